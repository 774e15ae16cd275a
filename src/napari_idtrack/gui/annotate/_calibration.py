"""The scale, from a line drawn along something of known length."""

import re

import numpy as np
from napari.components import ViewerModel
from napari.layers import Shapes
from qtpy.QtCore import Signal
from qtpy.QtWidgets import QComboBox, QLineEdit, QWidget

from ...base._errors import IdtrackError
from ...base._progress import Progress, run_in_thread
from ...result._annotations import UNITS, Annotations
from ..layers._overlay import Overlay
from ..layers._region_layers import warm_up
from ..layers._tool_layer import INK, ToolLayer
from ..widgets._job import Job
from ..widgets._parts import button, field, paragraph, row, stack

_LINES_ACROSS = 300  # the line is this much thinner than the picture
_SHORTEST = 3  # pixels: less is a click, and no line
_LENGTH = re.compile(r"\s*(\d+[.,]?\d*|[.,]\d+)\s*([^\W\d]*)\s*")  # with a unit or without


class _ScaleLayer(ToolLayer):
    def draw(self) -> None:
        assert self.overlay is not None
        if self.layer is None:
            width = max(1.0, max(self.overlay.result.report.frame_shape) / _LINES_ACROSS)
            look = {"edge_color": INK, "edge_width": width, "opacity": 1}
            self._add(Shapes(**look, **self._options("scale line")))
        self.take_up("add_line")

    def measure(self) -> float | None:
        """The length of the newest shape in pixels, if it is a line. Older ones are removed."""
        if self.layer is None or not self.layer.nshapes:
            return None
        if self.layer.nshapes > 1:
            self.layer.selected_data = set(range(self.layer.nshapes - 1))
            self.layer.remove_selected()
        ends = self.layer.data[0]
        return round(float(np.linalg.norm(ends[1] - ends[0])), 3) if len(ends) == 2 else None


class Calibration(QWidget):
    edited = Signal(object)  # (pixels, length, unit), or () for no scale
    refused = Signal(object)  # an Exception

    def __init__(self, viewer: ViewerModel) -> None:
        super().__init__()
        self._annotations = Annotations()
        self._pixels: float | None = None
        self.lent = _ScaleLayer(self, viewer)
        self.lent.settled.connect(self._settled)
        self._warming = Job(self)
        self._warming.failed.connect(self.refused)
        self._warming.ended.connect(self._describe)
        self.draw = button("Draw line", self._toggle, "Along something whose length you know")
        self.draw.setCheckable(True)
        self.length = QLineEdit()
        self.length.setPlaceholderText("Length")
        self.length.returnPressed.connect(self._set)
        self.unit = QComboBox()
        self.unit.addItems([_spelled(unit) for unit in UNITS])
        self.unit.setCurrentText("cm")
        field(self.length)
        field(self.unit)
        self.set = button("Set", self._set, "Take the scale from this line (Enter)")
        self.remove = button("\u2715", lambda: self.edited.emit(()), "Remove the scale")
        self.state = paragraph()
        fields = row(self.length, self.unit)
        stack(self, row(self.draw, fields, self.set, self.remove, wide=fields), self.state)

    def show_overlay(self, overlay: Overlay | None) -> None:
        self._warming.abandon()
        self.finish()
        self.lent.overlay = overlay

    def fill(self, annotations: Annotations) -> None:
        if annotations.unit and annotations.unit != self._annotations.unit:
            self.unit.setCurrentText(_spelled(annotations.unit))
        self._annotations = annotations
        self._describe()

    def finish(self) -> None:
        """Take the line away."""
        if self.length.hasFocus():
            self.setFocus()  # or disabling it would hand the keyboard to the next field
        self.lent.remove()
        self._pixels = None
        self.length.clear()
        self._describe()

    def _toggle(self) -> None:
        if self.lent.layer is None:
            self._warming.start(run_in_thread(Progress("Preparing"), warm_up), self._begin)
            self.setFocus()  # from here, Esc goes on to the layer
        else:
            self.finish()
        self._describe()

    def _begin(self, _: None) -> None:
        self.lent.draw()

    def _settled(self) -> None:
        before, pixels = self._pixels, self.lent.measure()
        self._pixels = pixels if pixels and pixels >= _SHORTEST else None
        if self._pixels is None and self.lent.tool is None:
            self.finish()
        self._describe()
        if self._pixels not in (None, before):
            self.length.setFocus()
            self.length.selectAll()

    def _set(self) -> None:
        if typed := _LENGTH.fullmatch(self.length.text()):
            length = float(typed[1].replace(",", "."))
            self.edited.emit((self._pixels, length, typed[2] or self.unit.currentText()))
        else:
            text = self.length.text()
            self.refused.emit(
                IdtrackError(f"The length cannot be {text!r:.40}: type a number, such as 12.5.")
            )

    def _describe(self) -> None:
        unit, scale = self._annotations.unit, self._annotations.pixels_per_unit
        drawing = self.lent.layer is not None
        self.draw.setChecked(drawing or self._warming.busy)
        for widget in (self.length, self.unit, self.set):
            widget.setEnabled(self._pixels is not None)
        self.remove.setEnabled(unit is not None)
        if self._pixels:
            text = f"The line is {self._pixels:.1f} pixels long. Type its real length."
        elif drawing:
            text = "Drag a line along something whose length you know. Esc cancels."
        elif self._warming.busy and self.lent.overlay:
            text = "Preparing napari's drawing tools\u2026"
        elif unit:
            text = f"Scale: 1 {_spelled(unit)} is {scale:.5g} pixels."
        else:
            text = "No scale: positions are in pixels only."
        self.state.setText(text)


def _spelled(unit: str) -> str:
    return unit.replace("um", "\u00b5m")
