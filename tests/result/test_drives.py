"""Files that another program holds, and drives that lack something."""

import errno
import os
import sys
from pathlib import Path

import pytest
from numpy.testing import assert_array_equal

import napari_idtrack as idtrack
from napari_idtrack import IdtrackError
from napari_idtrack._tracking import wrap
from napari_idtrack.analysis.report._output_folder import output_folder_in
from napari_idtrack.base import _drives
from napari_idtrack.base._progress import run_to_end
from napari_idtrack.editing._bulk import drop
from napari_idtrack.editing._saving import is_saved, save_copy
from napari_idtrack.io.writers._export import export_steps
from napari_idtrack.pipeline._run import run
from napari_idtrack.settings._settings import Settings

QUICK = {"animals": 3, "method": "motion"}
PUBLIC = ["trajectories.csv", "settings.toml", "report.json"]

on_windows = pytest.mark.skipif(sys.platform != "win32", reason="only Windows holds open files")


@pytest.fixture
def refuse(monkeypatch):
    """A function that makes the system refuse `owner.call` for a file, always or some `times`."""

    def install(owner, call, name, times=None, after=0):
        real, calls = getattr(owner, call), []

        def refusing(*arguments, **options):
            if any(isinstance(one, Path) and one.name == name for one in arguments):
                calls.append(arguments)
                if len(calls) > after and (times is None or len(calls) <= after + times):
                    raise PermissionError(errno.EACCES, "Access is denied")
            return real(*arguments, **options)

        monkeypatch.setattr(owner, call, refusing)
        if times is None:
            monkeypatch.setattr(_drives, "HELD_SECONDS", 0)
        return calls

    return install


@pytest.fixture(params=["ENOLCK", "ENOTSUP", "ENOSYS"])
def no_locks(request, monkeypatch):
    def flock(*_):
        raise OSError(getattr(errno, request.param), "No locks")

    monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", flock)


def public(folder):
    return {path.name: path.read_bytes() for path in folder.glob("[!.]*") if path.is_file()}


@pytest.mark.parametrize("name", PUBLIC)
def test_a_refused_rename_leaves_the_earlier_result_whole(
    refuse, contents, tiny_video, known_result, name
):
    before, saved = contents(known_result), (known_result / PUBLIC[0]).stat().st_mtime_ns
    work = run([tiny_video], Settings(**QUICK), known_result)
    next(progress for progress in work if progress.stage == "Saving")
    refuse(Path, "replace", name, after=name != "settings.toml")  # the first is into data-*
    with pytest.raises(IdtrackError, match=f"{name} cannot be written"):
        run_to_end(work)
    assert contents(known_result).items() > before.items()
    assert (known_result / PUBLIC[0]).stat().st_mtime_ns == saved
    assert not list(known_result.glob("*.partial"))


def test_a_first_result_that_is_refused_leaves_no_table(refuse, saved_result, tmp_path):
    tracking = idtrack.load(saved_result)
    refuse(Path, "replace", "settings.toml")
    with pytest.raises(IdtrackError, match=r"settings\.toml cannot be written"):
        run_to_end(save_copy(tracking._result, tmp_path / "copy"))
    assert not (tmp_path / "copy").exists()


@pytest.mark.parametrize("name", ["trajectories.csv", "report.json"])
def test_a_save_changes_both_files_or_neither(refuse, contents, known_result, name):
    tracking = idtrack.load(known_result)
    tracking.annotate(names={1: "Ada"})
    before = contents(known_result)
    refuse(Path, "replace", name)
    with pytest.raises(IdtrackError, match=f"{name} cannot be written"):
        tracking.save()
    assert contents(known_result) == before
    assert not is_saved(tracking._result)


@pytest.mark.parametrize("points", [{}, {"feeder": (3, 4)}])
@pytest.mark.parametrize("name", ["table.csv", "table.points.csv"])
def test_a_table_and_its_points_change_together(refuse, contents, known_result, name, points):
    tracking, out = idtrack.load(known_result), known_result.with_name("out")
    tracking.annotate(points={"feeder": (1, 2)})
    tracking.export(out / "table.csv", "csv")
    tracking.annotate(points=points, names={1: "Ada"})
    before = contents(out)
    refuse(Path, "replace", name)
    refuse(Path, "unlink", name)
    with pytest.raises(IdtrackError, match=f"{name} cannot be written"):
        tracking.export(out / "table.csv", "csv")
    assert contents(out) == before


def test_findings_are_replaced_together(refuse, tmp_path):
    def write(names, text):
        with output_folder_in(tmp_path) as output:
            for name in names:
                run_to_end(output.add_steps(name, [text]))
            output.publish()

    write(["a.csv", "b.csv", "index.html"], b"old")
    before = public(tmp_path)
    refuse(Path, "replace", "index.html", after=1)
    with pytest.raises(IdtrackError, match=r"index\.html cannot be written"):
        write(["b.csv", "c.csv", "index.html"], b"new")
    assert public(tmp_path) == before


def test_a_file_that_cannot_be_put_back_is_named_and_kept(refuse, known_result):
    tracking, before = idtrack.load(known_result), (known_result / "report.json").read_bytes()
    tracking.annotate(names={1: "Ada"})
    refuse(Path, "replace", "trajectories.csv")
    refuse(Path, "replace", "report.json", after=1)
    with pytest.raises(IdtrackError, match=r"report\.json is already the new one") as caught:
        tracking.save()
    (spare,) = known_result.glob("*.partial")
    assert spare.read_bytes() == before
    assert f"Rename {spare}" in str(caught.value)


def test_a_hold_of_a_moment_is_waited_out(refuse, tiny_video, known_result):
    held = [refuse(Path, "replace", name, times=2, after=1) for name in PUBLIC[::2]]
    held += [refuse(Path, "open", name, times=2) for name in ("settings.toml", "runs.bin")]
    assert len(idtrack.track(tiny_video, out=known_result, **QUICK).xy) == 60
    assert all(len(calls) > 2 for calls in held)


def test_a_table_in_a_spreadsheet_is_named_before_the_work(refuse, tiny_video, known_result):
    tracking, table = idtrack.load(known_result), known_result.with_name("trajectories.csv")
    table.touch()
    refuse(Path, "open", table.name)
    with pytest.raises(IdtrackError, match=r"trajectories\.csv cannot be written.*spreadsheet"):
        for progress in run([tiny_video], Settings(**QUICK), known_result):
            assert progress.stage == "Opening the video"
    for path, form in [(known_result / table.name, "csv"), (table, "csv"), (table, "dlc-csv")]:
        with pytest.raises(IdtrackError, match=r"trajectories\.csv cannot be written.*spreadsheet"):
            next(export_steps(tracking._result, path, form))


def test_an_unreadable_report_does_not_cost_the_result_its_data(
    refuse, monkeypatch, contents, tiny_video, known_result
):
    before = contents(known_result)
    refuse(Path, "read_bytes", "report.json")
    work = run([tiny_video], Settings(**QUICK), known_result)
    next(progress for progress in work if progress.stage == "Finding animals")
    work.close()
    monkeypatch.undo()
    assert contents(known_result).items() >= before.items()


@on_windows
@pytest.mark.parametrize("name", PUBLIC)
def test_a_file_that_is_really_open_is_named_early_or_changes_nothing(
    monkeypatch, tiny_video, known_result, name
):
    monkeypatch.setattr(_drives, "HELD_SECONDS", 0)
    before, refused = public(known_result), f"{name} cannot be written"
    with (known_result / name).open(), pytest.raises(IdtrackError, match=refused):
        for progress in run([tiny_video], Settings(**QUICK), known_result):
            assert progress.stage == "Opening the video"
    work = run([tiny_video], Settings(**QUICK), known_result)
    next(progress for progress in work if progress.stage == "Saving")
    with (known_result / name).open(), pytest.raises(IdtrackError, match=refused):
        run_to_end(work)
    assert public(known_result) == before


@on_windows
def test_old_data_that_was_held_goes_with_the_next_run(tiny_video, saved_result):
    with next(saved_result.glob("data-*/runs.bin")).open():
        idtrack.track(tiny_video, out=saved_result, overwrite=True, **QUICK)
    idtrack.track(tiny_video, out=saved_result, **QUICK)
    assert len(list(saved_result.glob("data-*"))) == 1


@pytest.mark.filterwarnings("error")
def test_a_drive_without_locks_takes_one_run_at_a_time(no_locks, tiny_video, tiny_result):
    (tiny_result / ".lock").touch()  # as copied from another drive
    first = run([tiny_video], Settings(**QUICK), tiny_result)
    next(progress for progress in first if progress.stage == "Saving")
    with pytest.raises(IdtrackError, match=r"Another run is writing.*delete .*\.held\.lock"):
        idtrack.track(tiny_video, out=tiny_result, **QUICK)
    tracking = wrap(run_to_end(first))
    tracking.swap(0, 1, 2)
    assert drop(tracking._result, ["stages"])
    assert_array_equal(idtrack.load(tiny_result).xy, tracking.xy)
    assert not list(tiny_result.rglob("*.held.lock"))


def test_a_drive_that_cannot_flush_or_set_times_holds_a_result(monkeypatch, tiny_video, tmp_path):
    def unsupported(*_, **__):
        raise OSError(errno.ENOTSUP, "Operation not supported")

    for call in ("fsync", "utime", "chmod"):
        monkeypatch.setattr(os, call, unsupported)
    tracking = idtrack.track(tiny_video, out=tmp_path / "out", **QUICK)
    tracking.swap(0, 1, 2)
    copy = run_to_end(save_copy(tracking._result, tmp_path / "copy"))
    assert_array_equal(idtrack.load(copy).xy, tracking.xy)


def test_what_a_system_adds_to_a_folder_is_passed_over(monkeypatch, tiny_video, tiny_result):
    """On a drive that is not its own, macOS keeps ._name beside each file, and deletes both."""
    tracking, unlink = idtrack.load(tiny_result), Path.unlink

    def unlink_both(path, missing_ok=False):
        unlink(path, missing_ok)
        unlink(path.with_name(f"._{path.name}"), missing_ok=True)

    def add_twins(data):
        for path in list(data.glob("[!.]*")):
            path.with_name(f"._{path.name}").write_bytes(b"\0\5\26\7")

    monkeypatch.setattr(Path, "unlink", unlink_both)
    stages = sum(path.stat().st_size for path in tracking._result.data.glob("*.stage"))
    add_twins(tracking._result.data)
    (tracking._result.data / "@eaDir").mkdir()  # a Synology server's
    copy = run_to_end(save_copy(tracking._result, tiny_result.with_name("copy")))
    assert_array_equal(idtrack.load(copy).xy, tracking.xy)
    assert drop(tracking._result, ["stages"]) == stages

    work = run([tiny_video], Settings(**QUICK), copy)
    next(progress for progress in work if progress.stage == "Saving")
    for data in copy.glob("data-*"):
        for number in range(10):
            (data / f"link-{number}.stage").touch()
        add_twins(data)
    assert len(run_to_end(work).xy) == 60
