"""Clicks on the picture and keys, for as long as a result is under review."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from napari.components import ViewerModel

from ._overlay import Overlay
from ._subjects import layers_of

_DRAG_PIXELS = 4  # on the screen: a hand moves this much in a click
_LEFT_BUTTON = 1


class Gestures:
    """They work whichever layer is selected, unless that layer has a tool in use."""

    def __init__(
        self,
        viewer: ViewerModel,
        overlay: Overlay,
        clicked: Callable[[float, float], None],
        keys: dict[str, Callable[[], None]],
    ) -> None:
        self._viewer, self._overlay, self._clicked = viewer, overlay, clicked
        # The selected layer is asked first, and would take the digits, undo and Escape for itself.
        self._providers = (viewer, *overlay.layers, *layers_of(viewer, overlay.video))
        self._keys = keys
        viewer.mouse_drag_callbacks.append(self._press)
        for provider in self._providers:
            for key, action in keys.items():
                provider.bind_key(key, lambda _, action=action: action(), overwrite=True)

    def close(self) -> None:
        self._viewer.mouse_drag_callbacks.remove(self._press)
        for provider in self._providers:
            for key in self._keys:
                provider.bind_key(key, None, overwrite=True)

    def _press(self, viewer: ViewerModel, event: Any) -> Iterator[None]:
        active, ndim = viewer.layers.selection.active, viewer.dims.ndim
        tool_in_use = active is not None and active.mode != "pan_zoom"
        shows_picture = sorted(viewer.dims.displayed) == [ndim - 2, ndim - 1]
        if event.button != _LEFT_BUTTON or event.modifiers or tool_in_use or not shows_picture:
            return
        pressed, position = np.array(event.pos), event.position
        yield
        while np.hypot(*(event.pos - pressed)) <= _DRAG_PIXELS:
            if event.type != "mouse_move":
                y, x = self._overlay.labels.world_to_data(position)[-2:]
                self._clicked(float(x), float(y))
                return
            yield
