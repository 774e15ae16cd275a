"""A result as layers over its video."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np
from napari.components import ViewerModel
from napari.layers import Layer
from napari.utils.colormaps import CyclicLabelColormap
from napari.utils.notifications import show_warning

from ...base._colours import identity_colours
from ...editing._labels import identity_labels
from ...editing._open_result import OpenResult
from ...video._recording import Recording
from ._lazy_labels import LazyLabels
from ._light import Labels
from ._picks import Pick
from ._placement import MOVES, to_world
from ._points_layer import Points
from ._read_only import RESULT_ADVICE, refuse_tools
from ._tracks_layer import Tracks
from ._video import AXES, Video, current_frame

KEY = "idtrack_result"  # in the metadata of its layers, which keeps it alive

_SURPLUS = (0.55, 0.55, 0.55)


class Overlay:
    """The blobs, tracks and identities of one result. They need neither a window nor the dock."""

    def __init__(self, result: OpenResult, video: Video | None) -> None:
        self.result = result
        self.video = video
        self._blobs_are_lost = False
        report, self.settings = result.report, result.settings

        def common(name: str) -> dict[str, object]:
            return {"name": name, "metadata": {KEY: self}, "axis_labels": AXES, "cache": False}

        # Cyclic, though no label wraps around: napari compiles for seconds before a direct map.
        colours = np.vstack([(0, 0, 0), identity_colours(report.animals), _SURPLUS])
        self.labels = Labels(
            LazyLabels(self.blobs, (report.frames, *report.frame_shape)),
            colormap=CyclicLabelColormap(colors=colours),
            opacity=0.45,
            **common("blobs"),
        )
        refuse_tools(self.labels, RESULT_ADVICE)
        self._to_data: np.ndarray | None = None
        for name in MOVES:
            getattr(self.labels.events, name).connect(self._moved)
        self.tracks = Tracks(result, **common("tracks"))
        self.points = Points(result, self._ink(), **common("identities"))

    @property
    def layers(self) -> list[Layer]:
        """From the bottom up."""
        return [self.labels, self.tracks, self.points]

    def blobs(self, frame: int) -> np.ndarray:
        """The frame as an image of identities. Unlike the positions, it is read from disk."""
        result = self.result
        try:
            return identity_labels(result.identities, result.report, result.data, frame)
        except (OSError, ValueError):
            if not self._blobs_are_lost:  # once, not at each step
                self._blobs_are_lost = True
                show_warning(
                    f"The blobs of {result.folder.name} cannot be read: they were dropped, or "
                    "it was moved, damaged or tracked again. Open it again, or track "
                    "again to get dropped blobs back."
                )
            return np.zeros(result.report.frame_shape, np.uint16)

    def lay_over(self, recording: Recording) -> Video:
        """Take this as the video, set up to repeat the run."""
        self.video = Video(recording)
        self.video.overrides, self.video.folder = self.settings, self.result.folder
        self.points.text.color = self._ink()
        return self.video

    def frame(self, viewer: ViewerModel) -> int:
        """The one that the viewer shows. napari would work out the layer's place at each step."""
        if self._to_data is None:
            self._to_data = np.linalg.inv(to_world(self.labels, len(AXES)))
        return current_frame(viewer, self.labels, self._to_data)

    @contextmanager
    def refreshed(self, viewer: ViewerModel, picks: Sequence[Pick]) -> Iterator[None]:
        """Show the corrections made since, and only these as picked, in the frame that follows."""
        before = self.frame(viewer)
        with self.points.held():
            self.points.ring(picks)
            yield
        if self.frame(viewer) == before:  # or they have been drawn anew
            with self.labels.lightly(same_data=True):
                self.labels.refresh()
        self.tracks.refill()

    def _moved(self) -> None:
        self._to_data = None

    def _ink(self) -> str:
        """The opposite of the floor, where that is known. Its rim shows on the animals."""
        return "white" if self.video is None or self.settings.polarity == "light" else "black"
