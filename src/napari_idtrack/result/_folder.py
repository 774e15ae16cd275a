"""The result folder: opening one, and putting a new result in place all at once.

Each run writes into a data folder of its own, and report.json names the one that counts. So an
earlier result stays whole until the new report is renamed over the old one. A run that was
stopped leaves its data folder for the next to take over.
"""

import json
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path

import numpy as np
from pydantic import ValidationError

from ..base._drives import Locked, own_files, remove, take_lock, when_free
from ..base._errors import IdtrackError
from ..base._files import (
    DAMAGE,
    Pending,
    check_free,
    check_writable,
    read_arrays,
    replace_all,
    replacing,
    writing_to,
)
from ._corrections import Entry
from ._journal import Journal
from ._pixels import PixelFiles
from ._record import SPLIT_VERSION, Record, Report
from ._stages import SUFFIX as STAGE_SUFFIX

SUFFIX = ".idtrack"
REPORT, SETTINGS, TRAJECTORIES = "report.json", "settings.toml", "trajectories.csv"
RECORD, JOURNAL = "record.npz", "corrections.jsonl"
FIRST_JOURNAL = "imported.jsonl"  # a copy of the journal as the import or the run left it
OVERVIEW = "overview.png"  # a result is whole without it, and earlier releases drew none
IDENTIFYING = "identifying-pixels.png"  # only the method `fingerprint` makes it

PUBLIC_FILES = (TRAJECTORIES, SETTINGS, REPORT)  # in the order in which they are put in place

_LOCK = ".lock"
_DATA_NAME = "data-" + "[0-9a-f]" * 8
_MAX_REPORT_BYTES = 10_000_000


def default_folder(video: Path) -> Path:
    """Where the result of a video goes unless the user says otherwise."""
    return video.parent / ((video.name if os.path.isdir(video) else video.stem) + SUFFIX)


def named_folder(path: Path) -> Path:
    """The folder that a user means by `path`, who may have picked one of its public files."""
    is_public = path.name in (*PUBLIC_FILES, OVERVIEW) and not os.path.isdir(path)
    return path.parent if is_public else path


def result_folder(path: Path) -> Path | None:
    """The result that `path` is, or is one of the public files of."""
    folder = named_folder(path)
    return folder if os.path.isfile(folder / REPORT) and data_folders(folder) else None


def has_corrections(folder: Path) -> bool:
    return any(map(_is_corrected, data_folders(folder)))


def finished_report(folder: Path) -> Report | None:
    """The report of a result that has all its parts, without reading those."""
    with suppress(*DAMAGE), (folder / REPORT).open("rb") as file:
        report = Report.model_validate(json.loads(file.read(_MAX_REPORT_BYTES)))
        if all((folder / name).is_file() for name in (*PUBLIC_FILES, f"{report.data}/{RECORD}")):
            return report
    return None


def read_result(folder: Path) -> tuple[Report, Record]:
    name = REPORT
    try:
        if not (folder / REPORT).is_file():
            if data_folders(folder):
                raise IdtrackError(
                    f"Tracking into {folder} has not finished. If it was stopped, track again "
                    "with the same settings: it will go on from where it was."
                )
            raise IdtrackError(
                f"There is no result at {folder}. Give the folder that tracking wrote: its name "
                f"usually ends in {SUFFIX}, and it holds a {REPORT}."
            )
        with (folder / REPORT).open("rb") as file:
            content = json.loads(file.read(_MAX_REPORT_BYTES))
        if content["format_version"] > SPLIT_VERSION:
            raise IdtrackError(
                f"The result {folder} was saved by a newer napari-idtrack. Upgrade to open it."
            )
        report = Report.model_validate(content)
        name = f"{report.data}/{RECORD}"
        record = read_arrays(folder / name, Record)
        if record.who.shape != (report.frames, report.animals):
            raise ValueError(f"its frames and animals are not those of {REPORT}")
    except IdtrackError:
        raise
    except PermissionError:
        raise IdtrackError(
            f"You may not read {folder / name}. Ask its owner for permission, or for a copy."
        ) from None
    except DAMAGE as error:
        raise IdtrackError(
            f"The result {folder} is damaged or incomplete ({name}: {_fault(error)}). "
            "Copy the whole folder again, or track the video again."
        ) from None
    return report, record


def write_report(report: Report, path: Path, pending: Pending | None = None) -> None:
    absent = {name for name in Report.model_fields if getattr(report, name) is None}
    content = report.model_dump(exclude=absent)
    text = json.dumps(content, indent=2, ensure_ascii=False)
    with replacing(path, pending) as file:
        # A file name that is not UTF-8 becomes JSON escapes, which read back as the same name.
        file.write(text.encode(errors="backslashreplace") + b"\n")


@contextmanager
def new_data_folder(folder: Path, overwrite: bool, resume: bool = False) -> Iterator[Path]:
    """Claim `folder` for one run.

    Whatever the run does not `publish` is removed again. With `resume`, its finished stages stay,
    and it begins with those of a run that was stopped.
    """
    with writing_to(folder):
        is_new = not folder.exists()
        _check_replaceable(folder, overwrite)
        for name in PUBLIC_FILES:
            check_writable(folder / name)
        folder.mkdir(parents=True, exist_ok=True)
        try:
            release = take_lock(folder / _LOCK)
        except Locked as locked:
            raise IdtrackError(
                f"Another run is writing {folder}. Wait for it, or choose another folder."
                + locked.advice
            ) from None
    data, stopped = folder / f"data-{secrets.token_hex(4)}", True
    try:
        with writing_to(folder):
            if resume:
                _take_over(data)
            data.mkdir(exist_ok=True)
            (data / JOURNAL).touch()
            yield data
    except IdtrackError:
        stopped = False
        raise
    finally:
        if is_published(data):
            for stale in data_folders(folder) - {data}:
                _remove_data(stale)
        elif not (is_published(data, if_unreadable=True) or (resume and _resumable(data, stopped))):
            _remove_data(data)
        release()
        # The lock's file stays in a result: removing it could let two waiting runs both begin.
        if is_new and not data.exists():
            with suppress(OSError):
                (folder / _LOCK).unlink(missing_ok=True)
                folder.rmdir()


def publish(data: Path, report: Report, overwrite: bool) -> None:
    """Make a finished data folder the result, and move its public files into place."""
    folder = data.parent
    _check_replaceable(folder, overwrite)  # it may have been corrected while the run went on
    files: Pending = {}
    try:
        check_free(folder / OVERVIEW)
        # With no new overview, the old one goes: it would pass for that of this result.
        files[folder / OVERVIEW] = data / OVERVIEW if (data / OVERVIEW).exists() else None
    except IdtrackError as error:
        warning = f"{OVERVIEW} is not of this result, whose own is in {data.name}. {error}"
        report = report.model_copy(update={"warnings": [*report.warnings, warning]})
    write_report(report, data / REPORT)  # a full disk shows now, before anything is replaced
    replace_all(files | {folder / name: data / name for name in PUBLIC_FILES})
    with suppress(OSError):  # the result is whole without this copy
        remove(folder / IDENTIFYING)
        shutil.copyfile(data / IDENTIFYING, folder / IDENTIFYING)


def is_published(data: Path, if_unreadable: bool = False) -> bool:
    """Whether this is the data folder that counts. Before changing one, assume that it may be."""
    try:
        return bool(json.loads(when_free((data.parent / REPORT).read_bytes))["data"] == data.name)
    except (FileNotFoundError, ValueError, KeyError, TypeError):
        return False
    except OSError:
        return if_unreadable


def data_folders(folder: Path) -> set[Path]:
    """The name alone is not enough: a user's own data-20240115 must never be taken for one."""
    if not os.path.isdir(folder):
        return set()
    return {
        data
        for data in folder.glob(_DATA_NAME)
        if any(os.path.isfile(data / name) for name in (JOURNAL, RECORD))
    }


def write_first_entry(entry: Entry, data: Path) -> None:
    """Begin the journal of an unpublished result with what is no work of the user's."""
    Journal(data / JOURNAL).append(entry)
    count_as_uncorrected(data)


def count_as_uncorrected(data: Path) -> None:
    """Tracking again may discard all that the journal holds so far."""
    shutil.copyfile(data / JOURNAL, data / FIRST_JOURNAL)


def _is_corrected(data: Path) -> bool:
    """The names and numbers that came with an import or a run are no work of the user's."""
    with suppress(OSError):
        if (data / FIRST_JOURNAL).read_bytes() == (data / JOURNAL).read_bytes():
            return False
    return Journal(data / JOURNAL).holds_corrections()


def _take_over(data: Path) -> None:
    for left in data_folders(data.parent):
        if not is_published(left, if_unreadable=True) and not _is_corrected(left):
            with suppress(OSError):
                when_free(partial(left.rename, data))
                (data / JOURNAL).write_bytes(b"")  # it may have been renumbered for another request
                remove(data / FIRST_JOURNAL)
                return


def _remove_data(data: Path) -> None:
    """If a file in it is held, the rest stays a data folder, for the next run to remove."""
    shutil.rmtree(data, ignore_errors=True)
    if os.path.isdir(data):
        with suppress(OSError):
            when_free(partial((data / JOURNAL).write_bytes, b""))


def _resumable(data: Path, stopped: bool) -> bool:
    """A run that failed before it had found any blob leaves nothing behind."""
    has_stages = bool(own_files(data, f"*{STAGE_SUFFIX}"))
    return PixelFiles(data).holds(np.ones(2)) or (stopped and has_stages)


def _fault(error: Exception) -> str:
    match error:
        case ValidationError():
            return f"'{error.errors()[0]['loc'][0]}' is missing or wrong"
        case KeyError():
            return "a part is missing"
        case OSError(strerror=str(reason)):
            return reason
    return str(error).partition("\n")[0][:80] or "unreadable"


def _check_replaceable(folder: Path, overwrite: bool) -> None:
    if folder.is_file():
        raise IdtrackError(f"{folder} is a file, and a result is a folder. Choose another name.")
    if overwrite:
        return
    if has_corrections(folder):
        raise IdtrackError(
            f"{folder} holds corrections, which tracking again would discard. Choose another "
            "folder for the result. To discard them, give idtrack track --overwrite "
            "(overwrite=True in Python)."
        )
    in_the_way = [name for name in (*PUBLIC_FILES, OVERVIEW) if (folder / name).exists()]
    if in_the_way and not data_folders(folder):
        raise IdtrackError(
            f"{folder} is not a result, and its {in_the_way[0]} would be replaced. Choose another "
            "folder for the result, or move that file away."
        )
