"""What tracks can be coloured by besides identity, on scales that hold for the whole result."""

from dataclasses import dataclass

import numpy as np
from napari.utils.colormaps import ensure_colormap

from ...analysis.core._motion import motion_of
from ...analysis.core._paths import Paths
from ...review._corrected_grid import CorrectedGrid

IDENTITY, SPEED, PROBABILITY = COLOURINGS = ("identity", "speed", "probability")

# Without turbo's dark ends, it can be seen on a dark floor and on a light one.
_BLUE_TO_RED = ensure_colormap("turbo").map(np.linspace(0.1, 0.9, 64))
_UNKNOWN = (0.5, 0.5, 0.5, 1)
_LEAD_IN = 5  # the frames before its own on which a smoothed speed depends
_STRETCHES, _STRETCH_FRAMES = 20, 50  # from which the top speed is taken
_TOP_PERCENTILE = 99  # a wrong jump must not use up the scale


@dataclass(frozen=True)
class Scale:
    """`colours` run evenly from 0 to `top`. Speeds are pixels a second."""

    measure: str
    top: float
    colours: np.ndarray  # (steps, 4)

    def paint(self, cells: CorrectedGrid, frames: slice) -> np.ndarray:
        """(frames, animals, 4)"""
        values = _speed(cells, frames) if self.measure == SPEED else cells.probability(frames)
        steps = np.nan_to_num(values / self.top).clip(0, 1) * (len(self.colours) - 1)
        colours = self.colours[steps.round().astype(int)]
        colours[np.isnan(values)] = _UNKNOWN
        return np.asarray(colours)


def scale_of(cells: CorrectedGrid, measure: str) -> Scale | None:
    """None for identities, which have colours of their own."""
    if measure != SPEED:
        return Scale(measure, 1, _BLUE_TO_RED[::-1]) if measure == PROBABILITY else None
    seen = np.flatnonzero(np.isfinite(cells.xy[..., 0]).any(axis=1))
    starts = seen[:: max(_STRETCH_FRAMES, len(seen) // _STRETCHES)]
    speeds = [_speed(cells, slice(start, start + _STRETCH_FRAMES)).ravel() for start in starts]
    top = np.nanpercentile(np.concatenate([[0], *speeds]), _TOP_PERCENTILE)  # none may be known
    return Scale(measure, float(top) or 1, _BLUE_TO_RED)


def _speed(cells: CorrectedGrid, frames: slice) -> np.ndarray:
    """As the analyses have it, but from these frames only."""
    wider = slice(max(frames.start - _LEAD_IN, 0), frames.stop)
    times = np.maximum.accumulate(cells.record.times[wider])
    if times[-1] == times[0]:
        return np.full(cells.who[frames].shape, np.nan)
    return motion_of(Paths(cells.xy[wider], times)).speed[frames.start - wider.start :]
