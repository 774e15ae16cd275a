"""Saving a result with its corrections: in its place, as a table elsewhere, or as a copy."""

from __future__ import annotations

import json
import shutil
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .._errors import IdtrackError
from .._progress import Work
from ..review._annotations import Annotations
from ._drives import copy_with_time, own_files, when_free
from ._files import DAMAGE, all_or_none, check_free, copy_file
from ._folder import (
    JOURNAL,
    REPORT,
    SETTINGS,
    TRAJECTORIES,
    has_corrections,
    new_data_folder,
    publish,
    result_folder,
    write_report,
)
from ._points_table import points_path, write_points
from ._record import Report
from ._trajectories import write_trajectories

if TYPE_CHECKING:  # it imports this module
    from ._tracking import Tracking

_KEY = "annotations"  # in report.json


def is_saved(tracking: Tracking) -> bool:
    """Whether the public files were written after the last correction."""
    journal, table = tracking._data / JOURNAL, tracking.folder / TRAJECTORIES
    if not table.is_file():
        return False
    if not tracking._journal.holds_corrections():
        return True
    try:
        report = _stored_report(tracking)
    except IdtrackError:
        return False
    annotated = report == _annotated(report, tracking._identities.annotations)
    return annotated and journal.stat().st_mtime_ns < table.stat().st_mtime_ns


def saving(tracking: Tracking) -> Work[None]:
    """Bring trajectories.csv, and the annotations in report.json, up to date."""
    with tracking._changing:
        catch_up(tracking)
        identities, folder = tracking._identities, tracking.folder
        with all_or_none() as pending:
            yield from write_trajectories(identities, folder / TRAJECTORIES, pending=pending)
            # Read anew, and only now: another program may have found the video, or tracked again.
            stored, annotations = _stored_report(tracking), identities.annotations
            tracking._check_current()
            if (report := _annotated(stored, annotations)) != stored:
                write_report(report, folder / REPORT, pending)
        tracking._report = _annotated(tracking._report, annotations)


def save_table(
    tracking: Tracking, path: Path, *, estimated: bool = True, calibrated: bool = False
) -> Work[Path]:
    """Write the rows of trajectories.csv to `path`, and any set-up points beside it."""
    if owner := result_folder(path):
        as_usual = estimated and not calibrated
        if not (as_usual and path.name == TRAJECTORIES and _is_own(tracking, owner)):
            raise IdtrackError(f"{path} belongs to the result {owner.name}. Choose another name.")
        yield from saving(tracking)
        return path
    with tracking._changing, all_or_none() as pending:
        catch_up(tracking)
        annotations = tracking._identities.annotations
        if beside := points_path(path, annotations):
            check_free(beside)
        yield from write_trajectories(
            tracking._identities,
            path,
            marked=True,
            estimated=estimated,
            calibrated=calibrated,
            pending=pending,
        )
        if beside:
            write_points(annotations, beside, pending, calibrated)
    return path


def save_copy(tracking: Tracking, folder: Path) -> Work[Path]:
    """Make `folder` a result of its own, with the same history. A corrected one is kept."""
    if _is_own(tracking, folder):
        yield from saving(tracking)
        return folder
    _check_uncorrected(folder)
    tracking._check_current()
    if not (tracking.folder / SETTINGS).is_file():
        raise IdtrackError(
            f"{tracking.folder} has lost its {SETTINGS}, so a copy would be incomplete. Put that "
            "file back, or save the trajectories alone."
        )
    with tracking._changing, new_data_folder(folder, overwrite=False) as data:
        catch_up(tracking)
        yield from write_trajectories(tracking._identities, data / TRAJECTORIES)
        shutil.copyfile(tracking.folder / SETTINGS, data / SETTINGS)
        for file in own_files(tracking._data):
            if file.name != JOURNAL and file.suffix != ".lock":
                yield from copy_file(file, data / file.name)
        # The journal comes last, since with it the folder holds corrections of our own.
        _check_uncorrected(folder)
        if (tracking._data / JOURNAL).exists():
            copy_with_time(tracking._data / JOURNAL, data / JOURNAL)
        report = _annotated(tracking._report, tracking._identities.annotations)
        publish(data, report.model_copy(update={"data": data.name}), overwrite=True)
    return folder


def catch_up(tracking: Tracking) -> None:
    """Apply what other programs have corrected, before anything is written."""
    tracking._check_current()
    tracking._catch_up()


def _stored_report(tracking: Tracking) -> Report:
    path = tracking.folder / REPORT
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


def _is_own(tracking: Tracking, folder: Path) -> bool:
    return folder.exists() and tracking.folder.exists() and folder.samefile(tracking.folder)


def _check_uncorrected(folder: Path) -> None:
    if has_corrections(folder):
        raise IdtrackError(
            f"{folder} is another result, and holds corrections that saving would discard. "
            "Choose another name."
        )
