"""Set-up points: named places in the picture, such as a feeder or the corners of a tank."""

from collections.abc import Callable
from typing import Any

import numpy as np
from napari import layers
from napari.components import ViewerModel
from qtpy.QtCore import QObject, Signal
from qtpy.QtWidgets import QLineEdit, QWidget

from ...base._errors import IdtrackError
from ...result._annotations import Points
from ..layers._overlay import Overlay
from ..layers._tool_layer import INK, ToolLayer
from ..widgets._parts import button, counted, field, paragraph, row, stack

_SIZE = 0.25  # body lengths
_SCREEN_SIZES = (10, 20)  # pixels
_LISTED = 6
_HINTS = {
    "add": "Click its place in the picture. Esc cancels.",
    "select": "Drag a point, or click it and press Delete. Esc ends this.",
}


class _SetupPointsLayer(ToolLayer):
    """`naming` gives the name for a point that is being added."""

    def __init__(self, parent: QObject, viewer: ViewerModel, naming: Callable[[], str]) -> None:
        super().__init__(parent, viewer)
        self._naming = naming

    def read(self) -> Points:
        points: Points = {}
        features = self.layer.features
        names = features["name"] if "name" in features else [""] * len(features)
        for name, (y, x) in zip(names, self.layer.data[:, -2:].tolist(), strict=True):
            points.setdefault(name, []).append((x, y))
        return points

    def write(self, points: Points) -> None:
        assert self.overlay is not None
        if self.layer is None:
            size = _SIZE * self.overlay.result.report.body_length
            text = {"string": "name", "color": INK, "size": 10, "anchor": "upper_left"}
            layer = layers.Points(
                features={"name": np.array([], object)},
                feature_defaults={"name": ""},
                text=text | {"translation": (-size / 2, size / 2)},
                symbol="diamond",
                size=size,
                face_color=INK,
                border_color="white",
                canvas_size_limits=_SCREEN_SIZES,
                **self._options("set-up points"),
            )
            self._add(layer)
        if self.read() != points:
            names = [name for name, places in points.items() for _ in places]
            xy = np.reshape([place for places in points.values() for place in places], (-1, 2))
            self.layer.selected_data = set()
            self.layer.data = xy[:, ::-1].copy()
            self.layer.set_view_slice()  # napari puts this off while hidden, yet redraws from it
            self.layer.features = {"name": np.array(names, object)}
        self.layer.refresh_text()

    def _edited(self, event: Any) -> None:
        if event.action == "added":  # napari would give it the name of the last point selected
            features = self.layer.features
            features.loc[features.index[list(event.data_indices)], "name"] = self._naming()
        super()._edited(event)


class SetupPoints(QWidget):
    edited = Signal(object)  # the places of each name whose points were changed
    refused = Signal(object)  # an IdtrackError

    def __init__(self, viewer: ViewerModel) -> None:
        super().__init__()
        self._shown: Points = {}
        self._once = False
        self.name = QLineEdit()
        self.name.setPlaceholderText("Set-up point's name")
        self.name.returnPressed.connect(self._place)
        field(self.name)
        self.lent = _SetupPointsLayer(self, viewer, lambda: self.name.text().strip())
        self.lent.settled.connect(self._settled)
        self.place = button("Place", self._toggle_placing, "Then click its place in the picture")
        self.edit = button("Edit", self._toggle_editing, "Move or delete set-up points")
        self.place.setCheckable(True)
        self.edit.setCheckable(True)
        self.state = paragraph()
        stack(self, row(self.name, self.place, self.edit, wide=self.name), self.state)

    def show_overlay(self, overlay: Overlay | None) -> None:
        self.lent.remove()
        self.lent.overlay, self._shown = overlay, {}

    def fill(self, points: Points) -> None:
        if points:
            self.lent.write(points)
        elif self.lent.tool == "add":
            self.lent.write({})
        else:
            self.lent.remove()
        self._shown = points
        self._describe()

    def _toggle_placing(self) -> None:
        if self.lent.tool == "add":
            self.lent.put_down()
        else:
            self._place()

    def _place(self) -> None:
        if self.name.text().strip():
            self._take_up("add")
            self._once = True
        else:
            self._ask_name()
        self._describe()

    def _toggle_editing(self) -> None:
        if self.lent.tool == "select":
            self.lent.put_down()
        else:
            self._take_up("select")

    def _take_up(self, tool: str) -> None:
        self.lent.write(self._shown)
        self.lent.take_up(tool)
        self.setFocus()  # from here, Delete and Esc go on to the layer

    def _ask_name(self) -> None:
        self.name.setFocus()
        self.refused.emit(IdtrackError("A set-up point needs a name. Type one, then place it."))

    def _settled(self) -> None:
        if self.lent.layer is not None:
            before, now = self._shown, self.lent.read()
            if now != before:
                # After one point, so that a click meant for an animal does not make a second.
                if self._once and self.lent.tool == "add":
                    self.lent.put_down()
                self._report(before, now)
            elif not now and self.lent.tool != "add":
                self.lent.remove()
        self._once &= self.lent.tool == "add"
        self._describe()

    def _report(self, before: Points, now: Points) -> None:
        if "" in now:
            self.fill(before)
            self._ask_name()
            return
        edits = {name: now.get(name, []) for name in before | now}
        self.edited.emit({name: xy for name, xy in edits.items() if xy != before.get(name)})

    def _describe(self) -> None:
        tool = self.lent.tool
        self.place.setChecked(tool == "add")
        self.edit.setChecked(tool == "select")
        self.edit.setEnabled(bool(self._shown))
        names = [
            name + f" ({len(places)})" * (len(places) > 1) for name, places in self._shown.items()
        ]
        more = f" and {counted(len(names) - _LISTED, 'other')}" * (len(names) > _LISTED)
        listed = f"Set-up points: {', '.join(names[:_LISTED])}{more}." if names else ""
        self.state.setText(_HINTS.get(tool or "", listed))
        self.state.setVisible(bool(self.state.text()))
