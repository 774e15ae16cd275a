"""Laying our layers exactly over an image that is scaled, moved or turned."""

from collections.abc import Callable

import numpy as np
from napari.components import ViewerModel
from napari.layers import Image, Layer

MOVES = ("scale", "translate", "rotate", "shear", "affine", "units")


class Placement:
    """Keeps layers over their images, as layers come and as the user moves an image."""

    def __init__(self, viewer: ViewerModel, pairs: Callable[[], list[tuple[Layer, Image]]]) -> None:
        """`pairs` gives each layer of ours, with the image that it belongs over."""
        self._viewer, self._pairs = viewer, pairs
        # Before too, where it can be, or napari warns that the layer's units are not the image's.
        viewer.layers.events.inserting.connect(self.apply)
        viewer.layers.events.inserted.connect(self.apply)

    def apply(self) -> None:
        for layer, image in self._pairs():
            for name in MOVES:
                getattr(image.events, name).connect(self.apply)  # napari connects only once
            place(layer, image)

    def close(self) -> None:
        self._viewer.layers.events.inserting.disconnect(self.apply)
        self._viewer.layers.events.inserted.disconnect(self.apply)
        self._pairs = list


def place(layer: Layer, image: Layer) -> None:
    """Make the coordinates of `layer`, which are (frame,) y, x, the pixels of `image`."""
    wanted = to_world(image, layer.ndim)
    if not np.allclose(wanted, to_world(layer, layer.ndim), rtol=1e-9, atol=0):
        # napari sizes points and outlines by the scale, so that is kept apart from the rest.
        scale = np.linalg.norm(wanted[:-1, :-1], axis=0)
        layer.scale, layer.affine = scale, wanted / np.append(scale, 1)
    if layer.units != image.units[-layer.ndim :]:
        layer.units = image.units[-layer.ndim :]


def to_world(layer: Layer, axes: int) -> np.ndarray:
    """The homogeneous matrix of the last axes."""
    corners = np.vstack([np.eye(layer.ndim)[-axes:], np.zeros(layer.ndim)])
    world = np.array([layer.data_to_world(corner)[-axes:] for corner in corners])
    matrix = np.eye(axes + 1)
    matrix[:-1] = np.vstack([world[:-1] - world[-1], world[-1]]).T
    return matrix
