"""Every video of the test data, against a straight read by PyAV alone."""

import os
import zlib
from contextlib import closing
from itertools import islice
from pathlib import Path

import av
import numpy as np
import pytest

from napari_idtrack.video._pixels import Layout
from napari_idtrack.video._recording import open_recording
from napari_idtrack.video._video_file import VideoFile

SUFFIXES = {".avi", ".mkv", ".mov", ".mp4", ".mts", ".ts", ".webm", ".wmv"}
DATA = Path(os.environ.get("IDTRACK_TEST_DATA") or "absent")
VIDEOS = sorted(p.relative_to(DATA) for p in DATA.rglob("*") if p.suffix.lower() in SUFFIXES)
# With IDTRACK_TEST_EVERY_FRAME set, nothing is sampled, which takes hours.
EVERY_FRAME = bool(os.environ.get("IDTRACK_TEST_EVERY_FRAME"))
GROUPS = 3  # a long video is read as far as this many key frames
PIXELS = 100 * 10**6  # or as far as this, if that is further
SAMPLES = 6


def checksum(image):
    return zlib.crc32(np.ascontiguousarray(image))


def sample(video):
    """Shuffled frames, the first of which lies beyond a key frame if there is one."""
    keys, rng = video.key_frames, np.random.default_rng(0)
    last_key = int(keys[min(GROUPS, len(keys)) - 1])
    stop = min(video.frames, max(last_key + 10, PIXELS // (video.shape[0] * video.shape[1])))
    if EVERY_FRAME:
        return rng.permutation(video.frames).tolist()
    return [min(last_key + 5, stop - 1), *rng.permutation(stop)[:SAMPLES].tolist(), 0, last_key]


@pytest.mark.slow
@pytest.mark.parametrize("name", VIDEOS, ids=Path.as_posix)
def test_shuffled_frames_from_a_fresh_open_are_those_of_a_straight_read(test_data, name):
    path = test_data / name
    with closing(open_recording(path)) as recording:
        video = VideoFile(path)
        order, shown, grey = sample(video), {}, {}
        wanted = set(order)
        with av.open(str(path)) as container:
            for k, frame in enumerate(islice(container.decode(video=0), max(order) + 1)):
                if k == 0:
                    layout = Layout.of(frame)
                    show = layout.colour if len(video.shape) == 3 else layout.brightness
                if k in wanted:
                    shown[k], grey[k] = checksum(show(frame)), checksum(layout.brightness(frame))

        assert [k for k in order if checksum(recording.read(k)) != shown[k]] == []
        assert not any("damaged" in warning for warning in recording.warnings)
    # The engine's workers each start a decoder of their own, anywhere in the file.
    for k in video.key_frames.tolist() if EVERY_FRAME else order[:1]:
        assert checksum(next(video.pictures([k], threaded=False, colour=False)).grey) == grey[k]
    assert not video.damaged
