import subprocess
import sys
from dataclasses import replace
from importlib.resources import files

import dask.array as da
import numpy as np
import pytest
import tifffile
from napari.layers import Image, Labels, Layer, Points, Tracks
from npe2 import PluginManifest
from numpy.testing import assert_allclose, assert_array_equal

import napari_idtrack as idtrack
from napari_idtrack.gui._launch import PLUGIN, has_display, view
from napari_idtrack.gui.layers import _points_layer, _tracks_layer
from napari_idtrack.simulate import _sample
from napari_idtrack.video._recording import VIDEO_SUFFIXES


@pytest.fixture
def narrow_windows(monkeypatch):
    """As narrow as those of many animals, so that a short video has several."""
    monkeypatch.setattr(_points_layer, "_SPARE_POINTS", 0)
    monkeypatch.setattr(_tracks_layer, "_SPARE_POINTS", 0)


def test_the_manifest_imports_and_claims_every_kind_of_video():
    manifest = PluginManifest.from_file(files("napari_idtrack") / "napari.yaml")
    manifest.validate_imports()
    (reader,) = manifest.contributions.readers
    assert {f"*{suffix}" for suffix in VIDEO_SUFFIXES} <= set(reader.filename_patterns)


def test_a_video_is_one_lazy_image_layer(model, video):
    (layer,) = model.open(video.rename(video.with_name("pez [ñ].MP4")), plugin=PLUGIN)
    assert isinstance(layer, Image) and isinstance(layer.data, da.Array)
    assert_array_equal(layer.data[77], idtrack.open_video(layer.source.path)[77])


def test_a_stack_of_files_is_one_recording(model, video):
    (layer,) = model.open([video, video], stack=True, plugin=PLUGIN)
    assert len(layer.data) == 300


def test_a_deep_video_keeps_its_range(model, tmp_path):
    stack = np.random.default_rng(0).integers(1000, 4000, (6, 20, 30), np.uint16)
    tifffile.imwrite(tmp_path / "deep.tif", stack)
    (layer,) = model.open(tmp_path / "deep.tif", plugin=PLUGIN)
    assert layer.contrast_limits == [0, stack[0].max()]


def test_the_sample_opens_like_any_video(model, monkeypatch, tmp_path):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    monkeypatch.setattr(_sample, "SAMPLE", replace(_sample.SAMPLE, frames=5))
    (layer,) = model.open_sample(PLUGIN, "fish")
    assert isinstance(layer.data, da.Array) and "idtrack_video" in layer.metadata


@pytest.mark.parametrize("inside", ["", "trajectories.csv"])
def test_a_result_is_video_labels_tracks_and_points(model, result, inside):
    layers = model.open(result / inside, plugin=PLUGIN)
    assert [*map(isinstance, layers, (Image, Labels, Tracks, Points))] == [True] * len(layers)
    assert len(layers) == 4


def test_frames_are_right_across_windows_without_the_dock(model, result, shown, narrow_windows):
    model.open(result, plugin=PLUGIN)
    xy, tracks = idtrack.load(result).xy, model.layers["tracks"]
    for frame in [*range(45), *range(135, 150), 0, 149, 60, 59, 20]:
        model.dims.set_point(0, frame)
        assert_allclose(shown(model), xy[frame])
        assert tracks.data[:, 1].min() <= max(frame - tracks.tail_length, 0)
        assert len(model.layers["identities"].data) < xy[..., 0].size / 4
        assert len(tracks.data) < xy[..., 0].size / 2
        assert model.dims.nsteps[0] == 150


def test_a_hidden_layer_catches_up_and_a_longer_tail_is_filled(
    model, result, shown, narrow_windows
):
    _, _, tracks, points = model.open(result, plugin=PLUGIN)
    tracks.visible = points.visible = False
    model.dims.set_point(0, 140)
    tracks.visible = points.visible = True
    assert_allclose(shown(model), idtrack.load(result).xy[140])
    tracks.tail_length = 140
    assert tracks.data[:, 1].min() == 0


def test_no_track_is_drawn_across_a_gap(model, video, shown, narrow_windows):
    settings = video.with_name("settings.txt")
    settings.write_text('method = "motion"\nintervals = [[0, 30], [35, 60]]')
    model.open(idtrack.track(video, animals=3, settings=settings).folder, plugin=PLUGIN)
    model.dims.set_point(0, 45)
    track, frame = model.layers["tracks"].data[:, :2].T
    assert frame.min() < 30 and set(np.diff(frame)[np.diff(track) == 0]) == {1}
    model.dims.set_point(0, 149)
    assert np.isnan(shown(model)).all()
    model.dims.set_point(0, 10)
    assert np.isfinite(shown(model)).all()


def test_a_result_opens_without_its_video(model, result, video, shown, notices):
    video.unlink()
    assert len(model.open(result, plugin=PLUGIN)) == 3
    assert "video has moved" in notices()[-1]
    model.dims.set_point(0, 149)
    assert_allclose(shown(model), idtrack.load(result).xy[149])


@pytest.mark.parametrize(
    ("name", "tool"), [("identities", "add"), ("identities", "select"), ("blobs", "paint")]
)
def test_an_editing_tool_is_refused_with_advice(model, result, notices, name, tool):
    model.open(result, plugin=PLUGIN)
    model.layers[name].mode = tool
    assert model.layers[name].mode == "pan_zoom"
    assert "click an animal" in notices()[-1]


def test_deleting_adding_and_moving_points_are_refused_with_advice(model, result, shown, notices):
    points = model.open(result, plugin=PLUGIN)[-1]
    before = shown(model)
    points.selected_data = set(range(len(points.data)))
    points.remove_selected()
    assert_allclose(shown(model), before)
    points.add([model.dims.point[0], 5, 5])
    assert_allclose(shown(model), before)
    points.data = points.data + 1
    assert_allclose(shown(model), before)
    assert ["cannot be edited" in notice for notice in notices()] == [True] * 3


def test_a_duplicate_holds_all_frames(model, result, narrow_windows):
    for layer in model.open(result, plugin=PLUGIN)[2:]:
        duplicate = Layer.create(*layer.as_layer_data_tuple())
        assert len(duplicate.data) == np.isfinite(idtrack.load(result).xy[..., 0]).sum()


def test_view_explains_a_bad_path_or_a_missing_display(video, monkeypatch):
    with pytest.raises(idtrack.IdtrackError, match="does not exist"):
        view(video.with_name("other.mp4"))
    with pytest.raises(idtrack.IdtrackError, match="no result"):
        view(video.with_suffix(".idtrack"))
    monkeypatch.setenv("QT_QPA_PLATFORM", "offscreen")
    assert not has_display()
    with pytest.raises(idtrack.IdtrackError, match="no display"):
        view(video)


WHOLE_PICTURE = """
import sys, pathlib, napari, napari.settings
from qtpy.QtWidgets import QApplication
from napari_idtrack.gui._launch import view

def look():
    QApplication.processEvents()
    viewer = napari.current_viewer()
    shown = viewer.scene.camera.zoom * viewer.layers[0].extent.data[1, 1:]
    print(max(shown / viewer.canvas.size))

napari.settings._SETTINGS = napari.settings.NapariSettings(config_path=None)
napari.run = look
view(pathlib.Path(sys.argv[1]))
"""


def test_view_begins_with_the_whole_picture_beside_the_dock(result, python):
    if not has_display():
        pytest.skip("needs a display")
    done = python(WHOLE_PICTURE, result)
    assert not done.returncode, done.stderr
    assert 0.8 < float(done.stdout) <= 1


def test_asking_for_a_display_loads_neither_qt_nor_napari():
    code = (
        "import sys; from napari_idtrack.gui._launch import has_display; has_display();"
        "assert not {'napari', 'qtpy', 'torch'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
