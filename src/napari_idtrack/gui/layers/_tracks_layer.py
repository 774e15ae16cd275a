"""The paths of a result, as a Tracks layer."""

from typing import Any

import numpy as np
from napari import layers

from ...base._colours import identity_colours
from ...editing._open_result import OpenResult
from ._light import Light, light_visual
from ._read_only import RESULT_ADVICE, refuse_tools
from ._track_colours import Scale, scale_of
from ._window import Window

_TAIL_SECONDS = 1.0
_LONGEST_TAIL = 100  # frames, for high-speed cameras
_SPARE_POINTS = 4000
# napari draws straight across a gap, so identity 3 goes on after one as track 1003, then 2003.
_NEXT_PIECE = 1000


@light_visual
class Tracks(Light, layers.Tracks):
    """Holds only the frames near the one shown. napari takes the layer type from this name."""

    data: np.ndarray
    track_colors: Any
    _coming: dict[str, np.ndarray] | None = None  # the features of the data that is being set

    def __init__(self, result: OpenResult, **options: Any) -> None:
        report = result.report
        tail = int(np.clip(report.fps * _TAIL_SECONDS, 10, _LONGEST_TAIL))
        super().__init__(np.zeros((1, 4)), tail_length=tail, blending="translucent", **options)
        self._identities = result.identities
        self._colours = np.ones((report.animals + 1, 4))
        self._colours[1:, :3] = identity_colours(report.animals)
        self.colouring: Scale | None = None
        self._window = Window(report.frames, report.animals, _SPARE_POINTS)
        self._follow()
        # A reader gets no viewer, so the layer itself must notice that another frame is shown.
        for event in (self.events.set_data, self.events.tail_length, self.events.head_length):
            event.connect(self._follow)
        refuse_tools(self, RESULT_ADVICE)

    @property
    def features(self) -> Any:
        return super().features

    @features.setter
    def features(self, features: Any) -> None:
        """New data empties them, which takes as long as filling them."""
        features, self._coming = self._coming or features, None
        layers.Tracks.features.fset(self, features)  # type: ignore[attr-defined]

    def colour_by(self, measure: str) -> None:
        """One of `COLOURINGS`. Unlike napari's own scale, this one stays as the window moves."""
        self.colouring = scale_of(self._identities, measure)
        self.refill()

    def refill(self) -> None:
        """Take the window's frames from the result again."""
        if self.color_by != "track_id":  # the only feature that outlives new data
            self.color_by: str = "track_id"
        span = self._window.span
        data, features = self._vertices(span)
        identity = features["identity"]
        if self.colouring and identity.all():
            row = data[:, 1].astype(int) - span.start
            colours = self.colouring.paint(self._identities, span)[row, identity - 1]
        else:
            colours = self._colours[identity]
        with self.lightly(same_data=True):
            if "identity" not in self.features or not np.array_equal(self.data, data):
                self._coming = features
                # Or the viewer would measure all layers again, and fill its menu of features anew.
                with self.events.data.blocker(), self.events.properties.blocker():
                    self.data = data
                if self._coming:
                    self.features = self._coming
            if not np.array_equal(self.track_colors, colours):
                self.track_colors = colours

    def as_layer_data_tuple(self) -> tuple[np.ndarray, dict[str, Any], str]:
        """All frames, so that no writer and no duplicate gets only the window."""
        _, state, kind = super().as_layer_data_tuple()
        data, features = self._vertices(slice(0, None))
        return data, state | {"features": features, "properties": None}, kind

    def _follow(self) -> None:
        frame = np.nan_to_num(self.current_time)  # NaN while time is one of the axes shown
        if self._window.cover(frame - self.tail_length, frame + self.head_length):
            self.refill()

    def _vertices(self, frames: slice) -> tuple[np.ndarray, dict[str, np.ndarray]]:
        xy = self._identities.xy[frames]
        present = ~np.isnan(xy[..., 0])
        if not present.any():  # napari cannot hold no tracks, and draws nothing for one vertex
            return np.array([[0.0, frames.start, 0, 0]]), {"identity": np.zeros(1, int)}
        begins = np.diff(present, axis=0, prepend=False) & present
        row, column = np.nonzero(present)
        track = column + 1 + _NEXT_PIECE * (begins.cumsum(axis=0)[present] - 1)
        order = np.argsort(track, kind="stable")  # napari's own order, which the colours need
        data = np.column_stack([track, frames.start + row, xy[present][:, ::-1]])
        return data[order], {"identity": column[order] + 1}
