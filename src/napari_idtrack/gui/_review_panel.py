"""Review: how good the result is, and correcting it by clicking."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from napari.components import ViewerModel
from qtpy.QtCore import Qt, Signal
from qtpy.QtWidgets import QLabel, QRadioButton, QSpinBox, QWidget

from .._errors import IdtrackError
from ..result._tracking import Tracking
from ..review._corrections import Add, Adopt, Correction, Swap
from ._gestures import Gestures
from ._message import Message
from ._overlay import Overlay
from ._parts import Fold, button, field, heading, paragraph, row, stack
from ._picks import Pick, Scope, frames_of, pick_at, plan
from ._video import current_frame

_GESTURES = (
    "Assign: click an animal, a grey blob or an empty place, type its identity, press Enter.\n"
    "Swap: click two animals, press W.\n"
    "Esc lets go. Dragging moves the picture."
)
_FRAGMENT = "A fragment is the stretch in which the first animal clicked stays alone in its blob."
_LISTED_MISSING = 8


class ReviewPanel(QWidget):
    corrected = Signal()
    typed = Signal()  # the keyboard is free for the viewer again

    def __init__(self, viewer: ViewerModel, message: Message) -> None:
        super().__init__()
        self._viewer, self._message = viewer, message
        self._overlay: Overlay | None = None
        self._gestures: Gestures | None = None
        self.picks: list[Pick] = []
        self.accuracy, self.warnings, self.missing = paragraph(), paragraph(), paragraph()
        self.accuracy.setToolTip(
            "<p>The expected share of the animals' time apart in which the automatic identity is "
            "right. Corrections do not change it.</p>"
        )
        self.warnings.setStyleSheet("background: rgba(240, 170, 30, 60); padding: 4px")
        self._warned = Fold("Warnings", self.warnings, unfolded=True)
        self.picked, self.last = paragraph(), paragraph()
        self.picked.setStyleSheet("background: rgba(128, 128, 128, 50); padding: 4px")
        self.picked.setMinimumHeight(2 * self.fontMetrics().lineSpacing() + 10)
        self.scopes = {scope: QRadioButton(scope.value) for scope in Scope}
        self.scopes[Scope.FRAGMENT].setChecked(True)
        for choice in self.scopes.values():
            choice.setToolTip(f"<p>{_FRAGMENT}</p>")
            choice.setFocusPolicy(Qt.FocusPolicy.TabFocus)
            choice.toggled.connect(self._show)
        self.identity = QSpinBox()
        field(self.identity)
        self.identity.valueChanged.connect(self._show)
        editor = self.identity.lineEdit()
        assert editor is not None
        self._editor = editor
        editor.returnPressed.connect(self._assign)
        self.assign = button("Assign", self._assign, "Give it this identity (Enter)")
        self.swap = button("Swap", self._swap, "Exchange the identities of the two animals (W)")
        self.undo = button("Undo (Ctrl+Z)", self._undo)
        self.redo = button("Redo (Ctrl+Shift+Z)", self._redo)
        stack(
            self,
            *(heading("Review"), self.accuracy, self._warned, paragraph(_GESTURES), self.picked),
            row(QLabel("Identity"), self.identity, self.assign, self.swap),
            *self.scopes.values(),
            *(row(self.undo, self.redo), self.last, self.missing),
        )
        self.show_overlay(None)

    def show_overlay(self, overlay: Overlay | None) -> None:
        """Listen to the viewer for this result; with None, let go of it."""
        self.setEnabled(overlay is not None)
        if overlay is not None and overlay is self._overlay:
            return
        if self._gestures:
            self._pick([])
            self._gestures.close()
            self._viewer.dims.events.point.disconnect(self._stepped)
        self._overlay, self._gestures = overlay, None
        warnings = overlay.tracking.warnings if overlay else []
        self.warnings.setText("\n\n".join(warnings))
        self._warned.note(str(len(warnings)))
        self._warned.setVisible(bool(warnings))
        self.last.clear()
        if overlay is None:
            self.accuracy.setText("Track a video, or open a result.")
            self.missing.clear()
            return
        # Rounded down: 100% is a claim that needs to be earned.
        percent = math.floor(round(10_000 * overlay.tracking.estimated_accuracy, 6)) / 100
        self.accuracy.setText(f"Estimated accuracy: {percent:.2f}%")
        self.identity.setRange(1, overlay.tracking._report.animals)
        keys: dict[str, Callable[[], None]] = {
            "W": self._swap,
            "Escape": self._let_go,
            "Control-Z": self._undo,
            "Control-Shift-Z": self._redo,
            "Enter": self._assign,
            **{digit: partial(self._begin_typing, digit) for digit in "123456789"},
        }
        self._gestures = Gestures(self._viewer, overlay, self._clicked, keys)
        self._viewer.dims.events.point.connect(self._stepped)
        self._show()

    @property
    def _frame(self) -> int:
        assert self._overlay is not None
        return current_frame(self._viewer, self._overlay.tracking._report.frames)

    def _clicked(self, x: float, y: float) -> None:
        if not (self._overlay and self.isEnabled()):
            return
        pick = pick_at(self._overlay.tracking, self._frame, self._overlay.blobs(self._frame), x, y)
        held = [pick.identity for pick in self.picks]
        if pick is None:
            self._pick([])
        elif pick.identity is None:
            self.identity.setValue(next(iter(self._missing()), self.identity.value()))
            self._pick([pick])
        elif pick.identity in held:
            self._pick([other for other in self.picks if other.identity != pick.identity])
        else:
            self._pick([*self.picks, pick] if len(held) == 1 and held[0] else [pick])

    def _pick(self, picks: list[Pick]) -> None:
        assert self._overlay is not None
        if picks or self.picks:
            self._overlay.points.ring(picks)
        self.picks = picks
        if picks and picks[-1].identity:
            self.identity.setValue(picks[-1].identity)
        self._show()

    def _let_go(self) -> None:
        self.typed.emit()
        self._pick([])

    def _stepped(self) -> None:
        if any(pick.identity is None and pick.frame != self._frame for pick in self.picks):
            self._pick([])
        self._show()

    def _missing(self) -> list[int]:
        assert self._overlay is not None
        x = self._overlay.tracking._identities.xy[self._frame, :, 0]
        return [int(column) + 1 for column in np.flatnonzero(np.isnan(x))]

    def _plan(self) -> Correction | None:
        if not (self._overlay and self.picks):
            return None
        scope = next(scope for scope, choice in self.scopes.items() if choice.isChecked())
        identity = self.picks[1].identity if len(self.picks) == 2 else self.identity.value()
        assert identity is not None
        return plan(self._overlay.tracking, self.picks[0], self._frame, identity, scope)

    def _show(self) -> None:
        if self._overlay is None:
            return
        planned, identities = self._plan(), self._overlay.tracking._identities
        changes = planned is not None and not (isinstance(planned, Swap) and planned.a == planned.b)
        self.picked.setText(self._describe(planned))
        self.identity.setEnabled(len(self.picks) == 1)
        self.assign.setEnabled(changes and len(self.picks) == 1)
        self.swap.setEnabled(changes and len(self.picks) == 2)
        for choice in self.scopes.values():
            choice.setEnabled(not isinstance(planned, Add | Adopt))
        self.undo.setEnabled(bool(identities.done))
        self.redo.setEnabled(bool(identities.undone))
        missing = self._missing()
        more = f" and {len(missing) - _LISTED_MISSING} more" * (len(missing) > _LISTED_MISSING)
        listed = ", ".join(map(str, missing[:_LISTED_MISSING]))
        self.missing.setText(f"Out of sight in this frame: {listed}{more}." if missing else "")

    def _describe(self, planned: Correction | None) -> str:
        match planned:
            case Swap(a=a, b=b) if a == b:
                chance = self._probability(a)
                return f"Animal {a} ({chance:.0%} sure). Type its identity, or click another."
            case Swap(a=a, b=b):
                return f"Animals {a} and {b} will trade identities in {frames_of(planned)}."
            case Adopt(identity=identity):
                return f"This surplus blob will be animal {identity} in {frames_of(planned)}."
            case Add(identity=identity):
                return f"Animal {identity} will be put at this place in {frames_of(planned)}."
        if self.picks:
            return f"Animal {self.picks[0].identity} is out of sight in this frame."
        return "Nothing is picked."

    def _probability(self, identity: int) -> float:
        assert self._overlay is not None
        frames = slice(self._frame, self._frame + 1)
        return float(self._overlay.tracking._identities.probability(frames)[0, identity - 1])

    def _begin_typing(self, digit: str) -> None:
        """The field takes the keyboard only now, so that until then the arrow keys step."""
        if self.identity.isEnabled() and int(digit) <= self.identity.maximum():
            self.identity.setFocus()
            self._editor.setText(digit)

    def _assign(self) -> None:
        self.identity.interpretText()
        self.typed.emit()
        if self.assign.isEnabled():
            self._correct()

    def _swap(self) -> None:
        if self.swap.isEnabled():
            self._correct()

    def _correct(self) -> None:
        # The plan itself is entered, so that what happens is exactly what the panel announced.
        self._change(lambda tracking: tracking._enter(self._plan), "Done")

    def _undo(self) -> None:
        if self.undo.isEnabled():
            self._change(Tracking.undo, "Undone")

    def _redo(self) -> None:
        if self.redo.isEnabled():
            self._change(Tracking.redo, "Redone")

    def _change(self, act: Callable[[Tracking], bool], word: str) -> None:
        assert self._overlay is not None
        identities = self._overlay.tracking._identities
        self._message.clear()
        try:
            if act(self._overlay.tracking):
                undone = act is Tracking.undo
                which = identities.undone[-1] if undone else identities.done[-1].correction
                self.last.setText(f"{word}: {_named(which)}.")
        except IdtrackError as error:
            self._message.tell(error)
            return
        self.picks = []
        self._overlay.refresh()
        self._show()
        self.corrected.emit()


def _named(correction: Correction) -> str:
    if isinstance(correction, Swap) and correction.a == correction.b:
        return f"animal {correction.a} confirmed in {frames_of(correction)}"
    if isinstance(correction, Swap):
        return f"swap of {correction.a} and {correction.b} in {frames_of(correction)}"
    return f"animal {correction.identity} placed in {frames_of(correction)}"
