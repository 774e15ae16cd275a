import io

import h5py
import numpy as np
import pytest
from filelock import FileLock

import napari_idtrack as idtrack
from napari_idtrack.cli._cli import main
from napari_idtrack.io.writers._formats import FORMATS


@pytest.fixture
def slim(tracking, monkeypatch):
    """Runs the command with this typed, on a result that has both parts."""
    (tracking._result.data / "link-0123.stage").write_bytes(bytes(2500))

    def run(typed, *flags):
        monkeypatch.setattr("sys.stdin", io.StringIO(typed))
        return main(["slim", str(tracking.folder), *flags])

    return run


def test_nothing_goes_without_a_yes(slim, tracking, contents, capsys):
    before = contents(tracking.folder)
    assert slim("\nno\n") == 0
    said = " ".join(capsys.readouterr().out.split())
    assert "stages, 2.5 kB: " in said and "to solve again" in said and "Nothing was dropped" in said
    assert slim("y\n") == 2  # the second question gets no answer
    assert "--drop" in capsys.readouterr().err
    with FileLock(tracking.folder / ".lock"):
        assert slim("", "--drop", "pixels") == 2
    assert "A run is writing" in capsys.readouterr().err
    assert contents(tracking.folder) == before


def test_what_remains_opens_corrects_and_exports(slim, tracking, contents, export, capsys):
    def gone():
        return {path.name for path in before.keys() - contents(tracking.folder).keys()}

    before = contents(tracking.folder)
    assert slim("y\nn\n") == 0
    assert gone() == {"link-0123.stage"}
    assert slim("", "--drop", "pixels") == 0
    assert gone() == {"link-0123.stage", "runs.bin", "values.bin"}
    assert slim("") == 0
    assert "no bulky parts" in capsys.readouterr().out

    slimmed = idtrack.load(tracking.folder)
    assert slimmed.doubts()
    slimmed.assign(3, tracking.xy[3, 0], 3)
    slimmed.save()
    np.testing.assert_equal(slimmed.xy[3, 2], tracking.xy[3, 0])
    paths = {format: export(slimmed, format) for format in FORMATS}
    with h5py.File(paths["idtrackerai-h5"]) as file:
        np.testing.assert_equal(file["trajectories"][:], slimmed.xy)
        assert np.isnan(file["areas/mean"]).all()
    settings = slimmed.folder / "settings.toml"
    settings.write_text(settings.read_text().replace('"motion"', '"contrastive"'))
    with pytest.raises(idtrack.IdtrackError, match="pixels"):
        idtrack.load(slimmed.folder).solve()
