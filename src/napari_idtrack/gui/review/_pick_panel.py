"""What is picked, and giving it an identity."""

import numpy as np
from qtpy.QtCore import QSignalBlocker
from qtpy.QtWidgets import QLabel, QWidget

from ...result._corrections import Add, Adopt, Move, Swap
from ...review._identity_grid import DISCARDED, MISSING
from ..layers._picks import found_of
from ..widgets._parts import Number, note, row, stack
from . import _keys as keys
from ._reviewer import Reviewer
from ._scope import ScopeChoice
from ._sentences import announced, facts

_LISTED_MISSING = 6


class PickPanel(QWidget):
    """It announces each correction before it is made."""

    def __init__(self, reviewer: Reviewer) -> None:
        super().__init__()
        self._reviewer = reviewer
        self.text = note(lines=2)
        self.identity = Number()
        self.identity.valueChanged.connect(self._show)
        self.identity.entered.connect(self._entered)
        self.assign = keys.ASSIGN.button("Assign", self._entered)
        self.swap = keys.SWAP.button("Swap", self.swap_picked)
        self.scope = ScopeChoice(reviewer)
        self.scope.changed.connect(self._show)
        choice = row(QLabel("Identity"), self.identity, self.assign, self.swap)
        stack(self, self.text, choice, self.scope)
        reviewer.opened.connect(self._open)
        reviewer.picked.connect(self._offer)
        reviewer.moved.connect(self._follow)

    def begin_typing(self, digit: str) -> None:
        """The field takes the keyboard only now, so that until then the arrow keys step."""
        if self.identity.isEnabled() and int(digit) <= self.identity.maximum():
            self.identity.begin(digit)

    def give(self, identity: int) -> None:
        """To the first pick."""
        self._reviewer.correct(lambda: self._plan(identity))

    def assign_typed(self) -> None:
        if len(self._reviewer.picks) == 1:
            self.give(self.identity.value())

    def swap_picked(self) -> None:
        if len(self._reviewer.picks) == 2:
            self.give(self.identity.value())

    def _entered(self) -> None:
        self._reviewer.typed.emit()
        if self._reviewer.picks:
            self.assign_typed()
        else:
            self._reviewer.find(self._reviewer.frame, self.identity.value())

    def _plan(self, identity: int) -> Swap | Adopt | Add | Move | None:
        reviewer = self._reviewer
        pick, frame, ask = reviewer.picks[0], reviewer.frame, reviewer.result.builder
        if pick.identity is None:
            return ask.assign(found_of(reviewer.result, pick, frame), identity)
        if identity == pick.identity:
            offered = pick.doubted and pick.frame == frame and not reviewer.in_sight(identity)
            return ask.move(frame, identity, pick.xy) if offered and pick.xy else None
        start, stop = self.scope.frames(pick.identity)
        swap = ask.swap(start, pick.identity, identity, stop)
        if not (start <= frame < stop and reviewer.in_sight(pick.identity)):
            return swap
        found = ask.animal(frame, pick.identity)
        seen = {"frame": frame, "look": (frame, found.x, found.y), "both": not reviewer.animal}
        return swap.model_copy(update=seen)

    def _open(self) -> None:
        if self._reviewer.overlay:
            self.identity.setRange(1, self._reviewer.result.report.animals)

    def _offer(self) -> None:
        """The identity of the last pick or, for a blob or a place, one that is free."""
        if picks := self._reviewer.picks:
            free = next(iter(self._missing()), self.identity.value())
            with QSignalBlocker(self.identity):
                self.identity.setValue(picks[-1].identity or free)

    def _missing(self) -> list[int]:
        who = self._reviewer.result.identities.who[self._reviewer.frame]
        return [int(column) + 1 for column in np.flatnonzero(who == MISSING)]

    def _follow(self) -> None:
        picks = self._reviewer.picks
        # A blob's plan is the same from any frame, and takes as long to make as its fragment is.
        if not (picks and picks[0].body is not None and picks[0].frame != self._reviewer.frame):
            self._show()

    def _show(self) -> None:
        reviewer = self._reviewer
        if reviewer.overlay is None:
            self.text.clear()
            return
        count = len(reviewer.picks)
        planned = self._plan(self.identity.value()) if count else None
        self.text.setText(self._describe(planned))
        self.identity.setEnabled(count < 2)
        self.assign.setText("Assign" if count else "Find")
        possible = planned is not None and not reviewer.locked
        self.assign.setEnabled(count == 0 or (count == 1 and possible))
        self.swap.setEnabled(count == 2 and possible)

    def _describe(self, planned: Swap | Adopt | Add | Move | None) -> str:
        reviewer = self._reviewer
        cells, animal = reviewer.result.identities, reviewer.animal
        if reviewer.two is not None:
            which = "the other animal" if reviewer.two else "one of the two animals in the blob"
            return f"Click the middle of {which}. {keys.LET_GO} leaves it as it is."
        if animal and not isinstance(planned, Swap):
            if reviewer.in_sight(animal):
                return facts(cells, reviewer.frame, animal, reviewer.span(animal))
            ring = f", or press {keys.ASSIGN} for the ring" if planned else ""
            return f"Animal {animal} is out of sight in this frame. Click where it is{ring}."
        if planned:
            body = reviewer.picks[0].body
            discarded = body is not None and cells.body_marks[body] & DISCARDED
            return "Marked as no animal. " * bool(discarded) + announced(planned)
        missing = self._missing()
        more = f" and {len(missing) - _LISTED_MISSING} more" * (len(missing) > _LISTED_MISSING)
        listed = ", ".join(map(str, missing[:_LISTED_MISSING]))
        advice = f"Out of sight: {listed}{more}." if missing else "Click two to swap them."
        return f"Click an animal to pick it. {advice}"
