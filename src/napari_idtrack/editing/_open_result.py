"""A result folder in memory, with its corrections applied."""

import os
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property

import numpy as np

from ..base._errors import IdtrackError
from ..base._files import whole_path, writing_to
from ..engine.detect._regions import chosen_frames
from ..result._annotations import Annotations
from ..result._corrections import Annotate, Entry, Renumber, Split, Step
from ..result._folder import (
    JOURNAL,
    REPORT,
    SETTINGS,
    finished_report,
    is_published,
    named_folder,
    read_result,
    write_report,
)
from ..result._journal import Journal
from ..result._record import SPLIT_VERSION
from ..review._corrected_grid import CorrectedGrid
from ..review._correction_builder import CorrectionBuilder
from ..review._doubts import Doubts
from ..review._headline import Headline, headline_of, stated_judgement
from ..review._verdict import Judgement, judge_paths
from ..settings._settings import Settings, make_settings
from ..settings._settings_file import read_settings

_UNRECORDED = (
    "Nothing was changed. Make room on the drive, or correct a copy of the result in a folder "
    "that you may write to."
)


class OpenResult:
    """The state that all who read or correct one result share. Users hold it as a `Tracking`.

    Every correction goes through `commit`. Hold `lock` to keep other threads from making one.
    """

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.folder = named_folder(whole_path(folder))
        self.report, record = read_result(self.folder)
        self.data = self.folder / self.report.data
        self.identities = CorrectedGrid(record, self.data)
        self.builder = CorrectionBuilder(
            self.identities, self.report.body_length, self.report.frame_shape
        )
        self.journal = Journal(self.data / JOURNAL)
        self.lock = threading.RLock()
        self._apply_unread()

    @property
    def xy(self) -> np.ndarray:
        """A copy of the (frames, animals, 2) positions, NaN where missing."""
        return self.identities.xy.copy()

    @property
    def probability(self) -> np.ndarray:
        """(frames, animals) chance that the identity is right, NaN where missing."""
        return self.identities.probability()

    @property
    def estimated_accuracy(self) -> float:
        return self.report.estimated_accuracy

    @property
    def warnings(self) -> list[str]:
        """A copy of the run's warnings."""
        return list(self.report.warnings)

    @property
    def annotations(self) -> Annotations:
        """A copy of the annotations as they stand."""
        return self.identities.annotations.model_copy(deep=True)

    @cached_property
    def settings(self) -> Settings:
        try:
            return read_settings(self.folder / SETTINGS)
        except IdtrackError:  # the trajectories are good without them
            return make_settings({"animals": self.report.animals})

    @cached_property
    def judgement(self) -> Judgement:
        """The run's. That of an earlier release is worked out from its record."""
        report = self.report
        return stated_judgement(report) or judge_paths(report, self.identities.record, self.tracked)

    @property
    def headline(self) -> Headline:
        return headline_of(self.report, self.judgement)

    @cached_property
    def doubts(self) -> Doubts:
        report, tracked = self.report, np.isin(np.arange(self.report.frames), self.tracked)
        return Doubts(self.identities, report.body_length, report.fps, report.frame_shape, tracked)

    @cached_property
    def tracked(self) -> np.ndarray:
        """The frames in which animals were looked for, rising."""
        with suppress(IdtrackError):
            return chosen_frames(self.settings, self.report.frames)
        return np.arange(self.report.frames)

    def commit(self, decide: Callable[[], Entry | None]) -> bool:
        """Write the entry that `decide` gives to the journal, and apply it. False if it gave none.

        `decide` is called with the journal locked and other programs' corrections applied.
        """
        self.check_current()
        with self.lock, writing_to(self.journal.path, _UNRECORDED), self.journal.locked():
            self._apply_unread()
            if entry := decide():
                if _needs_newest_format(entry):
                    self._raise_format()
                self.journal.append(entry)
                self.identities.apply(entry)
            return entry is not None

    def undo(self) -> bool:
        """Take back the last correction. Returns whether there was one."""
        return self.commit(lambda: Step(action="undo") if self.identities.done else None)

    def redo(self) -> bool:
        """Make the last undone correction again. Returns whether there was one."""
        return self.commit(lambda: Step(action="redo") if self.identities.undone else None)

    def refresh(self) -> None:
        """Apply what other programs have corrected meanwhile."""
        self.check_current()
        with self.lock:
            self._apply_unread()

    def check_current(self) -> None:
        """Refuse to go on if the folder no longer holds this result."""
        if not (is_published(self.data) and self.data.is_dir()):
            raise IdtrackError(
                f"The result {self.folder} was moved or tracked again since it was opened. "
                "Open it again."
            )

    def _raise_format(self) -> None:
        """So that an earlier release asks for an upgrade. It would drop zones without a word."""
        update = {"format_version": SPLIT_VERSION}
        stored = finished_report(self.folder) or self.report  # another program may have saved
        if stored.format_version < SPLIT_VERSION:
            write_report(stored.model_copy(update=update), self.folder / REPORT)
        self.report = self.report.model_copy(update=update)

    def _apply_unread(self) -> None:
        for entry in self.journal.unread():
            if not self.identities.fits(entry):
                raise IdtrackError(
                    f"{self.journal.path} has a correction that does not fit this result "
                    f"({entry}). Remove that line."
                )
            self.identities.apply(entry)
            if _needs_newest_format(entry):  # for a copy: it may be another program's entry
                self.report = self.report.model_copy(update={"format_version": SPLIT_VERSION})


def _needs_newest_format(entry: Entry) -> bool:
    has_zones = isinstance(entry, Annotate | Renumber) and bool(entry.annotations.zones)
    return has_zones or isinstance(entry, Split)
