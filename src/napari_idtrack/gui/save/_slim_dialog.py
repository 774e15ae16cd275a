"""Asking which bulky parts of a result to drop."""

from qtpy.QtCore import Qt, Signal
from qtpy.QtWidgets import QCheckBox, QDialog, QDialogButtonBox, QPushButton, QWidget

from ...editing._bulk import KEPT, BulkyPart, in_bytes
from ..widgets._parts import SPACING, paragraph, stack

_WIDTH_IN_LETTERS = 60


class SlimDialog(QDialog):
    chosen = Signal(list)  # the names of the parts

    def __init__(self, parent: QWidget, parts: list[BulkyPart]) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle("Drop bulky parts")
        self.setMinimumWidth(_WIDTH_IN_LETTERS * self.fontMetrics().averageCharWidth())
        layout = stack(self, margin=3 * SPACING)
        self.boxes: dict[str, QCheckBox] = {}
        for part in parts:
            box = QCheckBox(f"{part.name.capitalize()}, {in_bytes(part.size)}")
            box.toggled.connect(lambda: self.drop.setEnabled(bool(self._ticked())))
            self.boxes[part.name] = box
            layout.addWidget(box)
            layout.addWidget(paragraph(part.purpose))
            layout.addSpacing(2 * SPACING)
        self.drop = QPushButton("Drop for good")
        self.drop.setEnabled(False)
        self.drop.setAutoDefault(False)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        buttons.addButton(self.drop, QDialogButtonBox.ButtonRole.DestructiveRole)
        layout.addWidget(paragraph(KEPT))
        layout.addWidget(buttons)
        self.drop.clicked.connect(self.accept)
        buttons.rejected.connect(self.reject)
        self.accepted.connect(lambda: self.chosen.emit(self._ticked()))

    def _ticked(self) -> list[str]:
        return [name for name, box in self.boxes.items() if box.isChecked()]
