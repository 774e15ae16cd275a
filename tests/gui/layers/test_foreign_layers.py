import dask.array as da
import numpy as np
import pytest
import tifffile
from napari.layers import Image

import napari_idtrack as idtrack
from napari_idtrack.base._errors import IdtrackError
from napari_idtrack.gui.layers._foreign import adopt, source_of


def test_a_scaled_layer_without_a_file_is_tracked_corrected_and_found_again(
    user, tiny_video, tmp_path, monkeypatch, notices
):
    monkeypatch.chdir(tmp_path)
    frames, viewer = np.asarray(idtrack.open_video(tiny_video)), user.viewer
    dock = user.open_dock()
    viewer.add_image(frames[0], name="still")
    user.settle()
    assert "single picture" in dock.source.refusal.text() and not dock.track.track.isEnabled()
    viewer.layers.clear()

    lazy = da.from_array(frames, (16, -1, -1))
    where = {"scale": (0.5, 3, 2), "translate": (10, -40, 70), "units": ("s", "mm", "mm")}
    image = viewer.add_image([lazy, lazy[:, ::2, ::2]], name="tank", **where)
    user.go_to(10 + 0.5 * 20)
    assert "in frame 20." in dock.setup.blobs.text() and not dock.source.refusal.isVisible()

    corners = [[0, 0], [159, 0], [159, 159], [0, 159]]
    (tmp_path / "theirs.toml").write_text(
        f"number_of_animals = 3\ntrack_wo_identities = true\nroi_list = ['+ Polygon {corners}']\n"
        "name = 'tank'"
    )
    user.unfold("other")
    user.press(dock.setup.files.load)
    user.choose(tmp_path / "theirs.toml")
    assert dock.setup.files.notes.text().endswith("ignored: name.")
    user.press(dock.track.track)

    def lie_over(image, *names):
        for layer in (viewer.layers[name] for name in names):
            point = (7, 30, 50)
            expected = image.data_to_world(point)[-layer.ndim :]
            np.testing.assert_allclose(layer.data_to_world(point[-layer.ndim :]), expected)

    lie_over(image, "blobs", "tracks", "identities", "regions")
    tracking = dock.source.subject.overlay.result
    assert tracking.folder == tmp_path / "tank.idtrack"
    x, y = tracking.xy[20, 1]
    assert frames[20, round(y), round(x)] < np.median(frames[20]) - 20
    viewer.reset_view()
    user.click(image.data_to_world((20, y, x))[:0:-1])
    assert (dock.review.reviewer.frame, user.picked()) == (20, [2])
    dock.review.reviewer.go(31)
    assert viewer.dims.point[0] == 10 + 0.5 * 31
    assert not any("units" in notice for notice in notices())
    image.rotate = 30
    lie_over(image, "blobs", "tracks", "identities")

    viewer.layers.clear()
    user.open(tmp_path / "tank.idtrack")
    assert "the layer 'tank'" in dock.source.lost.text()
    again = viewer.add_image(frames[:, ::-1], name="tank", scale=(1, 4, 4))
    user.settle()
    assert dock.source.subject.overlay is None
    assert dock.source.subject.video.folder == tmp_path / "tank-2.idtrack"
    again.data = frames
    user.settle()
    assert dock.source.subject.overlay and dock.source.subject.video and viewer.layers[0] is again
    lie_over(again, "blobs", "tracks", "identities")


def test_the_file_behind_a_layer_is_used_only_if_it_shows_the_same(tmp_path):
    frames, path = (
        np.random.default_rng(0).integers(0, 256, (6, 9, 9), np.uint8),
        tmp_path / "a.tif",
    )
    tifffile.imwrite(path, frames)
    assert adopt(source_of(Image(frames)), str(path)).recording.paths == (path,)
    layer = Image(frames[:, ::-1], name="flipped", scale=(40, 1, 1), units=("ms", "mm", "mm"))
    video = adopt(source_of(layer), str(path))
    assert not video.has_file and video.folder == tmp_path / "flipped.idtrack"
    assert video.recording.fps == pytest.approx(25)


@pytest.mark.parametrize(
    "shape, words",
    [((1, 9, 9), "single picture"), ((6, 2, 9, 9), "one channel"), ((9, 9, 2), "rgb=True")],
)
def test_a_layer_that_is_no_movie_is_told_why(shape, words):
    with pytest.raises(IdtrackError, match=words):
        source_of(Image(np.zeros(shape, np.uint8)))
