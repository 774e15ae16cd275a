import pytest

from napari_idtrack.video import _video_file
from napari_idtrack.video._recording import open_recording

ONE_GROUP = {"x264-params": "keyint=999:scenecut=0:bframes=3"}
FRAMES = 120


@pytest.fixture
def large(numbered, monkeypatch):
    """A video of which the cache holds as few frames as it would at 2000 x 2000."""
    for name in ("CACHE_BYTES", "BACKWARDS_BYTES"):
        share = getattr(_video_file, name) / 2000**2
        monkeypatch.setattr(_video_file, name, int(share * 64 * 128))
    with open_recording(numbered.encode(frames=range(FRAMES), **ONE_GROUP)) as recording:
        yield recording


def test_stepping_forwards_decodes_each_frame_once(large, numbered, decoding):
    decoding.clear()
    assert [numbered.number(large.read(k)) for k in range(FRAMES)] == list(range(FRAMES))
    assert decoding == {"seeks": 1, "frames": FRAMES}


def test_stepping_backwards_through_large_frames_seldom_starts_again(large, numbered, decoding):
    order = list(reversed(range(FRAMES)))
    decoding.clear()
    assert [numbered.number(large.read(k)) for k in order] == order
    assert decoding["seeks"] <= 3 and decoding["frames"] <= 2.1 * FRAMES
