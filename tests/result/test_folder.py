import json
import shutil

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import napari_idtrack as idtrack
from napari_idtrack import IdtrackError
from napari_idtrack.base._progress import run_to_end
from napari_idtrack.pipeline._run import run
from napari_idtrack.settings._settings import Settings

QUICK = {"animals": 3, "method": "motion"}


@pytest.fixture
def run_until(tiny_video):
    """A function that starts a run, and holds it at the first report of a stage."""
    runs = []

    def start(stage, folder, overwrite=False):
        runs.append(work := run([tiny_video], Settings(**QUICK), folder, overwrite))
        next(progress for progress in work if progress.stage == stage)
        return work

    yield start
    for work in runs:
        work.close()


@pytest.mark.parametrize("stage", ["Finding animals", "Saving"])
def test_a_stopped_run_leaves_the_earlier_result_whole(run_until, contents, saved_result, stage):
    before = contents(saved_result)
    for _ in range(2):
        run_until(stage, saved_result, overwrite=True).close()
    assert contents(saved_result).items() > before.items()
    assert len(list(saved_result.glob("data-*"))) == 2


def test_a_failed_run_leaves_the_earlier_result_whole(contents, tiny_video, saved_result):
    before = contents(saved_result)
    with pytest.raises(IdtrackError, match="No animal was found"):
        idtrack.track(tiny_video, out=saved_result, overwrite=True, area=(9e3, 1e4), **QUICK)
    assert contents(saved_result) == before


def test_a_killed_run_spoils_nothing_and_the_next_clears_up(python, tiny_video, known_result):
    before = idtrack.load(known_result).xy
    done = python(
        "import os, pathlib, sys\n"
        "from napari_idtrack.pipeline._run import Settings, run\n"
        "video, folder = map(pathlib.Path, sys.argv[1:])\n"
        f"for progress in run([video], Settings(**{QUICK}), folder):\n"
        "    progress.stage == 'Saving' and os._exit(9)",
        tiny_video,
        known_result,
    )
    assert done.returncode == 9, done.stderr
    assert_array_equal(idtrack.load(known_result).xy, before)
    assert len(idtrack.track(tiny_video, out=known_result, **QUICK).xy) == 60
    assert len(list(known_result.glob("data-*"))) == 1


def test_a_second_run_into_one_folder_is_refused_and_the_first_goes_on(
    run_until, tiny_video, tmp_path
):
    first = run_until("Finding animals", tmp_path / "out")
    with pytest.raises(IdtrackError, match="Another run is writing"):
        idtrack.track(tiny_video, out=tmp_path / "out", overwrite=True, **QUICK)
    assert run_to_end(first).xy.shape == (60, 3, 2)


def test_a_correction_made_during_a_run_is_kept(run_until, known_result):
    work, tracking = run_until("Saving", known_result), idtrack.load(known_result)
    tracking.swap(0, 1, 2)
    with pytest.raises(IdtrackError, match="holds corrections"):
        run_to_end(work)
    assert_array_equal(idtrack.load(known_result).xy, tracking.xy)


def test_the_users_own_files_in_the_folder_are_left_alone(tiny_video, tmp_path):
    mine = tmp_path / "data-20240115" / "notes.txt"
    mine.parent.mkdir()
    mine.write_text("mine")
    (tmp_path / "report.json").write_text("mine")
    with pytest.raises(IdtrackError, match=r"its report\.json would be replaced"):
        idtrack.track(tiny_video, out=tmp_path, **QUICK)
    (tmp_path / "report.json").unlink()
    idtrack.track(tiny_video, out=tmp_path, **QUICK)
    assert mine.read_text() == "mine"


def test_a_result_that_was_tracked_again_takes_no_late_correction(tiny_video, known_result):
    old, kept = idtrack.load(known_result), known_result.with_name("kept")
    shutil.copytree(old._result.data, kept)
    idtrack.track(tiny_video, out=known_result, **QUICK)
    kept.rename(old._result.data)  # as on Windows, where a folder in use cannot be removed
    for change in (lambda: old.swap(0, 1, 2), old.save):
        with pytest.raises(IdtrackError, match="Open it again"):
            change()


def test_a_moved_result_opens_with_its_history(saved_result):
    old = idtrack.load(saved_result)
    moved = saved_result.rename(saved_result.with_name("día [2]"))
    with pytest.raises(IdtrackError, match="was moved"):
        old.undo()
    assert not saved_result.exists()
    assert_array_equal(idtrack.load(moved).xy, old.xy)
    assert idtrack.load(moved).redo()


@pytest.mark.parametrize("name", ["report.json", "trajectories.csv", "settings.toml"])
def test_a_public_file_stands_for_its_result(saved_result, name):
    assert idtrack.load(saved_result / name).folder == saved_result


@pytest.mark.parametrize("name", ["absent", ".", "a" * 300])
def test_what_is_no_result_is_refused(tmp_path, name):
    with pytest.raises(IdtrackError, match="result"):
        idtrack.load(tmp_path / name)


@pytest.mark.parametrize("name", ["report.json", "data-*/record.npz"])
@pytest.mark.parametrize(
    "damage",
    [lambda old: b"", lambda old: old[:300], lambda old: b"[]", lambda old: b"[" * 100_000],
    ids=["empty", "cut short", "other content", "endless"],
)
def test_a_damaged_file_is_named(saved_result, name, damage):
    path = next(saved_result.glob(name))
    path.write_bytes(damage(path.read_bytes()))
    with pytest.raises(IdtrackError, match=f"damaged or incomplete .*{path.name}"):
        idtrack.load(saved_result)


def test_a_changed_byte_in_the_record_never_changes_a_position(saved_result):
    path, expected = next(saved_result.glob("*/record.npz")), idtrack.load(saved_result).xy
    whole = path.read_bytes()
    for place in range(0, len(whole), 13):
        path.write_bytes(whole[:place] + bytes([whole[place] ^ 0x55]) + whole[place + 1 :])
        try:
            assert np.array_equal(idtrack.load(saved_result).xy, expected, equal_nan=True)
        except IdtrackError as error:
            assert "damaged" in str(error)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"format_version": 99, "data": None}, "newer napari-idtrack"),
        ({"animals": 4}, "not those of report.json"),
        ({"body_length": None}, "'body_length' is missing or wrong"),
        ({"data": "../elsewhere"}, "'data' is missing or wrong"),
        ({"data": "data-00000000"}, "data-00000000/record.npz: No such file"),
    ],
)
def test_a_report_that_does_not_fit_is_refused(saved_result, change, words):
    path = saved_result / "report.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | change))
    with pytest.raises(IdtrackError, match=words):
        idtrack.load(saved_result)


def test_a_lost_table_is_written_again_without_settings_or_pixels(saved_result):
    table = saved_result / "trajectories.csv"
    expected = table.read_text()
    for path in [table, saved_result / "settings.toml", *saved_result.glob("*/*.bin")]:
        path.unlink()
    idtrack.load(saved_result).save()
    assert table.read_text() == expected
