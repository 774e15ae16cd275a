"""The keys of the review. This one table is bound, shown, and quoted on the buttons.

They avoid napari's keys for the viewer. A few shadow tools that our layers refuse anyway.
"""

from collections.abc import Callable
from dataclasses import dataclass

from qtpy.QtCore import Qt
from qtpy.QtGui import QKeySequence
from qtpy.QtWidgets import QGridLayout, QPushButton, QWidget

from ..widgets._parts import SPACING, button, heading, paragraph


@dataclass(frozen=True)
class Key:
    combination: str  # as both Qt and napari spell it
    meaning: str
    also: tuple[str, ...] = ()

    def __str__(self) -> str:
        """As this system writes it."""
        return QKeySequence(self.combination).toString(QKeySequence.SequenceFormat.NativeText)

    def button(self, text: str, action: Callable[[], object]) -> QPushButton:
        """One that names this key: on its face, if that is short."""
        face = f"{text} ({self})" if len(self.combination) == 1 else text
        return button(face, action, f"{self.meaning} ({self})")


TABLE = (
    NEXT := Key("N", "Go to the next doubt"),
    BACK := Key("Shift+N", "Go to the doubt before"),
    CONFIRM := Key("Y", "Yes, it is right as it is shown"),
    LOOP := Key("L", "Play this moment in a loop, or stop"),
    ASSIGN := Key("Enter", "Give the picked animal the number that you typed"),
    SWAP := Key("W", "Swap the two picked animals"),
    DISCARD := Key("X", "What is picked is not an animal", also=("Delete", "Backspace")),
    CUT := Key("K", "Cut the picked fragment before this frame"),
    SPLIT := Key("T", "One blob is two animals: click each of them next"),
    INTERPOLATE := Key("I", "Interpolate the picked animal"),
    FIRST := Key("[", "Begin the interval at this frame"),
    LAST := Key("]", "End the interval at this frame"),
    SUREST := Key("H", "Go to where the identities are surest"),
    SOLVE := Key("Ctrl+Enter", "Learn from the corrections, and decide all else anew"),
    UNDO := Key("Ctrl+Z", "Undo"),
    REDO := Key("Ctrl+Shift+Z", "Redo"),
    LET_GO := Key("Escape", "Let go of what is picked"),
)
DIGITS = "123456789"  # each begins the typing of an identity

_OTHERS = (
    ("Click", "Pick an animal, a blob or a place. Put a picked animal that is out of sight."),
    ("Drag", "Move the point of the picked animal, or else the picture"),
    ("1\u20139", "Type an identity. With nothing picked, Enter finds that animal."),
    ("\u2190 \u2192", "Step through the frames"),
)


def key_table() -> QWidget:
    box = QWidget()
    grid = QGridLayout(box)
    grid.setContentsMargins(0, 0, 0, 0)
    grid.setVerticalSpacing(SPACING // 2)
    grid.setColumnStretch(1, 1)
    for line, (name, meaning) in enumerate([*_OTHERS, *((str(k), k.meaning) for k in TABLE)]):
        grid.addWidget(heading(name), line, 0, Qt.AlignmentFlag.AlignTop)
        grid.addWidget(paragraph(meaning), line, 1)
    return box
