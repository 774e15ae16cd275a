import pickle
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import dask.array as da
import numpy as np
import pytest
import tifffile

from napari_idtrack.base._errors import IdtrackError
from napari_idtrack.video._recording import open_recording, open_video


def test_parts_follow_each_other_in_the_order_given(numbered, tmp_path):
    tifffile.imwrite(tmp_path / "a.tif", np.array([numbered.draw(k) for k in range(30, 40)]))
    paths = [
        numbered.encode("c.mp4", range(20), rate=10),
        numbered.encode("b.avi", range(20, 30), rate=20),
        tmp_path / "a.tif",
    ]
    recording = open_recording(paths)
    numbered.check(recording, range(40))
    assert recording.paths == tuple(paths)
    assert {0, 20, 30, 39} <= set(recording.key_frames)
    np.testing.assert_allclose(np.diff(recording.times), [0.1] * 20 + [0.05] * 10 + [0.1] * 9)


def test_a_grey_part_beside_a_colour_part_is_shown_in_colour(numbered):
    red = np.full((64, 128, 3), (200, 0, 0), np.uint8)
    frames = open_video([numbered.encode("1.mp4", [7]), numbered.encode("2.mp4", [red])])
    assert frames.compute().shape == (2, 64, 128, 3)


def test_parts_of_different_sizes_are_refused(numbered):
    small = numbered.encode("small.mp4", [numbered.draw(0, 32, 64)])
    with pytest.raises(IdtrackError, match=r"64 x 32 .* 128 x 64 .* separately"):
        open_recording([numbered.encode(frames=[0]), small])


def test_a_given_rate_overrides_the_timestamps(numbered):
    recording = open_recording(numbered.encode(frames=range(4), stamps=[0, 1, 2, 9]), fps=100)
    assert recording.fps == 100
    np.testing.assert_allclose(recording.times, [0, 0.01, 0.02, 0.03])


def test_timestamps_rounded_to_milliseconds_give_the_exact_rate(numbered):
    recording = open_recording(numbered.encode("video.mkv", rate=Fraction(30000, 1001)))
    assert recording.fps == 30000 / 1001


def test_a_stream_with_no_rate_is_taken_at_thirty_with_a_warning(numbered):
    recording = open_recording(numbered.encode("bare.mjpeg", codec="mjpeg", pixels="yuvj420p"))
    numbered.check(recording, range(60))
    assert recording.fps == 30
    assert "--fps" in recording.warnings[0]


@pytest.mark.parametrize("name", ["día 1 [魚].MP4", "100%d #1.mp4"])
def test_any_name_opens_and_is_kept_absolute(numbered, tmp_path, monkeypatch, name):
    numbered.encode(frames=range(3)).rename(tmp_path / name)
    monkeypatch.chdir(tmp_path)
    recording = open_recording(name)
    monkeypatch.chdir(Path.home())
    assert recording.paths == (tmp_path / name,)
    numbered.check(recording, range(3))


def test_the_dask_array_slices_like_any_other(numbered):
    path = numbered.encode(frames=range(20))
    frames, whole = open_video(path), np.array(list(open_recording(path).grey(range(20))))
    assert isinstance(frames, da.Array)
    assert frames.chunksize == (1, 64, 128)
    for key in (7, -1, np.s_[3:15:4], np.s_[::-1, 5, 2:9], [9, 2], np.s_[4, 10:20], np.s_[5:5]):
        np.testing.assert_array_equal(frames[key].compute(), whole[key])


def test_the_dask_array_can_be_sent_to_another_process(numbered):
    frames = open_video(numbered.encode(frames=range(9)))
    frames[2].compute()
    assert numbered.number(pickle.loads(pickle.dumps(frames))[6].compute()) == 6


@pytest.mark.parametrize("k", [-1, 3])
def test_a_frame_outside_the_recording_is_an_index_error(numbered, k):
    recording = open_recording(numbered.encode(frames=range(3)))
    with pytest.raises(IndexError):
        recording.read(k)
    with pytest.raises(IndexError):
        list(recording.grey([k]))


def test_reading_a_video_loads_nothing_heavy(numbered):
    script = (
        "import sys; from napari_idtrack.video._recording import open_recording;"
        "open_recording(sys.argv[1]).read(0);"
        "sys.exit(', '.join({'dask', 'napari', 'qtpy', 'torch'} & set(sys.modules)) or 0)"
    )
    subprocess.run([sys.executable, "-c", script, numbered.encode(frames=[0])], check=True)


@pytest.mark.parametrize(
    "given, taken",
    [((1, 10, 2), (1, 2, 10)), ((10, 1, 2), (1, 2, 10)), ((2, 10, 1), (2, 10, 1))],
    ids=["sorted as text", "sorted in English", "chosen"],
)
def test_parts_that_a_shell_sorted_are_taken_by_their_numbers(numbered, given, taken):
    frames = open_video([numbered.encode(f"part{k}.mp4", range(k, k + 1)) for k in given])
    assert tuple(map(numbered.number, frames.compute())) == taken
