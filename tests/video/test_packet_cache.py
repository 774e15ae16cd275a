import os
import shutil

import numpy as np
import pytest

from napari_idtrack.video import _packet_cache
from napari_idtrack.video._packet_cache import packets_of
from napari_idtrack.video._packets import list_packets


@pytest.fixture
def cache(tmp_path, monkeypatch):
    """The folder of the lists, with `long_video` just long enough to be kept there."""
    monkeypatch.setattr(_packet_cache, "_LONG_PACKETS", 640)
    monkeypatch.setattr(_packet_cache, "user_cache_path", lambda name: tmp_path / name)
    return tmp_path / "napari-idtrack" / "packets"


def assert_rightly_listed(video):
    kept, fresh = vars(packets_of(video)), vars(list_packets(video))
    np.testing.assert_equal(kept, fresh)
    assert list(map(type, kept.values())) == list(map(type, fresh.values()))


def test_a_long_video_is_read_through_once_even_if_it_is_moved(cache, long_video, tmp_path):
    packets_of(long_video)
    (kept,) = cache.iterdir()
    written = kept.stat().st_ino, kept.stat().st_mtime_ns
    assert_rightly_listed(shutil.copy2(long_video, tmp_path / "moved.mp4"))
    assert [(file.stat().st_ino, file.stat().st_mtime_ns) for file in cache.iterdir()] == [written]


def test_a_short_video_leaves_nothing(cache, tiny_video):
    assert_rightly_listed(tiny_video)
    assert not cache.exists()


def test_other_content_of_the_same_size_and_time_is_listed_anew(cache, long_video, tmp_path):
    video = shutil.copy2(long_video, tmp_path / "video.mp4")
    assert len(packets_of(video)) == 640
    status = video.stat()
    video.write_bytes(video.read_bytes().replace(b"x264", b"y264"))
    os.utime(video, ns=(status.st_atime_ns, status.st_mtime_ns))
    packets_of(video)
    assert len(list(cache.iterdir())) == 2


@pytest.mark.parametrize("left", [0, 100, -200])
def test_a_damaged_list_is_made_anew(cache, long_video, left):
    packets_of(long_video)
    (kept,) = cache.iterdir()
    size = kept.stat().st_size
    kept.write_bytes(kept.read_bytes()[:left])
    assert_rightly_listed(long_video)
    assert kept.stat().st_size == size


def test_a_cache_that_cannot_be_written_is_done_without(cache, long_video):
    cache.parent.touch()
    assert_rightly_listed(long_video)


def test_the_oldest_lists_make_room(cache, long_video, monkeypatch):
    cache.mkdir(parents=True)
    for age, name in enumerate(("newer.npz", "older.npz"), 1):
        (cache / name).write_bytes(bytes(100_000))
        os.utime(cache / name, (0, 1e9 - age))
    monkeypatch.setattr(_packet_cache, "_ROOM", 200_000)
    packets_of(long_video)
    assert {file.name for file in cache.glob("?????.npz")} == {"newer.npz"}
    assert len(list(cache.iterdir())) == 2
