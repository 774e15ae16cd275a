"""Saving a result with its corrections: in its place, as a table elsewhere, or as a copy."""

import shutil
from pathlib import Path

from .._errors import IdtrackError
from .._progress import Work
from ._files import copy_file
from ._folder import (
    JOURNAL,
    SETTINGS,
    TRAJECTORIES,
    has_corrections,
    new_data_folder,
    publish,
    result_folder,
)
from ._tracking import Tracking
from ._trajectories import write_trajectories


def is_saved(tracking: Tracking) -> bool:
    """Whether trajectories.csv was written after the last correction."""
    journal, table = tracking._data / JOURNAL, tracking.folder / TRAJECTORIES
    if not table.is_file():
        return False
    if not tracking._journal.holds_corrections():
        return True
    return journal.stat().st_mtime_ns < table.stat().st_mtime_ns


def save_table(tracking: Tracking, path: Path) -> Work[Path]:
    """Write the rows of trajectories.csv to `path`."""
    owner = result_folder(path)
    if owner and not (path.name == TRAJECTORIES and _is_own(tracking, owner)):
        raise IdtrackError(f"{path} belongs to the result {owner.name}. Choose another name.")
    with tracking._changing:
        tracking._check_current()
        tracking._catch_up()
        yield from write_trajectories(tracking._identities, path)
    return path


def save_copy(tracking: Tracking, folder: Path) -> Work[Path]:
    """Make `folder` a result of its own, with the same history. A corrected one is kept."""
    if _is_own(tracking, folder):
        yield from save_table(tracking, folder / TRAJECTORIES)
        return folder
    _check_uncorrected(folder)
    tracking._check_current()
    if not (tracking.folder / SETTINGS).is_file():
        raise IdtrackError(
            f"{tracking.folder} has lost its {SETTINGS}, so a copy would be incomplete. Put that "
            "file back, or save the trajectories alone."
        )
    with tracking._changing, new_data_folder(folder, overwrite=False) as data:
        yield from save_table(tracking, data / TRAJECTORIES)
        shutil.copyfile(tracking.folder / SETTINGS, data / SETTINGS)
        for file in tracking._data.iterdir():
            if file.name != JOURNAL and file.suffix != ".lock":
                yield from copy_file(file, data / file.name)
        # The journal comes last, since with it the folder holds corrections of our own.
        _check_uncorrected(folder)
        if (tracking._data / JOURNAL).exists():
            shutil.copy2(tracking._data / JOURNAL, data / JOURNAL)
        publish(data, tracking._report.model_copy(update={"data": data.name}), overwrite=True)
    return folder


def _is_own(tracking: Tracking, folder: Path) -> bool:
    return folder.exists() and tracking.folder.exists() and folder.samefile(tracking.folder)


def _check_uncorrected(folder: Path) -> None:
    if has_corrections(folder):
        raise IdtrackError(
            f"{folder} is another result, and holds corrections that saving would discard. "
            "Choose another name."
        )
