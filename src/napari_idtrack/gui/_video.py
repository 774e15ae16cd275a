"""A recording as an Image layer, and what the user has chosen for tracking it."""

from typing import Any

import numpy as np
from napari.components import ViewerModel

from .._settings import make_settings
from ..result._folder import default_folder
from ..video._recording import Recording

KEY = "idtrack_video"  # in the metadata of its layer
AXES = ("frame", "y", "x")


class Video:
    """Lives with the layer, so that the choices outlast the dock."""

    def __init__(self, recording: Recording) -> None:
        self.recording = recording
        self.overrides = make_settings({})
        self.folder = default_folder(recording.paths[0])

    def layer_data(self) -> tuple[Any, dict[str, Any], str]:
        """What napari makes the layer from."""
        first = self.recording.read(0)
        # Without limits, napari would read frames from all over the video to find some.
        limits = (0, 255) if first.dtype == np.uint8 else _limits(first)
        options = {
            "name": self.recording.paths[0].name,
            "rgb": first.ndim == 3,
            "contrast_limits": limits,
            "multiscale": False,
            "cache": False,  # it would take a quarter of all memory
            "axis_labels": AXES,
            "metadata": {KEY: self},
        }
        return self.recording.as_dask(), options, "image"


def current_frame(viewer: ViewerModel, frames: int) -> int:
    """The frame on the slider. A longer video in the viewer takes that beyond our `frames`."""
    point = viewer.dims.point  # napari lines up the last axes of all layers
    return min(max(round(point[-3]), 0), frames - 1) if len(point) >= 3 else 0


def _limits(frame: np.ndarray) -> tuple[float, float]:
    values = frame[np.isfinite(frame)]
    low, high = float(values.min(initial=0)), float(values.max(initial=0))
    return low, high if high > low else low + 1
