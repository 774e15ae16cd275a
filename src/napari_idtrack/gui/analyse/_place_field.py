"""A place for an analysis: a set-up point from a menu, typed pixels, or clicks in the picture."""

from napari import layers
from napari.components import ViewerModel
from qtpy.QtCore import QObject, QSignalBlocker, Qt, Signal
from qtpy.QtGui import QKeyEvent
from qtpy.QtWidgets import QComboBox, QWidget

from ..layers._overlay import Overlay
from ..layers._tool_layer import INK, ToolLayer
from ..widgets._parts import button, field, paragraph, row, stack

_SCREEN_SIZES = (10, 20)  # pixels


class _Clicks(ToolLayer):
    """With a tool in use, a click picks and corrects nothing in the review."""

    def begin(self) -> None:
        looks = {"symbol": "diamond", "face_color": INK, "canvas_size_limits": _SCREEN_SIZES}
        self._add(layers.Points(**looks, **self._options("place")))
        self.take_up("add")


class PlaceField(QWidget):
    """With `box`, the clicks are two opposite corners."""

    changed = Signal()

    def __init__(self, parent: QObject, viewer: ViewerModel, box: bool) -> None:
        super().__init__()
        self._wanted = 2 if box else 1
        self.menu = QComboBox()
        self.menu.setEditable(True)
        self.menu.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
        self.menu.setCompleter(None)  # it would make a typed "1" into a point called "1st"
        self.menu.editTextChanged.connect(self.changed)
        field(self.menu)
        editor = self.menu.lineEdit()
        assert editor is not None
        editor.setPlaceholderText("Set-up point, or X,Y")
        self.click = button("Click", self._toggle, "Then click in the picture")
        self.click.setCheckable(True)
        self._hint = paragraph(f"Click {'two opposite corners' if box else 'it'}. Esc cancels.")
        self._hint.hide()
        self._clicks = _Clicks(parent, viewer)
        self._clicks.settled.connect(self._settled)
        stack(self, row(self.menu, self.click, wide=self.menu), self._hint)

    def value(self) -> str | None:
        return self.menu.currentText().strip() or None

    def show_overlay(self, overlay: Overlay | None) -> None:
        """Call it after a correction too, which may have changed the set-up points."""
        if overlay is not self._clicks.overlay:
            self.stop()
            self._clicks.overlay = overlay
        text = self.menu.currentText()
        with QSignalBlocker(self.menu):
            self.menu.clear()
            self.menu.addItems(["", *(overlay.result.annotations.points if overlay else ())])
            self.menu.setEditText(text)

    def stop(self) -> None:
        self._clicks.remove()
        self.click.setChecked(False)
        self._hint.hide()

    def keyPressEvent(self, event: QKeyEvent | None) -> None:
        # The menu passes Enter on, and the review would take it for an assignment.
        if not event or event.key() not in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            super().keyPressEvent(event)

    def _toggle(self) -> None:
        if self.click.isChecked():
            self._clicks.begin()
            self._hint.show()
        else:
            self.stop()

    def _settled(self) -> None:
        if self._clicks.tool != "add":
            self.stop()
        elif len(places := self._clicks.layer.data) >= self._wanted:
            self.menu.setEditText(",".join(f"{x:.0f},{y:.0f}" for y, x in places[: self._wanted]))
            self.stop()
