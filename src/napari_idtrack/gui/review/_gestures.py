"""Clicks and drags on the picture, and keys, for as long as a result is under review."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from napari.components import ViewerModel
from qtpy.QtWidgets import QAbstractItemView, QAbstractSpinBox, QApplication, QLineEdit

from ..layers._camera import shows_picture
from ..layers._subjects import layers_of
from ._reviewer import Reviewer

_DRAG_PIXELS = 4  # on the screen: a hand moves this much in a click
_GRAB_PIXELS = 12
_LEFT_BUTTON = 1


class Gestures:
    """They work whichever layer is selected, unless that layer has a tool in use."""

    def __init__(self, reviewer: Reviewer, keys: dict[str, Callable[[], object]]) -> None:
        viewer, overlay = reviewer.viewer, reviewer.overlay
        assert overlay is not None
        self._viewer, self._overlay, self._reviewer = viewer, overlay, reviewer
        # The selected layer is asked first, and would take the digits, undo and Escape for itself.
        self._providers = (viewer, *overlay.layers, *layers_of(viewer, overlay.video))
        self._keys = keys
        viewer.mouse_drag_callbacks.append(self._press)
        for provider in self._providers:
            for key in keys:
                provider.bind_key(key, lambda _, key=key: self._strike(key), overwrite=True)

    def close(self) -> None:
        self._viewer.mouse_drag_callbacks.remove(self._press)
        for provider in self._providers:
            for key in self._keys:
                provider.bind_key(key, None, overwrite=True)

    def _strike(self, key: str) -> None:
        # Fields and tables pass on keys that they have acted on themselves, such as Enter.
        focus = QApplication.focusWidget()
        editing = isinstance(focus, QLineEdit | QAbstractSpinBox | QAbstractItemView)
        if not (editing and key in ("Enter", "Delete", "Backspace")):
            self._keys[key]()

    def _press(self, viewer: ViewerModel, event: Any) -> Iterator[None]:
        active = viewer.layers.selection.active
        tool_in_use = active is not None and active.mode != "pan_zoom"
        if event.button != _LEFT_BUTTON or event.modifiers or tool_in_use:
            return
        if not shows_picture(viewer):
            return
        pressed, place, camera = np.array(event.pos), self._place(event), viewer.scene.camera
        reach = _GRAB_PIXELS / (camera.zoom * self._overlay.labels.scale[-1])
        point, pans = self._reviewer.grip(place, reach), camera.mouse_pan
        camera.mouse_pan = pans and point is None
        try:
            yield
            while np.hypot(*(event.pos - pressed)) <= _DRAG_PIXELS:
                if event.type != "mouse_move":
                    self._reviewer.click(*place)
                    return
                yield
            if point is not None:
                yield from self._drag(event, point - place)
        finally:
            camera.mouse_pan = pans

    def _drag(self, event: Any, offset: np.ndarray) -> Iterator[None]:
        while event.type == "mouse_move":
            self._reviewer.carry(*(offset + self._place(event)).tolist())
            yield
        self._reviewer.drop(*(offset + self._place(event)).tolist())

    def _place(self, event: Any) -> tuple[float, float]:
        y, x = self._overlay.labels.world_to_data(event.position)[-2:]
        return float(x), float(y)
