"""Runs that are stopped, repeated or changed do only what is left, and give the same table."""

import json
import os
import shutil
import sys

import av
import numpy as np
import pytest
from imageio.v3 import imwrite

import napari_idtrack as idtrack
from napari_idtrack import IdtrackError
from napari_idtrack.base._progress import run_to_end
from napari_idtrack.pipeline._run import run
from napari_idtrack.settings._settings import Settings

STAGES = ["estimate", "detect", "link", "identify"]
BY_LOOKS, BY_MOTION = Settings(animals=3), Settings(animals=3, method="motion")


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out.idtrack"


@pytest.fixture(scope="module")
def tiny_by_looks(tiny_video, tmp_path_factory):
    return idtrack.track(tiny_video, 3, out=tmp_path_factory.mktemp("tiny-looks")).folder


def table(folder):
    return (folder / "trajectories.csv").read_bytes()


def reused(folder):
    return json.loads((folder / "report.json").read_text())["reused"]


def chunks(folder):
    return sorted(folder.glob("data-*/detect-*-*.stage"))


def stop(video, folder, when, settings=BY_MOTION):
    work = run([video], settings, folder)
    next(progress for progress in work if when(progress))
    work.close()


def go_on(video, folder, settings=BY_MOTION):
    """Track to the end, and return the number of frames that did not need searching."""
    shown = []
    run_to_end(run([video], settings, folder), shown.append)
    return next((p.done for p in shown if p.stage == "Finding animals"), None)


@pytest.mark.parametrize(
    ("stage", "finished"),
    [("Finding animals", 1), ("Following animals", 2), ("Cutting out animals", 3), ("Saving", 4)],
)
def test_a_cancelled_run_goes_on_from_its_last_stage(long_video, long_table, out, stage, finished):
    stop(long_video, out, lambda progress: progress.stage == stage, BY_LOOKS)
    with pytest.raises(IdtrackError, match="has not finished"):
        idtrack.load(out)
    go_on(long_video, out, BY_LOOKS)
    assert reused(out) == STAGES[:finished]
    assert table(out) == long_table


def test_a_killed_run_goes_on_from_its_last_chunk(python, long_video, long_outcome, outcome, out):
    done = python(
        "import os, pathlib, sys\n"
        "from napari_idtrack.pipeline._run import Settings, run\n"
        "video, folder = map(pathlib.Path, sys.argv[1:])\n"
        "for _ in run([video], Settings(animals=3, method='motion'), folder):\n"
        "    len(list(folder.glob('*/detect-*'))) == 5 and os._exit(9)",
        long_video,
        out,
    )
    assert done.returncode == 9, done.stderr
    assert go_on(long_video, out) == 360
    assert outcome(out) == long_outcome
    assert len(list(out.glob("data-*/*.stage"))) == len(STAGES)


@pytest.mark.parametrize(
    ("name", "damage", "frames_kept"),
    [
        ("values.bin", lambda old: old + b"half a chunk", 320),
        ("runs.bin", lambda old: old[:-1], 240),
        ("detect-*-2.stage", lambda old: old[:-40], 160),
        ("estimate-*", lambda old: old[:2000] + bytes(50) + old[2050:], 320),
    ],
)
def test_what_a_power_cut_spoiled_is_done_again(
    long_video, long_outcome, outcome, out, name, damage, frames_kept
):
    stop(long_video, out, lambda _: len(chunks(out)) == 4)
    path = next(out.glob(f"data-*/{name}"))
    path.write_bytes(damage(path.read_bytes()))
    assert go_on(long_video, out) == frames_kept
    assert outcome(out) == long_outcome


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on the size of files")
def test_a_full_disk_is_named_and_loses_no_finished_chunk(
    python, long_video, long_outcome, outcome, out
):
    done = python(
        "import resource, sys\n"
        "from napari_idtrack.cli._cli import main\n"
        "resource.setrlimit(resource.RLIMIT_FSIZE, (200_000, 200_000))\n"
        "sys.exit(main())",
        *("track", long_video, "--animals", 3, "--method", "motion", "--out", out),
    )
    assert done.returncode == 2, done.stderr
    assert "cannot be written" in done.stderr
    finished = len(chunks(out))
    assert 0 < finished < 8
    assert go_on(long_video, out) == 80 * finished
    assert outcome(out) == long_outcome


@pytest.mark.parametrize(
    ("change", "kept"),
    [
        ({"fps": 10}, STAGES),
        ({"seed": 1}, STAGES[:3]),
        ({"method": "motion"}, STAGES[:3]),
        ({"animals": 2}, ["detect"]),
        ({"body_length": 35}, ["detect"]),
        ({"intensity": (30, 255)}, []),
        ({"intervals": [(0, 50)]}, []),
    ],
    ids=str,
)
def test_a_changed_setting_redoes_only_what_it_affects(
    tiny_video, tiny_by_looks, tiny_result, out, tmp_path, change, kept
):
    # Looks are slow to learn, and come after the links: a change that redoes those needs none.
    looks = "link" in kept
    shutil.copytree(tiny_by_looks if looks else tiny_result, out)
    before = {"animals": 3} if looks else {"animals": 3, "method": "motion"}
    for folder in (out, tmp_path / "fresh"):
        idtrack.track(tiny_video, out=folder, **before | change)
    assert reused(out) == kept
    assert table(out) == table(tmp_path / "fresh")
    assert len(list(out.glob("data-*/*.stage"))) == len(STAGES)


def test_a_stopped_run_with_other_limits_spoils_no_shared_file(contents, tiny_video, out):
    idtrack.track(tiny_video, 3, out=out, method="motion")
    before = contents(out)
    stop(tiny_video, out, lambda progress: progress.stage == "Saving", BY_LOOKS)
    work = run([tiny_video], Settings(animals=3, intensity=(40, 255)), out)
    next(progress for progress in work if progress.stage == "Following animals")
    work.close()
    assert contents(out).items() > before.items()


def test_stages_are_copied_on_a_drive_without_links(monkeypatch, tiny_video, tiny_by_looks, out):
    def refuse(*_):
        raise PermissionError

    monkeypatch.setattr(os, "link", refuse)
    shutil.copytree(tiny_by_looks, out)
    idtrack.track(tiny_video, 3, out=out)
    assert reused(out) == STAGES
    assert table(out) == table(tiny_by_looks)


def test_a_moved_video_is_the_same_and_a_changed_one_is_not(tiny_video, out, tmp_path):
    first = shutil.copy(tiny_video, tmp_path / "first.mp4")
    idtrack.track(first, 3, out=out, method="motion")
    video = first.rename(tmp_path / "second.mp4")
    idtrack.track(video, 3, out=out, method="motion")
    assert reused(out) == STAGES
    status = video.stat()
    video.write_bytes(video.read_bytes().replace(b"x264 - core", b"x264 + core"))
    os.utime(video, ns=(status.st_atime_ns, status.st_mtime_ns))
    idtrack.track(video, 3, out=out, method="motion")
    assert reused(out) == []


def test_one_replaced_image_is_noticed(tiny_video, out, tmp_path):
    frames = np.asarray(idtrack.open_video(tiny_video))
    (tmp_path / "frames").mkdir()
    for number, frame in enumerate(frames):
        imwrite(tmp_path / "frames" / f"{number}.bmp", frame)
    assert np.isfinite(idtrack.track(tmp_path / "frames", 3, out=out, method="motion").xy[31]).all()
    imwrite(tmp_path / "frames" / "31.bmp", frames.max(axis=0))
    assert np.isnan(idtrack.track(tmp_path / "frames", 3, out=out, method="motion").xy[31]).all()


def test_a_video_that_grows_during_the_run_is_refused(tiny_video, out, tmp_path):
    video = shutil.copy(tiny_video, tmp_path / "growing.mp4")
    work = run([video], Settings(animals=3), out)
    next(progress for progress in work if progress.stage == "Finding animals")
    with video.open("ab") as file:
        file.write(bytes(8))
    with pytest.raises(IdtrackError, match="changed while it was being read"):
        run_to_end(work)


def test_damage_met_before_a_stop_is_still_reported(long_video, outcome, out, tmp_path):
    data = bytearray(long_video.read_bytes())
    with av.open(str(long_video)) as container:
        packet = list(container.demux())[130]
    data[packet.pos : packet.pos + packet.size] = bytes(packet.size)  # a part may go unnoticed
    video = tmp_path / "damaged.mp4"
    video.write_bytes(data)
    whole = idtrack.track(video, 3, method="motion")
    assert any("is damaged at frame" in warning for warning in whole.warnings)
    stop(video, out, lambda _: len(chunks(out)) == 4)
    assert idtrack.track(video, 3, out=out, method="motion").warnings == whole.warnings
    assert outcome(out) == outcome(whole.folder)


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="cannot give up cores")
@pytest.mark.slow
def test_one_core_gives_the_same_table_as_all(python, long_video, long_table, out):
    done = python(
        "import os, sys\n"
        "os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])\n"
        "import napari_idtrack\n"
        "napari_idtrack.track(sys.argv[1], 3, out=sys.argv[2])",
        long_video,
        out,
    )
    assert done.returncode == 0, done.stderr
    assert table(out) == long_table
