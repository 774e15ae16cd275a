"""How far a correction reaches."""

from enum import Enum

from qtpy.QtCore import Signal
from qtpy.QtWidgets import QWidget

from ...base._errors import IdtrackError
from ..widgets._parts import Number, menu, row, stack
from . import _keys as keys
from ._reviewer import Reviewer

_FRAGMENT = "A fragment is the stretch in which the first animal picked is surely one animal."


class Scope(Enum):
    FRAGMENT = "In this fragment"
    REST = "In this fragment and the rest of the video"
    ONWARDS = "From this frame to the end"
    INTERVAL = "In an interval"


class ScopeChoice(QWidget):
    """A menu and, for an interval, its first and last frame."""

    changed = Signal()

    def __init__(self, reviewer: Reviewer) -> None:
        super().__init__()
        self._reviewer = reviewer
        self.menu = menu([scope.value for scope in Scope], f"<p>{_FRAGMENT}</p>")
        self.menu.currentIndexChanged.connect(self._show)
        self.first, self.last = Number(), Number()
        for number in (self.first, self.last):
            number.valueChanged.connect(self.changed)
            number.entered.connect(reviewer.typed)
        self.begin = keys.FIRST.button("From", self.mark_first)
        self.end = keys.LAST.button("To", self.mark_last)
        self._ends = row(self.begin, self.first, self.end, self.last)
        stack(self, self.menu, self._ends)
        self._ends.hide()
        reviewer.opened.connect(self._open)

    @property
    def scope(self) -> Scope:
        return Scope(self.menu.currentText())

    def choose(self, scope: Scope) -> None:
        self.menu.setCurrentText(scope.value)

    def mark_first(self) -> None:
        self.first.setValue(self._reviewer.frame)
        self.last.setValue(max(self.last.value(), self.first.value()))
        self.choose(Scope.INTERVAL)

    def mark_last(self) -> None:
        self.last.setValue(self._reviewer.frame)
        self.first.setValue(min(self.last.value(), self.first.value()))
        self.choose(Scope.INTERVAL)

    def frames(self, identity: int | None) -> tuple[int, int]:
        """The start and stop, where the fragment is that of `identity`."""
        reviewer, scope = self._reviewer, self.scope
        end = reviewer.result.report.frames
        if scope is Scope.INTERVAL:
            first, last = sorted((self.first.value(), self.last.value()))
            return first, last + 1
        if scope is Scope.ONWARDS:
            return reviewer.frame, end
        if identity is None:
            raise IdtrackError(
                f"Say in which frames: mark an interval with {keys.FIRST} and {keys.LAST}."
            )
        start, stop = reviewer.span(identity)
        return start, stop if scope is Scope.FRAGMENT else end

    def _open(self) -> None:
        if self._reviewer.overlay:
            last = self._reviewer.result.report.frames - 1
            for number, value in ((self.first, 0), (self.last, last)):
                number.setRange(0, last)
                number.setValue(value)
            self.choose(Scope.FRAGMENT)

    def _show(self) -> None:
        self._ends.setVisible(self.scope is Scope.INTERVAL)
        self.changed.emit()
