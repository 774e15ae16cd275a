"""A recording as an Image layer, and what the user has chosen for tracking it."""

from typing import Any

import numpy as np
from napari.components import ViewerModel
from napari.layers import Layer

from ...result._folder import default_folder
from ...settings._settings import make_settings
from ...video._part import ArraySource
from ...video._recording import Recording
from ._frames import Frames
from ._light import Image

KEY = "idtrack_video"  # in the metadata of its layer
AXES = ("frame", "y", "x")


class Video:
    """Lives with the layer, so that the choices outlast the dock."""

    def __init__(self, recording: Recording) -> None:
        self.recording = recording
        self.frames = Frames(recording)
        self.overrides = make_settings({})
        self.identities_from = self.detector_from = ""  # earlier results, as the user typed them
        self.folder = default_folder(recording.paths[0])

    @property
    def has_file(self) -> bool:
        return not isinstance(self.recording.source, ArraySource)

    @property
    def name(self) -> str:
        source = self.recording.source
        return source.name if isinstance(source, ArraySource) else source[0].name

    def layer(self) -> Layer:
        data, options, _ = self.layer_data()
        return Image(data, **options)

    def layer_data(self) -> tuple[Any, dict[str, Any], str]:
        """What napari makes the layer from."""
        from ._frame_array import FrameArray  # dask is slow to import

        first = self.recording.read(0)
        # Without limits, napari would read frames from all over the video to find some.
        limits = (0, 255) if first.dtype == np.uint8 else _limits(first)
        options = {
            "name": self.name,
            "rgb": first.ndim == 3,
            "contrast_limits": limits,
            "multiscale": False,
            "cache": False,  # it would take a quarter of all memory
            "axis_labels": AXES,
            "metadata": {KEY: self},
        }
        return FrameArray.of(self.frames), options, "image"


def current_frame(viewer: ViewerModel, labels: Layer, to_data: np.ndarray | None = None) -> int:
    """The frame that a layer shows. A longer video in the viewer takes the slider beyond it.

    `to_data` is the layer's homogeneous matrix from the world, if that is at hand.
    """
    point = viewer.dims.point[-3:]  # napari lines up the last axes of all layers
    if len(point) < 3:
        return 0
    place = labels.world_to_data(point) if to_data is None else to_data @ (*point, 1)
    return int(min(max(round(place[0]), 0), len(labels.data) - 1))


def show_frame(viewer: ViewerModel, labels: Layer, frame: int) -> None:
    if viewer.dims.ndim >= 3:
        viewer.dims.set_point(viewer.dims.ndim - 3, labels.data_to_world((frame, 0, 0))[0])


def _limits(frame: np.ndarray) -> tuple[float, float]:
    values = frame[np.isfinite(frame)]
    low, high = float(values.min(initial=0)), float(values.max(initial=0))
    return low, high if high > low else low + 1
