"""The rarer corrections."""

from collections.abc import Callable

from qtpy.QtWidgets import QWidget

from ...base._errors import IdtrackError
from ...result._corrections import Clear, Correction, Interpolate
from ...review._correction_builder import Found
from ..layers._picks import found_of
from ..widgets._parts import button, paragraph, row, stack
from . import _keys as keys
from ._reviewer import Reviewer
from ._scope import Scope, ScopeChoice

_ADVICE = (
    "Drag the point of a picked animal to move it. To add a missed one, type its number, press "
    "Enter, and click its place."
)
_CLEAR = "<p>Go back to the automatic result for {}, in the frames that are chosen above</p>"


class MendPanel(QWidget):
    """Its buttons are never greyed out for want of a pick, since then they could not say so."""

    def __init__(self, reviewer: Reviewer, scope: ScopeChoice) -> None:
        super().__init__()
        self._reviewer, self._scope = reviewer, scope
        self.discard = keys.DISCARD.button("Not an animal", self.discard_picked)
        self.cut = keys.CUT.button("Cut fragment", self.cut_picked)
        self.interpolate = keys.INTERPOLATE.button("Interpolate", self.interpolate_picked)
        self.clear_one = button(
            "Clear animal",
            lambda: reviewer.correct(lambda: self._clearing(self._animal())),
            _CLEAR.format("the picked animal"),
        )
        self.clear_all = button(
            "Clear all",
            lambda: reviewer.correct(lambda: self._clearing(None)),
            _CLEAR.format("all animals"),
        )
        stack(
            self,
            row(self.discard, self.cut),
            row(self.interpolate, self.clear_one, self.clear_all),
            paragraph(_ADVICE),
        )
        reviewer.moved.connect(lambda: self.setEnabled(not reviewer.locked))

    def discard_picked(self) -> None:
        self._on_blob(self._reviewer.result.builder.discard)

    def cut_picked(self) -> None:
        self._on_blob(self._reviewer.result.builder.cut)

    def interpolate_picked(self) -> None:
        self._reviewer.correct(self._interpolation)

    def _on_blob(self, request: Callable[[Found], Correction]) -> None:
        reviewer = self._reviewer

        def decide() -> Correction:
            if len(reviewer.picks) != 1 or not (reviewer.animal or reviewer.body() is not None):
                raise IdtrackError("Click one animal or blob first.")
            return request(found_of(reviewer.result, reviewer.picks[0], reviewer.frame))

        reviewer.correct(decide)

    def _animal(self) -> int:
        if self._reviewer.animal is None:
            raise IdtrackError("Pick one animal first: click it, or type its number and Enter.")
        return self._reviewer.animal

    def _interpolation(self) -> Interpolate:
        ask, animal = self._reviewer.result.builder, self._animal()
        if self._scope.scope is not Scope.INTERVAL:
            return ask.interpolate_around(self._reviewer.frame, animal)
        start, stop = self._scope.frames(animal)
        if stop - start < 3:
            raise IdtrackError("This interval has no frame between its ends. Mark a longer one.")
        return ask.interpolate(start, animal, stop - 1)

    def _clearing(self, identity: int | None) -> Clear:
        return self._reviewer.result.builder.clear(*self._scope.frames(identity), identity)
