import shutil

import numpy as np
import pytest
from numpy.testing import assert_allclose

import napari_idtrack as idtrack
from napari_idtrack.base._progress import run_to_end
from napari_idtrack.gui._launch import PLUGIN
from napari_idtrack.io.writers._export import export_steps
from napari_idtrack.io.writers._formats import FORMATS


@pytest.fixture
def corrected(model, result):
    """The positions of a result that is open, with a correction that its CSV does not have."""
    tracking = idtrack.load(result)
    tracking.swap(40, 1, 3)
    model.open(result, plugin=PLUGIN)
    return tracking.xy


@pytest.mark.parametrize("name", ["blobs", "tracks", "identities", None])
def test_any_layer_saves_the_whole_result(model, corrected, tmp_path, table, name):
    if name:
        model.layers.selection.active = model.layers[name]
    model.layers.save(tmp_path / "out.csv", selected=bool(name), plugin=PLUGIN)
    assert_allclose(table(tmp_path / "out.csv")[0], corrected, atol=1e-3)


def test_naparis_own_writer_gets_every_frame(model, corrected, tmp_path):
    model.layers.save(tmp_path / "points.csv", selected=True, plugin="napari")
    rows = np.loadtxt(tmp_path / "points.csv", delimiter=",", skiprows=1, usecols=(3, 2))
    assert_allclose(rows, corrected[np.isfinite(corrected[..., 0])])


def test_a_copy_stands_alone_with_its_history(model, corrected, result, tmp_path, table):
    copy = tmp_path / "copy.idtrack"
    assert model.layers.save(copy) == [str(copy)]
    shutil.rmtree(result)
    model.layers.clear()
    assert len(model.open(copy, plugin=PLUGIN)) == 4
    assert model.layers["blobs"].data[149].max() == 3
    assert_allclose(table(copy / "trajectories.csv")[0], corrected, atol=1e-3)
    tracking = idtrack.load(copy)
    assert_allclose(tracking.xy, corrected)
    assert tracking.undo()


def test_saving_onto_the_result_itself_updates_its_table(model, corrected, result, table):
    model.layers.save(result)
    assert_allclose(table(result / "trajectories.csv")[0], corrected, atol=1e-3)


@pytest.mark.parametrize("target", ["other.idtrack", "other.idtrack/trajectories.csv"])
def test_another_corrected_result_is_never_overwritten(model, corrected, tracked, tmp_path, target):
    other = idtrack.load(shutil.copytree(tracked, tmp_path / "other.idtrack"))
    other.swap(0, 1, 2)
    other.save()
    before = {path: path.read_bytes() for path in other.folder.rglob("*") if path.is_file()}
    with pytest.raises(OSError, match="Choose another name"):
        model.layers.save(tmp_path / target)
    assert before == {path: path.read_bytes() for path in other.folder.rglob("*") if path.is_file()}


def test_layers_of_no_result_are_refused(model, tmp_path):
    model.add_tracks([[1, 0, 5, 5], [1, 1, 6, 6]])
    with pytest.raises(OSError, match="no tracking results"):
        model.layers.save(tmp_path / "out.csv", plugin=PLUGIN)


def test_the_ending_of_the_name_picks_the_format(model, corrected, result, tmp_path):
    tracking = idtrack.load(result)
    for format, (_, ending) in FORMATS.items():
        saved = tmp_path / f"out{ending}"
        assert model.layers.save(saved, plugin=PLUGIN) == [str(saved)]
        exported = run_to_end(export_steps(tracking._result, tmp_path / "expected", format))
        # A MATLAB file begins with the time.
        assert saved.read_bytes()[128:] == exported.read_bytes()[128:], format
