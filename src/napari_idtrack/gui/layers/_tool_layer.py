"""A layer that is lent to the user for one of napari's tools, over a result under review."""

from typing import Any

from napari.components import ViewerModel
from napari.layers import Layer
from napari.utils.notifications import show_warning
from qtpy.QtCore import QObject, QTimer, Signal

from ._overlay import KEY, Overlay
from ._placement import place
from ._video import AXES

INK = "#e0189c"  # can be seen on a light floor and on a dark one


class ToolLayer(QObject):
    """The layer is in the viewer only while it is needed."""

    settled = Signal()  # the layer, its tool or its presence may have changed

    def __init__(self, parent: QObject, viewer: ViewerModel) -> None:
        super().__init__(parent)  # type: ignore[arg-type]  # PyQt6's stubs want Self
        self._viewer = viewer
        self.overlay: Overlay | None = None
        self.layer: Any = None
        self._in_hand = False
        # napari reports an edit before it has finished with it.
        self._soon = QTimer(self)
        self._soon.setSingleShot(True)
        self._soon.timeout.connect(self._settle)

    @property
    def tool(self) -> str | None:
        """The mode of the layer, if clicks go to it."""
        active = self.layer is not None and self._viewer.layers.selection.active is self.layer
        return str(self.layer.mode) if active and self.layer.mode != "pan_zoom" else None

    def take_up(self, tool: str) -> None:
        self.layer.visible = True
        self._viewer.layers.selection.active = self.layer
        self.layer.mode = tool

    def put_down(self) -> None:
        """Give the clicks back to the review, and File > Save to the result."""
        if self.layer is not None:
            self.layer.mode = "pan_zoom"
            self.layer.selected_data = set()
            if self.overlay and self._viewer.layers.selection.active is self.layer:
                for layer in (self.overlay.points, self.overlay.tracks):
                    if layer in self._viewer.layers:
                        self._viewer.layers.selection.active = layer

    def flush(self) -> None:
        """Report now what was about to be reported."""
        if self._soon.isActive():
            self._soon.stop()
            self._settle()

    def remove(self) -> None:
        self.put_down()
        layer = self._let_go()
        if layer is not None and layer in self._viewer.layers:
            selected = set(self._viewer.layers.selection) - {layer}
            self._viewer.layers.remove(layer)
            if selected:
                self._viewer.layers.selection = selected

    def _options(self, name: str) -> dict[str, Any]:
        # With the key, saving this layer in one of our formats saves the result.
        return {"name": name, "ndim": 2, "axis_labels": AXES[1:], "metadata": {KEY: self.overlay}}

    def _add(self, layer: Layer) -> None:
        self.layer, self._in_hand = layer, False
        layer.bind_key("Escape", lambda _: self.put_down(), overwrite=True)
        for emitter, listener in self._listeners():
            emitter.connect(listener, position="last")
        selected = set(self._viewer.layers.selection)
        if self.overlay:
            place(layer, self.overlay.labels)
        self._viewer.add_layer(layer)
        self._viewer.layers.selection = selected

    def _let_go(self) -> Layer | None:
        if self.layer is not None:
            for emitter, listener in self._listeners():
                emitter.disconnect(listener)
        layer: Layer | None = self.layer
        self.layer, self._in_hand = None, False
        return layer

    def _listeners(self) -> list[tuple[Any, Any]]:
        events, layers = self.layer.events, self._viewer.layers
        # A paste is told of only by the redrawing.
        stirring = (events.features, events.set_data, layers.selection.events.active)
        return [
            (events.data, self._edited),
            (events.mode, self._tool_changed),
            (layers.events.removed, self._removed),
            *((emitter, self._stirred) for emitter in stirring),
        ]

    def _edited(self, event: Any) -> None:
        self._in_hand = str(event.action).endswith("ing")
        self._stirred()

    def _tool_changed(self) -> None:
        self._in_hand = False
        if self.layer.mode == "transform":
            self.layer.mode = "pan_zoom"
            show_warning(f"'{self.layer.name}' cannot be moved whole. Use the tool that selects.")
        self._stirred()

    def _removed(self, event: Any) -> None:
        if event.value is self.layer:
            self._let_go()
            self._stirred()

    def _stirred(self) -> None:
        self._soon.start()

    def _settle(self) -> None:
        if not self._in_hand:
            self.settled.emit()
