import pickle

import dask.array as da
import numpy as np
import pytest
from numpy.testing import assert_array_equal

import napari_idtrack as idtrack
from napari_idtrack.gui._dock import SET_UP
from napari_idtrack.gui.layers._video import Video
from napari_idtrack.gui.layers._window import Window
from napari_idtrack.video._recording import open_recording


def test_stepping_with_the_preview_on_decodes_no_frame_twice(user, result, decoding):
    user.open(result)
    user.turn_to(SET_UP)
    user.go_to(1)  # a jump, since napari opens in the middle
    decoding.clear()
    for frame in (*range(2, 13), *range(11, -1, -1)):
        user.go_to(frame)
    assert user.dock.setup.blobs.text().split(". ")[0].endswith("in frame 0")
    assert decoding == {"frames": 11}


def test_a_step_shows_what_napari_shows_when_it_does_all_anew(user, result):
    user.open(result)
    viewer, video = user.viewer, user.viewer.layers[0]

    def step_and_compare(frame):
        thumbnail = video.thumbnail
        user.go_to(frame)
        user.wait(lambda: video.thumbnail is not thumbnail)
        picture, thumbnail, extent = viewer.screenshot(flash=False), video.thumbnail, video.extent
        for layer in viewer.layers:
            layer.refresh()
        assert picture.std() > 0
        assert_array_equal(picture, viewer.screenshot(flash=False))
        assert_array_equal(thumbnail, video.thumbnail)
        assert_array_equal(extent.world, video.extent.world)

    step_and_compare(76)
    video.scale, video.translate = (2, 0.5, 1), (10, 40, 0)
    step_and_compare(60)
    viewer.dims.transpose()
    step_and_compare(62)
    viewer.dims.transpose()


def test_points_show_after_frames_without_any(user, video):
    user.open(idtrack.track(video, 3, intervals=[(110, 140)], method="motion").folder)
    points = user.viewer.layers["identities"]
    for frame in (20, 120):
        user.go_to(frame)
        assert bool(len(points.data)) == (frame == 120)
        picture = user.viewer.screenshot(flash=False)
        points.refresh()
        assert_array_equal(picture, user.viewer.screenshot(flash=False))


def test_the_frame_of_the_next_doubt_is_decoded_beforehand(user, result, decoding):
    tracking = idtrack.load(result)
    for frame, column in ((30, 0), (130, 1)):  # each leaves a gap
        tracking.discard(frame, tracking.xy[frame, column])
    panel = user.open(result).review.doubts
    video = user.viewer.layers[0]
    user.key("N")
    user.dock.source.subject.video.recording.close()  # the first reader forgets its frames
    decoding.clear()
    panel.next.click()
    assert not decoding
    with open_recording(result.with_suffix(".mp4")) as recording:
        assert panel.doubt.frame not in recording.key_frames
        assert_array_equal(video._data_view, recording.read(panel.doubt.frame))


def test_a_video_layer_holds_a_dask_array_like_any_other(filmed):
    with open_recording(filmed) as recording:
        data, plain = Video(recording).layer().data, recording.as_dask()
        one = np.s_[7:8, :, :]
        for key in (one, np.s_[-1:, :], np.s_[7:9, :], np.s_[7:8, :5], np.s_[7:7, :], 7):
            assert isinstance(data[key], da.Array)
            assert_array_equal(np.asarray(data[key]), plain[key].compute(), strict=True)
            assert_array_equal((data[key] // 2).compute(), plain[key].compute() // 2)
        assert_array_equal(pickle.loads(pickle.dumps(data[one])), recording.read(7)[None])
        data[7] = 0
        assert not np.asarray(data[one]).any()


@pytest.mark.parametrize("frames", [range(500, 600), range(600, 500, -1)])
def test_a_window_lies_ahead_of_the_steps_but_allows_one_back(frames):
    window, moves = Window(1000, 100, 1000), 0
    for frame in frames:
        moves += window.cover(frame, frame)
        assert frame in range(window.start, window.stop)
        assert not window.cover(frame - frames.step, frame - frames.step)
    assert moves == 10
