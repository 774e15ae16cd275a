"""The marks of the examples on the picture, and the clicks and the drag that make them."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from napari.components import ViewerModel
from napari.layers import Points
from qtpy.QtCore import QObject, Signal

from ..layers._camera import shows_picture
from ..layers._read_only import refuse_tools
from ..layers._tool_layer import INK
from ..layers._video import AXES

Point = tuple[float, float]  # x, y

_GUESS = "#f0e442"
_MARK_PIXELS = 18  # on the screen, across a mark
_REACH = 0.5  # of that: a click this near to its centre is on it
_DRAG_PIXELS = 4  # on the screen: a hand moves this much in a click
_RULER_MARKS = 30
_LEFT_BUTTON = 1


class Marks(QObject):
    """While it listens, clicks count whichever layer is selected, unless it has a tool in use."""

    clicked = Signal(object)  # the Point
    measured = Signal(float)  # a length, in pixels of the frame
    removed = Signal()  # the layer, by the user or as the viewer closes

    def __init__(self, parent: QObject, viewer: ViewerModel) -> None:
        super().__init__(parent)  # type: ignore[arg-type]  # PyQt6's stubs want Self
        self._viewer = viewer
        self.measuring = False  # a drag gives a length, and does not move the picture
        self._zooms: list[Any] | None = None  # what a double click did before we listened
        self.layer = Points(
            ndim=2,
            name="examples",
            axis_labels=AXES[1:],
            border_color="black",
            border_width=0.08,
            symbol="ring",  # through which a small animal can be seen
        )
        refuse_tools(self.layer, "Unfold Examples under Set up, and click the picture.")

    def listen(self, listening: bool) -> None:
        """The layer is in the viewer for as long."""
        viewer, layers = self._viewer, self._viewer.layers
        if listening and self._zooms is None:
            # Qt reports a quick second click as a double click alone.
            self._zooms = [*viewer.mouse_double_click_callbacks]
            viewer.mouse_double_click_callbacks[:] = [self._click_again]
            viewer.mouse_drag_callbacks.append(self._press)
            viewer.scene.camera.events.zoom.connect(self._resize)
            layers.events.removed.connect(self._layer_removed)
            self.layer.visible = True
            viewer.add_layer(self.layer)  # which selects it, in place of a layer with a tool in use
        elif not listening and self._zooms is not None:
            viewer.mouse_double_click_callbacks[:], self._zooms = self._zooms, None
            viewer.mouse_drag_callbacks.remove(self._press)
            viewer.scene.camera.events.zoom.disconnect(self._resize)
            layers.events.removed.disconnect(self._layer_removed)
            if self.layer in layers:
                layers.remove(self.layer)

    def draw(self, points: Sequence[Point], guessed: bool = False) -> None:
        if len(points) or len(self.layer.data):
            self.layer.data = np.reshape(points, (-1, 2))[:, ::-1]
        if len(points):
            self.layer.face_color = _GUESS if guessed else INK
            self._resize()

    def toggled(self, points: Sequence[Point], click: Point) -> list[Point]:
        """The points without the one whose mark was clicked, or else with the click."""
        away = np.linalg.norm(np.reshape(points, (-1, 2)) - click, axis=1)
        if away.min(initial=np.inf) > max(_REACH * self._size, 0.5):
            return [*points, click]
        return [point for k, point in enumerate(points) if k != away.argmin()]

    @property
    def _size(self) -> float:
        """Of a mark, in pixels of the frame."""
        return float(_MARK_PIXELS / (self._viewer.scene.camera.zoom * self.layer.scale[-1]))

    def _layer_removed(self, event: Any) -> None:
        if event.value is self.layer:
            self.removed.emit()

    def _resize(self) -> None:
        self.layer.size = self._size

    def _is_ours(self, event: Any) -> bool:
        active = self._viewer.layers.selection.active
        tool_in_use = active is not None and active.mode != "pan_zoom"
        plain = event.button == _LEFT_BUTTON and not event.modifiers
        return plain and not tool_in_use and shows_picture(self._viewer)

    def _click_again(self, viewer: ViewerModel, event: Any) -> None:
        if self._is_ours(event) and not self.measuring:
            self.clicked.emit(self._place(event))

    def _press(self, viewer: ViewerModel, event: Any) -> Iterator[None]:
        if not self._is_ours(event):
            return
        if self.measuring:
            yield from self._measure(event)
            return
        pressed, place = np.array(event.pos), self._place(event)
        yield
        while np.hypot(*(event.pos - pressed)) <= _DRAG_PIXELS:
            if event.type != "mouse_move":
                self.clicked.emit(place)
                return
            yield

    def _measure(self, event: Any) -> Iterator[None]:
        camera, start = self._viewer.scene.camera, np.array(self._place(event))
        pans, camera.mouse_pan = camera.mouse_pan, False
        try:
            yield
            while event.type == "mouse_move":
                self.draw(np.linspace(start, self._place(event), _RULER_MARKS).tolist())
                yield
        finally:
            camera.mouse_pan = pans
        self.measured.emit(float(np.linalg.norm(start - self._place(event))))

    def _place(self, event: Any) -> Point:
        y, x = self.layer.world_to_data(event.position)[-2:]
        return round(float(x), 1), round(float(y), 1)
