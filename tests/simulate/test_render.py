import sys

import numpy as np
import pytest

from napari_idtrack.base._errors import IdtrackError
from napari_idtrack.base._progress import run_to_end
from napari_idtrack.simulate._film import film
from napari_idtrack.simulate._render import render
from napari_idtrack.simulate._sample import sample_video
from napari_idtrack.simulate._scenes import Scene
from napari_idtrack.video._recording import open_recording

SMALL = Scene(3, 20, 160, 32.0)


def test_a_scene_is_written_as_a_video_with_its_truth(tmp_path):
    reports = []
    video = run_to_end(render(SMALL, tmp_path / "new", seed=2, day=1), reports.append)
    assert sorted(video.parent.iterdir()) == [tmp_path / "new" / "truth.npz", video]
    assert [(report.done, report.total) for report in reports] == [(k + 1, 20) for k in range(20)]

    animal, shots = film(SMALL, seed=2, day=1)
    recording, truth = open_recording(video), dict(np.load(video.with_name("truth.npz")))
    assert (recording.frames, recording.fps, truth["body_length"]) == (20, 30, 32)
    np.testing.assert_array_equal(truth["animal"], animal)
    for k, shot in enumerate(shots):
        assert np.abs(recording.read(k).astype(int) - shot.image).mean() < 3
        for name in ("xy", "alone", "known", "heading"):
            np.testing.assert_array_equal(truth[name][k], getattr(shot, name))


def test_the_same_scene_gives_the_same_file(tmp_path):
    first, second = (run_to_end(render(SMALL, tmp_path / name)) for name in "ab")
    assert first.read_bytes() == second.read_bytes()


def test_stopping_leaves_the_folder_as_it_was(tmp_path):
    run_to_end(render(SMALL, tmp_path))
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    work = render(SMALL, tmp_path, seed=1)
    next(work)
    work.close()
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_folder_that_cannot_be_written_is_named(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(IdtrackError, match=r"cannot be written to .*file"):
        run_to_end(render(SMALL, tmp_path / "file"))


@pytest.mark.skipif(sys.platform != "linux", reason="the cache is moved by a Linux convention")
def test_the_sample_has_crossings_and_is_rendered_once(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    video = run_to_end(sample_video())
    assert video.name == "sample.mp4" and video.is_relative_to(tmp_path)
    with np.load(video.with_name("truth.npz")) as truth:
        assert 0.8 < truth["alone"].mean() < 0.99
    reports = []
    assert run_to_end(sample_video(), reports.append) == video
    assert reports == []
