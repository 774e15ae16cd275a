"""Asking how to export."""

from qtpy.QtCore import Qt
from qtpy.QtWidgets import QCheckBox, QComboBox, QDialog, QDialogButtonBox, QWidget

from ...editing._open_result import OpenResult
from ...io.writers._formats import FORMATS
from ..widgets._parts import SPACING, paragraph, stack
from ._export_choices import choices_for

_Button = QDialogButtonBox.StandardButton


class ExportDialog(QDialog):
    """Each change goes into `choices_for` at once."""

    def __init__(self, parent: QWidget, result: OpenResult) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle("Export")
        self._choices = choices = choices_for(result)
        unit = result.identities.annotations.unit
        self.format = QComboBox()
        for name, format in FORMATS.items():
            self.format.addItem(format.title, name)
        self.format.setCurrentIndex(self.format.findData(choices.format))
        self.estimated = QCheckBox("With the positions estimated in crossings")
        self.estimated.setChecked(choices.estimated)
        self.calibrated = QCheckBox(
            f"In {unit}, not in pixels" if unit else "In real units (set a scale first)"
        )
        self.calibrated.setChecked(choices.calibrated)
        self.calibrated.setEnabled(unit is not None)
        buttons = QDialogButtonBox(_Button.Close)
        self.go = buttons.addButton("Export\u2026", QDialogButtonBox.ButtonRole.AcceptRole)
        note = paragraph("napari's File > Save Selected Layers follows these two boxes too.")
        widgets = (self.format, self.estimated, self.calibrated, note, buttons)
        stack(self, *widgets, margin=3 * SPACING).setSpacing(2 * SPACING)
        self.format.currentIndexChanged.connect(self._keep)
        self.estimated.toggled.connect(self._keep)
        self.calibrated.toggled.connect(self._keep)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)

    def _keep(self) -> None:
        self._choices.format = self.format.currentData()
        self._choices.estimated = self.estimated.isChecked()
        self._choices.calibrated = self.calibrated.isChecked()
