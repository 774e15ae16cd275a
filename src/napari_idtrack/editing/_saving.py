"""Saving a result with its corrections: in its place, as a table elsewhere, or as a copy."""

import json
import shutil
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..base._drives import copy_with_time, own_files, when_free
from ..base._errors import IdtrackError
from ..base._files import DAMAGE, all_or_none, check_free, copy_file
from ..base._progress import Work
from ..result._annotations import Annotations
from ..result._folder import (
    JOURNAL,
    OVERVIEW,
    REPORT,
    SETTINGS,
    TRAJECTORIES,
    has_corrections,
    new_data_folder,
    publish,
    result_folder,
    write_report,
)
from ..result._record import Report
from ._open_result import OpenResult
from ._points_table import points_path, write_points
from ._trajectories import write_trajectories

_KEY = "annotations"  # in report.json


def is_saved(result: OpenResult) -> bool:
    """Whether the public files were written after the last correction."""
    journal, table = result.data / JOURNAL, result.folder / TRAJECTORIES
    if not table.is_file():
        return False
    if not result.journal.holds_corrections():
        return True
    try:
        report = _stored_report(result)
    except IdtrackError:
        return False
    annotated = report == _annotated(report, result.identities.annotations)
    return annotated and journal.stat().st_mtime_ns < table.stat().st_mtime_ns


def save_steps(result: OpenResult) -> Work[None]:
    """Bring trajectories.csv, and the annotations in report.json, up to date."""
    with result.lock:
        result.refresh()
        identities, folder = result.identities, result.folder
        with all_or_none() as pending:
            yield from write_trajectories(identities, folder / TRAJECTORIES, pending=pending)
            # Read anew, and only now: another program may have found the video, or tracked again.
            stored, annotations = _stored_report(result), identities.annotations
            result.check_current()
            if (report := _annotated(stored, annotations)) != stored:
                write_report(report, folder / REPORT, pending)
        result.report = _annotated(result.report, annotations)


def save_table(
    result: OpenResult, path: Path, *, estimated: bool = True, calibrated: bool = False
) -> Work[Path]:
    """Write the rows of trajectories.csv to `path`, and any set-up points beside it."""
    if owner := result_folder(path):
        as_usual = estimated and not calibrated
        if not (as_usual and path.name == TRAJECTORIES and _is_own(result, owner)):
            raise IdtrackError(f"{path} belongs to the result {owner.name}. Choose another name.")
        yield from save_steps(result)
        return path
    with result.lock, all_or_none() as pending:
        result.refresh()
        annotations = result.identities.annotations
        if beside := points_path(path, annotations):
            check_free(beside)
        yield from write_trajectories(
            result.identities,
            path,
            marked=True,
            estimated=estimated,
            calibrated=calibrated,
            pending=pending,
        )
        if beside:
            write_points(annotations, beside, pending, calibrated)
    return path


def save_copy(result: OpenResult, folder: Path) -> Work[Path]:
    """Make `folder` a result of its own, with the same history. A corrected one is kept."""
    if _is_own(result, folder):
        yield from save_steps(result)
        return folder
    _check_uncorrected(folder)
    result.check_current()
    if not (result.folder / SETTINGS).is_file():
        raise IdtrackError(
            f"{result.folder} has lost its {SETTINGS}, so a copy would be incomplete. Put that "
            "file back, or save the trajectories alone."
        )
    with result.lock, new_data_folder(folder, overwrite=False) as data:
        result.refresh()
        yield from write_trajectories(result.identities, data / TRAJECTORIES)
        shutil.copyfile(result.folder / SETTINGS, data / SETTINGS)
        with suppress(OSError):  # it may have none
            shutil.copyfile(result.folder / OVERVIEW, data / OVERVIEW)
        for file in own_files(result.data):
            if file.name != JOURNAL and file.suffix != ".lock":
                yield from copy_file(file, data / file.name)
        # The journal comes last, since with it the folder holds corrections of our own.
        _check_uncorrected(folder)
        if (result.data / JOURNAL).exists():
            copy_with_time(result.data / JOURNAL, data / JOURNAL)
        report = _annotated(result.report, result.identities.annotations)
        publish(data, report.model_copy(update={"data": data.name}), overwrite=True)
    return folder


def _stored_report(result: OpenResult) -> Report:
    path = result.folder / REPORT
    try:
        return Report.model_validate(json.loads(when_free(path.read_bytes)))
    except DAMAGE:
        raise IdtrackError(
            f"{path} was damaged or removed since the result was opened. Put it back, and save "
            "again."
        ) from None


def _annotated(report: Report, annotations: Annotations) -> Report:
    content: dict[str, Any] = report.model_dump(exclude={_KEY})
    if annotations != Annotations():
        content[_KEY] = annotations.model_dump(mode="json")
    return Report.model_validate(content)


def _is_own(result: OpenResult, folder: Path) -> bool:
    return folder.exists() and result.folder.exists() and folder.samefile(result.folder)


def _check_uncorrected(folder: Path) -> None:
    if has_corrections(folder):
        raise IdtrackError(
            f"{folder} is another result, and holds corrections that saving would discard. "
            "Choose another name."
        )
