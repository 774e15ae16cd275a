"""The identities of a result, as a numbered Points layer."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeAlias

import numpy as np
from napari import layers
from napari.utils.events import Event
from numpy.typing import ArrayLike

from ...base._colours import identity_colours
from ...editing._open_result import OpenResult
from ...review._captions import caption
from ...review._identity_grid import DISCARDED, MISSING, SOURCES, SPLIT
from ._halo import give_halo
from ._light import Light, light_visual
from ._picks import Pick
from ._read_only import RESULT_ADVICE, refuse, refuse_tools
from ._window import Window

LEGEND = "\u25cf seen   \u25b2 estimated   \u25a0 corrected   \u2716 no animal"

_Rows: TypeAlias = dict[str, np.ndarray]  # each has a row for each point

# By shape. The first are the `SOURCES`.
_SYMBOLS = np.array(["disc", "disc", "triangle_up", "square", "disc", "x"], object)
_SCALES = np.array([1, 1, 1.5, 1, 1, 2.5])
_RINGED, _CROSSED = 4, 5
# An edge keeps a dot's shape from being lost on its blob. Not black: it is half of a small dot.
_EDGE_SHADE, _EDGE_WIDTH = (0.55, 0.55, 0.55, 1), 0.12
_LONGEST_LABEL = 24
_SPARE_POINTS = 2000
_DOT, _RING = 0.12, 1.3  # diameters, in body lengths
_RING_WIDTH = 0.05  # of its diameter
_SCREEN_SIZES = (6, 10_000)  # pixels: a dot stays visible when zoomed out
_NAMELESS = (0.5, 0.5, 0.5)


@light_visual
@give_halo
class Points(Light, layers.Points):
    """Holds only the frames near the one shown. napari takes the layer type from this name."""

    data: np.ndarray

    def __init__(self, result: OpenResult, ink: str, **options: Any) -> None:
        """`ink` is the colour of the numbers."""
        report = result.report
        self._identities = result.identities
        self._body_length = report.body_length
        self._colours = np.ones((report.animals + 1, 4))
        self._colours[:, :3] = [_NAMELESS, *identity_colours(report.animals)]
        self._window = Window(report.frames, report.animals, _SPARE_POINTS)
        self.picks: Sequence[Pick] = ()
        self._refilling = self._overdue = False
        self._holds = 0
        self._carried: Pick | None = None
        rows = self._points(slice(0, 1))
        text = {"string": "label", "color": ink, "size": 10, "anchor": "upper_left"}
        text["translation"] = (0, -_DOT * report.body_length, _DOT * report.body_length)
        super().__init__(
            rows["data"],
            features=_features(rows),
            text=text,
            size=_DOT * report.body_length,
            canvas_size_limits=_SCREEN_SIZES,
            **options,
        )
        self.events.add(picks=Event)  # every correction ends with one too
        self._follow()
        # A reader gets no viewer, so the layer itself must notice that another frame is shown.
        self.events.set_data.connect(self._follow)
        self.events.current_size.connect(self.refill)
        self.events.features.connect(self._take_back_edit)  # it ends every change of the data
        self.bind_key("Control-V", lambda layer: refuse(layer, RESULT_ADVICE))
        refuse_tools(self, RESULT_ADVICE)

    def ring(self, picks: Sequence[Pick]) -> None:
        """Draw a ring around these, and around no others."""
        self.picks = picks
        self.refill()
        self.events.picks()

    def carry(self, pick: Pick | None) -> None:
        """Show an animal at the place to which it is being dragged; with None, where it is."""
        self._carried = pick
        self.refill()

    @contextmanager
    def held(self) -> Iterator[None]:
        """However often the frame, the picks and the result change, refill once, at the end."""
        self._holds += 1
        try:
            yield
        finally:
            self._holds -= 1
            if self._overdue:
                self.refill()

    def refill(self) -> None:
        """Take the window's frames from the result again."""
        # With NAPARI_ASYNC, a slice that is on its way would be taken from the new data.
        self._overdue = self._holds > 0 or not self.loaded
        if self._overdue:
            return
        span = self._window.span
        parts = [self._points(span), self._crosses(span), *self._rings(span)]
        rows = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
        # Each change costs napari milliseconds. In this order, a swap leaves the data as it is.
        order = np.lexsort(rows["data"].T[::-1])
        self._refilling = True
        try:
            with self.lightly(same_data=True):
                self._fill({name: values[order] for name, values in rows.items()})
        finally:
            self._refilling = False

    def refresh(self, *arguments: Any, **options: Any) -> None:
        """Not for each of the changes that make up a refill."""
        if not self._refilling:
            super().refresh(*arguments, **options)

    def add(self, coords: Any) -> None:
        refuse(self, RESULT_ADVICE)

    def remove(self, indices: Any) -> None:
        refuse(self, RESULT_ADVICE)

    def as_layer_data_tuple(self) -> tuple[np.ndarray, dict[str, Any], str]:
        """All frames, so that no writer and no duplicate gets only the window."""
        _, state, kind = super().as_layer_data_tuple()
        rows = self._points(slice(0, None))
        rest = {"features": _features(rows), "properties": _features(rows), "shown": True}
        return rows["data"], state | self._looks(rows) | rest, kind

    def _fill(self, rows: _Rows) -> None:
        self.selected_data.clear()
        with self._silenced():  # or each change would rebuild the markers, from half of the looks
            if not np.array_equal(self.data, rows["data"]):
                self.data = rows["data"]
            for name, values in self._looks(rows).items() if len(self.data) else ():
                if not np.array_equal(getattr(self, name), values):
                    setattr(self, name, values)
        self.set_view_slice()  # napari puts this off while hidden, yet redraws from it
        self.features = _features(rows)
        super().refresh(highlight=False)

    @contextmanager
    def _silenced(self) -> Iterator[None]:
        """The canvas also listens to the colours themselves, which have no public name."""
        with (
            self.events.blocker_all(),
            self._face.events.blocker_all(),
            self._border.events.blocker_all(),
        ):
            yield

    def _follow(self) -> None:
        # Unlike Tracks, Points has no public name for the time at which it is sliced.
        frame = np.nan_to_num(self._data_slice.point[0])
        if self._window.cover(frame, frame) or self._overdue:
            self.refill()

    def _take_back_edit(self) -> None:
        if not self._refilling:
            self.refill()
            refuse(self, RESULT_ADVICE)

    def _points(self, frames: slice) -> _Rows:
        """Each animal in sight."""
        cells = self._identities
        xy = self._places(frames)
        present = ~np.isnan(xy[..., 0])
        row, column = np.nonzero(present)
        annotations, identities = cells.annotations, range(1, xy.shape[1] + 1)
        labels = [caption(annotations, identity)[:_LONGEST_LABEL] for identity in identities]
        source = cells.source(frames)[present]
        return {
            "data": np.column_stack([frames.start + row, xy[present][:, ::-1]]),
            "identity": column + 1,
            "label": np.array(labels, object)[column],
            "probability": cells.probability(frames)[present],
            "source": np.array(SOURCES, object)[source],
            "colour": column + 1,
            "shape": source,
        }

    def _places(self, frames: slice) -> np.ndarray:
        xy, carried = self._identities.xy[frames].copy(), self._carried
        if carried and carried.identity and 0 <= carried.frame - frames.start < len(xy):
            xy[carried.frame - frames.start, carried.identity - 1] = carried.xy
        return xy

    def _rings(self, frames: slice) -> Iterator[_Rows]:
        for pick in self.picks:
            if pick.identity:
                xy = self._places(frames)[:, pick.identity - 1]
                (row,) = np.nonzero(~np.isnan(xy[:, 0]))
                yield _signs(frames.start + row, xy[row], _RINGED, pick.identity)
                if self._identities.who[pick.frame, pick.identity - 1] != MISSING:
                    continue
            if pick.xy:
                label = f"{pick.identity or ''}?"
                yield _signs([pick.frame], [pick.xy], _RINGED, pick.identity or 0, label)

    def _crosses(self, frames: slice) -> _Rows:
        """On the blobs that the user has called no animal."""
        record = self._identities.record
        bounds = np.array([frames.start, frames.stop], record.body_frame.dtype)
        first, last = np.searchsorted(record.body_frame, bounds)
        marks = self._identities.body_marks[first:last]
        body = first + np.flatnonzero(marks & (DISCARDED | SPLIT) == DISCARDED)
        return _signs(record.body_frame[body], record.body_xy[body], _CROSSED, 0)

    def _looks(self, rows: _Rows) -> dict[str, np.ndarray]:
        colours, shape = self._colours[rows["colour"]], rows["shape"]
        ring = shape == _RINGED
        return {
            "symbol": _SYMBOLS[shape],
            "size": np.where(ring, _RING * self._body_length, self.current_size * _SCALES[shape]),
            "border_width": np.where(ring, _RING_WIDTH, _EDGE_WIDTH),
            "face_color": np.where(ring[:, None], 0.0, colours),
            "border_color": np.where(ring[:, None], colours, colours * _EDGE_SHADE),
        }


def _signs(frame: ArrayLike, xy: ArrayLike, shape: int, colour: int, label: str = "") -> _Rows:
    """Points that are no animal's position. They have identity 0."""
    data = np.column_stack([frame, np.asarray(xy)[:, ::-1]])
    alike = {"identity": 0, "probability": np.float32(0), "colour": colour, "shape": shape}
    words = {"label": label, "source": SOURCES[0]}
    return (
        {"data": data}
        | {name: np.full(len(data), value) for name, value in alike.items()}
        | {name: np.full(len(data), word, object) for name, word in words.items()}
    )


def _features(rows: _Rows) -> dict[str, np.ndarray]:
    return {name: rows[name] for name in ("identity", "label", "probability", "source")}
