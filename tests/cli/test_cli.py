import json
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import av
import cv2
import numpy as np
import pytest

import napari_idtrack as idtrack
from napari_idtrack.cli._cli import main

QUICK = ("--animals", "3", "--method", "motion")
MAIN = "import sys; from napari_idtrack.cli._cli import main; sys.exit(main())"


@pytest.fixture
def command(capsys):
    def run(*arguments):
        status = main([str(argument) for argument in arguments])
        return (status, *capsys.readouterr())

    return run


@pytest.fixture
def refusal(command):
    """The message of a command that has to end as a user's mistake."""
    return lambda *arguments: only_message(*command(*arguments))


@pytest.fixture
def no_display(monkeypatch):
    monkeypatch.setenv("QT_QPA_PLATFORM", "offscreen")


def only_message(status, out, err):
    *stages, message = err.splitlines()
    assert (status, out) == (2, "")
    assert message.startswith("idtrack: ")
    assert all(stage.replace(" ", "").isalpha() for stage in stages), "only progress comes first"
    return message


def test_the_result_goes_beside_the_video_and_progress_to_standard_error(
    command, tiny_video, tmp_path
):
    status, out, err = command("track", shutil.copy(tiny_video, tmp_path), *QUICK)
    assert status == 0
    assert out.splitlines()[-1] == f"Result: {tmp_path / 'fish.idtrack'}"
    assert "Saving" in err and "Saving" not in out
    assert idtrack.load(tmp_path / "fish.idtrack").xy.shape == (60, 3, 2)


def test_several_videos_are_one_recording(command, tiny_video, tmp_path):
    assert command("track", tiny_video, tiny_video, *QUICK, "--out", tmp_path)[0] == 0
    assert idtrack.load(tmp_path).xy.shape == (120, 3, 2)


@pytest.mark.parametrize("name", ["pez ñandú [día 1] (2)", "魚 100%", "a.b"])
def test_any_name_works_for_video_and_result(command, tiny_video, tmp_path, name):
    (tmp_path / name).mkdir()
    video = shutil.copy(tiny_video, tmp_path / name / f"{name}.MP4")
    assert command("track", video, *QUICK)[0] == 0
    folder = tmp_path / name / f"{name}.idtrack"
    assert json.loads((folder / "report.json").read_bytes())["video"] == [str(video)]
    idtrack.load(folder).swap(0, 1, 2)
    assert command("track", video, *QUICK)[0] == 2


@pytest.mark.skipif(sys.platform != "linux", reason="other systems allow no such name")
def test_a_name_in_an_old_code_page_works(command, tiny_video, tmp_path):
    video = shutil.copy(tiny_video, tmp_path / os.fsdecode(b"caf\xe9.mp4"))
    assert command("track", video, *QUICK)[0] == 0
    assert idtrack.load(video.with_suffix(".idtrack"))._result.report.video == [str(video)]


def test_output_that_cannot_spell_the_name_is_no_failure(python, tiny_video, tmp_path):
    narrow = os.environ | {"PYTHONIOENCODING": "cp1252"}
    done = python(MAIN, "track", tiny_video, *QUICK, "--out", tmp_path / "魚", env=narrow)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("content", [None, b"", b"frame,x,y\n" * 100], ids=["no", "empty", "text"])
def test_a_file_that_is_no_video_gets_one_message(command, tmp_path, content):
    video = tmp_path / "fish.mp4"
    if content is not None:
        video.write_bytes(content)
    status, out, err = command("track", video, *QUICK)
    assert "fish.mp4" in only_message(status, out, err)
    assert not (tmp_path / "fish.idtrack").exists()


@pytest.mark.parametrize("name", ["", "/", "a" * 300 + ".mp4", "~no-such-user/fish.mp4"])
def test_a_name_that_can_be_no_video_is_refused(refusal, name):
    refusal("track", name, *QUICK)


@pytest.mark.parametrize("animals", ["0", "-3", "2.5", "eight", "", "501"])
def test_an_impossible_number_of_animals_is_refused(refusal, tiny_video, animals):
    assert "a whole number from 1 to 500" in refusal("track", tiny_video, "--animals", animals)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ([], "idtrack --help"),
        (["trak"], "'track'"),
        (["track"], "VIDEO"),
        (["track", "a.mp4", "--anim", "3"], "--anim"),
        (["track", "a.mp4", "--method", "magic"], "'motion'"),
        (["track", "a.mp4", "--fps", "0"], "greater than 0"),
        (["track", "a.mp4", "--fps", "nan"], "finite"),
        (["track", "a.mp4", "--settings", "absent.toml"], "absent.toml cannot be read"),
        (["view", "absent.idtrack"], "There is no result"),
    ],
)
def test_a_mistyped_command_says_what_would_do(refusal, arguments, words):
    assert words in refusal(*arguments)


def test_a_video_with_nothing_in_it_says_what_to_try(refusal, tmp_path):
    with av.open(str(tmp_path / "floor.mp4"), "w") as file:
        stream = file.add_stream("libx264", rate=30)
        stream.width = stream.height = 96
        for noise in np.random.default_rng(0).normal(180, 2, (30, 96, 96)).astype(np.uint8):
            file.mux(stream.encode(av.VideoFrame.from_ndarray(noise, format="gray")))
        file.mux(stream.encode())
    message = refusal("track", tmp_path / "floor.mp4", *QUICK)
    assert "No animal was found" in message and "examples" in message
    assert not (tmp_path / "floor.idtrack").exists()


def test_a_gpu_that_is_not_there_is_refused(python, tiny_video, tmp_path):
    out, hidden = tmp_path / "out", os.environ | {"CUDA_VISIBLE_DEVICES": ""}
    done = python(MAIN, "track", tiny_video, "--device", "cuda", "--out", out, env=hidden)
    assert "no CUDA device" in only_message(done.returncode, done.stdout, done.stderr)
    assert "Finding animals" not in done.stderr and not out.exists()


def test_a_read_only_folder_is_refused_before_the_work_starts(python, tiny_video, tmp_path):
    video = shutil.copy(tiny_video, tmp_path)
    tmp_path.chmod(0o555)
    done = python(MAIN, "track", video, *QUICK, obey_permissions=True)
    assert "cannot be written" in only_message(done.returncode, done.stdout, done.stderr)
    assert "Looking at the video" not in done.stderr


@pytest.mark.parametrize("out", ["file", "file/result", "a" * 300])
def test_a_place_that_can_hold_no_result_is_refused_before_the_work_starts(
    command, tiny_video, tmp_path, out
):
    (tmp_path / "file").write_text("mine")
    status, printed, err = command(
        "track", tiny_video, *QUICK, "--out", tmp_path / out, "--overwrite"
    )
    assert str(tmp_path / out) in only_message(status, printed, err)
    assert "Looking at the video" not in err
    assert (tmp_path / "file").read_text() == "mine"


@pytest.mark.parametrize("name", ["trajectories.csv", "settings.toml", "report.json"])
def test_a_folder_in_the_place_of_a_file_is_named_before_the_work_starts(
    command, tiny_video, tmp_path, name
):
    (tmp_path / name).mkdir()
    status, printed, err = command("track", tiny_video, *QUICK, "--out", tmp_path, "--overwrite")
    assert f"{name} cannot be written, since a folder" in only_message(status, printed, err)
    assert "Looking at the video" not in err


def test_corrections_are_discarded_only_when_asked(
    command, refusal, contents, tiny_video, tiny_result
):
    tracking = idtrack.load(tiny_result)
    automatic, again = tracking.xy, ("track", tiny_video, *QUICK, "--out", tiny_result)
    tracking.swap(10, 1, 2)
    before = contents(tiny_result)
    assert "--overwrite" in refusal(*again)
    assert contents(tiny_result) == before
    tracking.undo()
    assert "--overwrite" in refusal(*again), "what was undone can be redone"
    tracking.redo()
    assert command(*again, "--overwrite")[0] == 0
    np.testing.assert_array_equal(idtrack.load(tiny_result).xy, automatic)
    assert command(*again)[0] == 0


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
def test_ctrl_c_leaves_the_earlier_result_whole(contents, tiny_video, tiny_result):
    before = contents(tiny_result)
    listening = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler); "
    arguments = ["track", tiny_video, "--animals", "3", "--out", tiny_result, "--method", "heads"]
    with subprocess.Popen(
        [sys.executable, "-c", listening + MAIN, *arguments], stderr=subprocess.PIPE, text=True
    ) as process:
        next(line for line in process.stderr if "torch" in line)
        process.send_signal(signal.SIGINT)
        said = process.stderr.read()
    assert process.returncode == 130
    assert said.splitlines()[-1].startswith("idtrack: Stopped.") and "Traceback" not in said
    assert contents(tiny_result).items() >= before.items()


def test_view_without_a_display_says_so(refusal, no_display, tiny_result):
    assert "no display" in refusal("view", tiny_result)


def test_the_demo_leaves_a_result_and_a_picture_without_a_display(
    command, no_display, monkeypatch, tmp_path
):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.chdir(tmp_path)
    picture = Path("idtrack-demo", "paths.png").absolute()
    for flags in (["--no-viewer"], []):
        status, out, _ = command("demo", *flags)
        assert status == 0 and str(picture) in out
        assert ("no display" in out) == (not flags)
        assert idtrack.load("idtrack-demo").xy.shape == (300, 6, 2)
        assert (np.ptp(cv2.imread(str(picture)), axis=2) > 50).sum() > 1000, "paths are in colour"
        picture.unlink()


def test_the_demo_keeps_a_corrected_result(refusal, contents, saved_result):
    before = contents(saved_result)
    assert "holds corrections" in refusal("demo", "--no-viewer", "--out", saved_result)
    assert contents(saved_result) == before
