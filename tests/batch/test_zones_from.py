import pytest

import napari_idtrack as idtrack
from napari_idtrack.batch._zones import ZoneSource
from napari_idtrack.cli._cli import main
from napari_idtrack.result._folder import has_corrections

NEST, DEN = [(0, 0), (90, 0), (0, 90)], [(5, 5), (50, 5), (5, 50)]


def test_a_batch_gives_its_results_the_zones_and_the_scale(tiny_video, tiny_result, capsys):
    out = tiny_result.parent / "out"
    command = ["batch", str(tiny_video), "--out", str(out), "--animals", "3", "--method", "motion"]
    command += ["--zones-from", str(tiny_result)]
    assert main(command) == 2 and "no zones and no scale" in capsys.readouterr().err
    source, folder = idtrack.load(tiny_result), out / "fish.idtrack"
    source.annotate(zones={"nest": NEST}, scale=(40, 10, "cm"), names={1: "Ada"})
    assert main(command) == 0
    assert idtrack.load(folder).annotations == source.annotations.model_copy(update={"names": {}})
    assert "x_cm" in (folder / "trajectories.csv").read_text() and not has_corrections(folder)

    # A result that is skipped follows the source, but not in what was set there by hand.
    idtrack.load(folder).annotate(scale=(50, 10, "cm"))
    source.annotate(zones={"den": DEN})
    assert main(command) == 0
    notes = idtrack.load(folder).annotations
    assert (notes.zones, notes.pixels_per_unit) == ({"den": [DEN]}, 5) and has_corrections(folder)
    assert "keeps its own scale" in capsys.readouterr().err
    assert "keeps its own scale" in (out / "summary.csv").read_text(encoding="utf-8")


def test_frames_of_another_size_get_none(tiny_result, saved_result):
    idtrack.load(tiny_result).annotate(zones={"nest": NEST})
    with pytest.raises(idtrack.IdtrackError, match="160 by 160"):
        ZoneSource(tiny_result).give(saved_result)
    assert not idtrack.load(saved_result).annotations.zones
