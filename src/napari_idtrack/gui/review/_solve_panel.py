"""Solve again, and how good the result is thought to be."""

import math
from collections.abc import Callable
from functools import partial
from importlib import import_module

import numpy as np
from qtpy.QtCore import Signal
from qtpy.QtWidgets import QWidget

from ...base._errors import IdtrackError
from ...base._progress import Progress, Work, run_in_thread
from ...editing._open_result import OpenResult
from ...result._corrections import Entry
from ..widgets._job import Job
from ..widgets._parts import counted, paragraph, row, stack
from ..widgets._progress_bar import ProgressBar
from ..widgets._short_pauses import short_pauses
from ..widgets._torch import prepare_torch
from . import _keys as keys
from ._reviewer import Reviewer

_STARTING = "Starting"


class SolvePanel(QWidget):
    started = Signal()

    def __init__(self, reviewer: Reviewer) -> None:
        super().__init__()
        self._reviewer = reviewer
        self.running = False
        self._accuracy = ""
        self.job = Job(self)
        self.job.failed.connect(reviewer.message.tell)
        self.job.ended.connect(self._ended)
        self.progress = ProgressBar(self.job)
        self.accuracy, self.state = paragraph(), paragraph()
        self.solve = keys.SOLVE.button("Solve again", self.start)
        words = QWidget()
        stack(words, self.accuracy, self.state).setSpacing(0)
        self._idle = row(words, self.solve, wide=words)
        stack(self, self._idle, self.progress)
        reviewer.opened.connect(self._open)
        reviewer.changed.connect(self._show)

    def show_accuracy(self, now: float) -> None:
        tracked = _percent(self._reviewer.result.estimated_accuracy)
        self._accuracy = _percent(now)
        imported = self._reviewer.result.report.imported
        if imported and "probability" in imported.guessed:
            self._accuracy = "unknown"
        self.accuracy.setText(f"Estimated accuracy: {self._accuracy}")
        self.accuracy.setToolTip(
            "<p>The expected share of the animals' time apart in which the identity is right, "
            f"with your corrections. The run reported {tracked}.</p>"
        )

    def start(self) -> None:
        if self._reviewer.locked:
            return
        self._reviewer.message.clear()
        self.running = True
        self.job.start(_solve(self._reviewer.result), self._enter)
        self.progress.begin(_STARTING)
        self._idle.hide()
        self.started.emit()

    def _enter(self, decide: Callable[[], Entry | None]) -> None:
        cells = self._reviewer.result.identities
        before = cells.who.copy()
        self._reviewer.lock(False)
        if self._reviewer.correct(decide):
            moved = np.count_nonzero(before != cells.who, axis=0)
            positions = counted(int(moved.sum()), "position")
            animals = counted(int(np.count_nonzero(moved)), "animal")
            what = f"{positions} of {animals}" if moved.any() else "no position"
            self.state.setText(f"It was {self._accuracy}. Solving changed {what}.")

    def _ended(self) -> None:
        self.running = False
        self._idle.show()

    def _open(self) -> None:
        if self.running:
            self.job.abandon()
            self._reviewer.message.tell(IdtrackError("Solving was stopped: its result was left."))
        self.accuracy.clear()
        self.state.clear()
        if self._reviewer.overlay:
            self.show_accuracy(self._reviewer.result.estimated_accuracy)
            self._show()

    def _show(self) -> None:
        unsolved = self._reviewer.result.identities.unsolved
        self.solve.setStyleSheet("font-weight: bold" if unsolved else "")
        corrections = counted(unsolved, "new correction") if unsolved else "No new correction"
        self.state.setText(f"{corrections} to learn from")


def _percent(share: float) -> str:
    """Rounded down: 100% is a claim that needs to be earned."""
    return f"{math.floor(round(10_000 * share, 6)) / 100:.2f}%"


def _solve(result: OpenResult) -> Work[Callable[[], Entry | None]]:
    with short_pauses():
        if result.settings.method != "motion" and result.identities.record.has_blobs:
            yield from run_in_thread(Progress(_STARTING), prepare_torch)
        # The engine takes a moment to load, which opening the dock should not wait for.
        engine = yield from run_in_thread(
            Progress(_STARTING), partial(import_module, "...pipeline._solve_again", __package__)
        )
        decide: Callable[[], Entry | None] = yield from engine.solve_steps(result)
        return decide
