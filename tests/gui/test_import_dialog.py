import numpy as np
import pytest
from numpy.testing import assert_allclose

import napari_idtrack as idtrack
from napari_idtrack.gui._launch import PLUGIN
from napari_idtrack.gui._reader import _read


@pytest.fixture
def pieces(truth, tmp_path):
    """The three fish in six tracks, under names that no program has."""
    xy = truth["xy"]
    rows = [(f, a + 3 * (f > 40 + 20 * a), *xy[f, a]) for f, a in np.ndindex(xy.shape[:2])]
    np.savetxt(tmp_path / "a.csv", rows, "%g", ";", header="Bild;Spur;u;v", comments="")
    return tmp_path / "a.csv"


def test_a_refusal_is_answered_in_the_dialog(user, pieces, video, truth, shown):
    dock = user.open_dock()
    source, dialog = dock.source, dock.source.importer
    source.open_import.trigger()
    user.type(dialog.file, pieces)
    user.press(dialog.go)
    assert "Bild, Spur, u, v" in dock.message.text and not user.viewer.layers

    source.open_import.trigger()
    user.type(dialog.video, video)
    user.type(dialog.options["columns"], "frame=Bild,individual=Spur,x=u,y=v")
    user.type(dialog.options["animals"], 3)
    user.press(dialog.go)
    assert not dock.message.text and source.subject.video
    user.viewer.dims.set_point(0, 140)
    assert_allclose(shown(user.viewer), truth["xy"][140], atol=0.01)


def test_a_dropped_file_says_where_the_options_are(model, pieces, notices):
    with pytest.raises(idtrack.IdtrackError, match=r"--columns.* Another tracker's file"):
        _read(str(pieces))
    pieces.write_text(pieces.read_text().replace("Bild;Spur;u;v", "frame;id;x;y"))
    model.open(pieces, plugin=PLUGIN)
    said = " ".join(notices())
    assert "--animals 3" in said and "Another tracker's file" in said


@pytest.mark.parametrize("name", ["sleap_centered_pair.slp", "trex_fish12.npz", "dlc_deepof_ma.h5"])
def test_other_trackers_own_files_open(name, model, test_data, tmp_path, shown):
    (tmp_path / name).write_bytes((test_data / "formats" / "others" / name).read_bytes())
    model.open(tmp_path / name, plugin=PLUGIN)
    model.dims.set_point(0, 0)
    first = {".slp": (235, 194), ".npz": (1355.9, 2075.08), ".h5": (330.465, 339.716)}
    assert_allclose(shown(model)[0], first[(tmp_path / name).suffix], atol=0.01)
