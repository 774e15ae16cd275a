import av
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import napari_idtrack as idtrack
from napari_idtrack.base._progress import run_to_end
from napari_idtrack.engine.detect._blobs import Blobs
from napari_idtrack.engine.detect._chunks import find_chunk, split
from napari_idtrack.engine.detectors._choose import estimate_from
from napari_idtrack.settings._settings import Settings
from napari_idtrack.video._part import Picture
from napari_idtrack.video._recording import open_recording


@settings(derandomize=True, max_examples=200, database=None)
@given(
    st.lists(st.tuples(st.integers(0, 3000), st.integers(1, 3000)), min_size=1, max_size=3),
    st.sets(st.integers(1, 6000)),
)
def test_chunks_hold_each_frame_once_and_are_never_long(intervals, keys):
    frames = np.unique(np.concatenate([start + np.arange(count) for start, count in intervals]))
    chunks = split(frames, np.array(sorted({0, *keys})))
    assert np.array_equal(np.concatenate(chunks), frames)
    assert all(0 < len(chunk) <= 640 for chunk in chunks)


@pytest.mark.parametrize(
    ("gap", "starts"), [(250, [0, 250, 500]), (50, [0, 100, 200, 250, 300, 350, 400, 450, 500])]
)
def test_chunks_begin_at_key_frames(gap, starts):
    assert [chunk[0] for chunk in split(np.arange(520), np.arange(0, 520, gap))] == starts


def test_a_video_with_one_key_frame_gives_what_one_with_many_does(long_video, tmp_path):
    frames, found = np.asarray(idtrack.open_video(long_video)), []
    for gap in (20, "infinite"):
        options = {"x264-params": f"keyint={gap}:scenecut=0", "qp": "0", "preset": "ultrafast"}
        with av.open(str(path := tmp_path / f"{gap}.mp4"), "w") as container:
            stream = container.add_stream("libx264", 30, options, width=160, height=160)
            for frame in (*frames, *frames[:200]):
                container.mux(stream.encode(av.VideoFrame.from_ndarray(frame, format="gray")))
            container.mux(stream.encode())
        limits = {"background": False, "intensity": (0, 120), "area": (20, 900), "body_length": 28}
        found.append(idtrack.track(path, 3, method="motion", **limits).xy)
    assert np.isfinite(found[0]).mean() > 0.99
    np.testing.assert_allclose(*found, atol=0.5)


@pytest.mark.parametrize(
    "given",
    [
        {},
        {"trim": 3, "join": 2, "resolution": 0.6},
        {"intensity": (20, 120)},
        {"background": False, "regions": [{"points": [(0, 0), (150, 20), (90, 160)]}]},
    ],
)
def test_frames_that_are_searched_together_give_what_each_gives_alone(long_video, given):
    with open_recording(long_video) as recording:
        settings = Settings(animals=3, detector="threshold", **given)
        detector = run_to_end(estimate_from(recording, settings)).detector()
        frames = list(range(70))
        assert 1 < detector.at_once < len(frames) / 2
        pictures = [
            Picture((grey * (0 if k == 40 else 0.8 + k % 3 / 10)).astype(np.uint8), tint(grey, k))
            for k, grey in enumerate(recording.grey(frames))
        ]
        chunk = find_chunk(recording, detector, frames, iter(pictures))
    alone = [detector.find(picture, k) for k, picture in enumerate(pictures)]
    assert len(chunk.scan.blobs) > 30
    np.testing.assert_equal(vars(chunk.scan.blobs), vars(Blobs.joined([a.blobs for a in alone])))
    assert np.array_equal(chunk.values, np.concatenate([one.pixels.values for one in alone]))
    assert np.flatnonzero(chunk.scan.blank).tolist() == [40]


def tint(grey, frame):
    return np.dstack([grey[::2, ::2] / 9, grey[::2, ::2] * 0 + frame]).astype(np.float32)
