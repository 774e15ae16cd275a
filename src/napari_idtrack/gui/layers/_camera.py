"""Bringing a place of the picture into view."""

from collections.abc import Sequence

import numpy as np
from napari.components import ViewerModel

from ._overlay import Overlay

_ACROSS = 7  # body lengths in a close view: the animal can be judged, and its neighbours seen
_INNER = 0.8  # of the canvas: nearer to its edge, an animal does not count as in view


def shows_picture(viewer: ViewerModel) -> bool:
    """Whether time is on the slider, and the view is flat."""
    ndim = viewer.dims.ndim
    return sorted(viewer.dims.displayed) == [ndim - 2, ndim - 1]


def look_at(viewer: ViewerModel, overlay: Overlay, xy: Sequence[float], closely: bool) -> None:
    """Unless `closely`, the view moves only if it has to, and keeps its zoom."""
    if not shows_picture(viewer):
        return
    camera, report = viewer.scene.camera, overlay.result.report
    world = overlay.labels.data_to_world((0, xy[1], xy[0]))
    centre = np.array([world[axis - viewer.dims.ndim] for axis in viewer.dims.displayed])
    canvas, across = np.array(viewer.canvas.size), _ACROSS * report.body_length
    if closely and across >= min(report.frame_shape):
        viewer.reset_view()
    elif closely:
        camera.zoom = canvas.min() / (across * abs(overlay.labels.scale[-1]))
        camera.center = tuple(centre)
    elif (2 * abs(centre - camera.center[-2:]) * camera.zoom > _INNER * canvas).any():
        camera.center = tuple(centre)
