import csv
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import psutil
import pytest
from imageio.v3 import imwrite

import napari_idtrack as idtrack
from napari_idtrack.cli._cli import main

QUICK = ["--out", "out", "--animals", "3", "--method", "motion"]


@pytest.fixture(autouse=True)
def videos(tiny_video, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("monday/fish.mp4", "tuesday/fish.mp4", "día.mp4"):
        Path(name).parent.mkdir(exist_ok=True)
        shutil.copy(tiny_video, name)


def summary(column):
    with open("out/summary.csv", encoding="utf-8-sig", newline="") as file:
        return [row[column] for row in csv.DictReader(file)]


def test_a_bad_video_stops_no_other_and_a_second_batch_does_only_the_rest(contents, capsys):
    Path("bad.mp4").write_text("no video")
    Path("lab.toml").write_text('animals = 4\nmethod = "motion"')
    command = [
        "batch",
        "monday/fish.mp4",
        "bad.mp4",
        "tuesday/fish.mp4",
        "--out",
        "out",
        "--settings",
        "lab.toml",
    ]
    assert main(command) == 1
    assert capsys.readouterr().err.splitlines()[-1].endswith(f"tracked: {Path.cwd() / 'bad.mp4'}")
    assert summary("status") == ["tracked", "failed", "tracked"]
    assert "cannot be opened as a video" in summary("error")[1]
    result = idtrack.load("out/monday_fish.idtrack")
    assert float(summary("estimated_accuracy")[0]) == result.estimated_accuracy
    assert summary("warnings")[0] == " ".join(result.warnings) != ""

    result.swap(0, 1, 2)
    before, figures = contents(result.folder), summary("estimated_accuracy")
    shutil.copy("día.mp4", "bad.mp4")
    assert main(command) == 0
    assert summary("status") == ["skipped", "tracked", "skipped"]
    assert summary("estimated_accuracy")[::2] == figures[::2]
    assert contents(result.folder) == before


@pytest.mark.slow
def test_changed_settings_track_again_but_discard_no_correction_unasked():
    command = ["batch", "día.mp4", "monday/fish.mp4", *QUICK]
    assert main(command) == 0
    idtrack.load("out/fish.idtrack").swap(0, 1, 2)
    assert main([*command, "--fps", "10"]) == 1
    assert summary("status") == ["tracked", "failed"]
    assert "holds corrections" in summary("error")[1]
    assert main([*command, "--fps", "10", "--overwrite"]) == 0
    assert not idtrack.load("out/fish.idtrack").undo()


def test_the_result_of_a_namesake_in_an_earlier_batch_is_kept(contents):
    assert main(["batch", "monday/fish.mp4", *QUICK]) == 0
    before = contents(Path("out/fish.idtrack"))
    assert main(["batch", "tuesday/fish.mp4", *QUICK]) == 1
    assert "result of another video" in summary("error")[0]
    assert contents(Path("out/fish.idtrack")) == before


def test_no_name_becomes_a_formula(tiny_video):
    name = "=1+1;@SUM(A1),-2"
    Path(name).mkdir()
    for number, frame in enumerate(np.asarray(idtrack.open_video(tiny_video))):
        imwrite(f"{name}/{number}.png", frame)
    assert main(["batch", name, *QUICK]) == 0
    assert summary("warnings")[0].startswith("'=1+1;'@SUM(A1),-2 states no frame rate")
    for delimiter in ",;":
        with open("out/summary.csv", encoding="utf-8-sig", newline="") as file:
            cells = [cell for row in csv.reader(file, delimiter=delimiter) for cell in row]
        assert [cell for cell in cells if cell.startswith(tuple("=+-@"))] == []


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--out", "monday"], "not the summary of a batch"),
        (["--out", "día.mp4"], "cannot be written"),
        (["--out", "out", "--animals", "0"], "number of animals"),
        (["--out", "out", "--scheduler", "nonsense://"], "No scheduler answers"),
        ([], "--out"),
    ],
)
def test_a_mistake_that_concerns_every_video_ends_the_batch(capsys, options, words):
    Path("monday/summary.csv").write_text("fish,weight\n")
    assert main(["batch", "día.mp4", *options]) == 2
    assert words in capsys.readouterr().err
    assert Path("monday/summary.csv").read_text() == "fish,weight\n"


def started(*arguments):
    """A batch that has begun its first video, and the process that tracks for it."""
    code = "import sys; from napari_idtrack.cli._cli import main; sys.exit(main())"
    batch = subprocess.Popen([sys.executable, "-c", code, *arguments], stderr=subprocess.PIPE)
    assert batch.stderr.readline().startswith(b"Tracking")
    while batch.poll() is None:  # a child shows its own command only after a moment
        for child in psutil.Process(batch.pid).children():
            if "spawn_main" in " ".join(child.cmdline()):
                return batch, child
    pytest.fail("The batch ended without a second process.")


@pytest.mark.slow
def test_a_crash_fails_only_its_own_video():
    batch, tracker = started("batch", "día.mp4", "monday/fish.mp4", *QUICK)
    tracker.kill()
    batch.communicate(timeout=300)
    assert batch.returncode == 1
    assert summary("status") == ["failed", "tracked"]


@pytest.mark.slow
def test_a_killed_batch_leaves_nothing_running_and_goes_on():
    command = ["batch", "día.mp4", "monday/fish.mp4", *QUICK]
    batch, _ = started(*command)
    batch.kill()
    batch.communicate(timeout=300)  # ends when every process has closed the pipe
    assert summary("status") == ["waiting", "waiting"]
    assert not Path("out/día.idtrack/report.json").exists()
    assert main(command) == 0
    assert summary("status") == ["tracked", "tracked"]


def test_a_batch_whose_output_nobody_reads_on_still_tracks_every_video():
    reading, writing = os.pipe()
    os.close(reading)
    program = "import sys; from napari_idtrack.cli._cli import main; sys.exit(main())"
    command = [sys.executable, "-c", program, "batch", "monday/fish.mp4", "día.mp4", *QUICK]
    done = subprocess.run(command, stdout=writing, stderr=subprocess.PIPE)
    os.close(writing)
    assert done.returncode == 0 and b"Traceback" not in done.stderr
    assert len(list(Path("out").rglob("report.json"))) == 2
