"""Solve again."""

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

    def __init__(self, reviewer: Reviewer, estimate: Callable[[], str]) -> None:
        """`estimate` gives the accuracy that is on show."""
        super().__init__()
        self._reviewer, self._estimate = reviewer, estimate
        self.running = False
        self.job = Job(self)
        self.job.failed.connect(reviewer.message.tell)
        self.job.ended.connect(self._ended)
        self.progress = ProgressBar(self.job)
        self.state = paragraph()
        self.solve = keys.SOLVE.button("Solve again", self.start)
        self._idle = row(self.state, self.solve, wide=self.state)
        stack(self, self._idle, self.progress)
        reviewer.opened.connect(self._open)
        reviewer.changed.connect(self._show)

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
        before, estimate = cells.who.copy(), self._estimate()
        self._reviewer.lock(False)
        if self._reviewer.correct(decide):
            moved = np.count_nonzero(before != cells.who, axis=0)
            positions = counted(int(moved.sum()), "position")
            animals = counted(int(np.count_nonzero(moved)), "animal")
            what = f"{positions} of {animals}" if moved.any() else "no position"
            self.state.setText(f"Solving changed {what}. The estimate was {estimate}.")

    def _ended(self) -> None:
        self.running = False
        self._idle.show()

    def _open(self) -> None:
        if self.running:
            self.job.abandon()
            self._reviewer.message.tell(IdtrackError("Solving was stopped: its result was left."))
        self.state.clear()
        if self._reviewer.overlay:
            self._show()

    def _show(self) -> None:
        unsolved = self._reviewer.result.identities.unsolved
        if self.solve.styleSheet() != (style := "font-weight: bold" if unsolved else ""):
            self.solve.setStyleSheet(style)  # which lays out the whole panel again
        corrections = counted(unsolved, "new correction") if unsolved else "No new correction"
        self.state.setText(f"{corrections} to learn from")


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
