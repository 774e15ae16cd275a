"""All that a file knows of a recording, and the checks that every format shares."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ...base._errors import IdtrackError
from ...settings._settings import MAX_ANIMALS
from ...video._limits import MAX_FRAMES
from ._limits import MAX_CELLS, MAX_COORDINATE
from ._positions import Positions

_ANY_DENSITY = 2_000_000  # cells
_SPARSEST = 1000  # cells for each row, beyond that
_ROUNDED = 0.0101  # seconds: some programs give times to a hundredth


@dataclass(frozen=True)
class Trajectories:
    """Column i is identity i + 1. What the file does not say is None, NaN or empty."""

    format: str  # as `idtrack export` calls it, if it writes it
    xy: np.ndarray  # (frames, animals, 2) float64 pixels, NaN where missing
    probability: np.ndarray | None = None  # (frames, animals)
    estimated: np.ndarray | None = None  # (frames, animals) bool: the animal was not seen alone
    heading: np.ndarray | None = None  # (frames, animals) radians
    times: np.ndarray | None = None  # (frames,) seconds
    first_tracked: int = 0  # frame, before which no animal was looked for
    fps: float | None = None
    body_length: float | None = None
    accuracy: float | None = None
    names: list[str] = field(default_factory=list)  # one for each animal
    groups: dict[str, list[int]] = field(default_factory=dict)
    points: dict[str, list[list[float]]] = field(default_factory=dict)
    pixels_per_unit: float | None = None
    unit: str | None = None
    video: list[str] = field(default_factory=list)  # paths on the computer that wrote the file
    frame_shape: tuple[int, int] | None = None
    min_likelihood: float | None = None  # under which points were left out
    warnings: list[str] = field(default_factory=list)


def damaged(path: Path, fault: str) -> IdtrackError:
    return IdtrackError(
        f"{path} cannot be read: {fault}. Copy it again, or save it again from its program."
    )


def check_cells(path: Path, frames: int, animals: int) -> None:
    """To be called before anything of that size is made."""
    if animals > MAX_ANIMALS:
        raise IdtrackError(
            f"{path} has {animals:,} animals, and the limit is {MAX_ANIMALS}. If they are tracks "
            "of fewer animals, join them with --animals. An array needs frames as its first axis."
        )
    if frames > MAX_FRAMES or frames * animals > MAX_CELLS:
        raise IdtrackError(
            f"{path} has {frames:,} frames of {animals} animals. The limits are {MAX_FRAMES:,} "
            f"frames and {MAX_CELLS:,} frames times animals. Cut it into shorter recordings."
        )


def check_shape(path: Path, shape: tuple[int, ...]) -> None:
    if len(shape) != 3 or shape[2] != 2 or min(shape) < 1:
        raise IdtrackError(
            f"{path} holds an array of shape {shape!s:.60}, and trajectories have the shape "
            "(frames, animals, 2). Give the file of trajectories."
        )
    check_cells(path, *shape[:2])


def checked_xy(path: Path, given: Any) -> np.ndarray:
    """A copy as float64, in which x and y are both there or both NaN."""
    if not isinstance(given, np.ndarray) or given.dtype.kind not in "fiu":
        raise IdtrackError(
            f"{path} holds no array of numbers as its trajectories. Give the file of trajectories."
        )
    check_shape(path, given.shape)
    xy = floats(given)
    xy[np.isnan(xy).any(axis=2)] = np.nan
    if (far := np.abs(xy) > MAX_COORDINATE).any():
        frame, column, axis = np.unravel_index(far.argmax(), far.shape)
        raise IdtrackError(
            f"{path} puts animal {column + 1} at {xy[frame, column, axis]:g} in frame {frame}. "
            "No frame is that large. Give pixels, and NaN for a missing animal."
        )
    return xy


def floats(given: np.ndarray) -> np.ndarray:
    """A copy without signalling NaNs, of which NumPy would warn at each use."""
    with np.errstate(invalid="ignore", over="ignore"):
        return np.asarray(given.astype(float, order="C") * 1)


def per_cell(given: Any, xy: np.ndarray) -> np.ndarray | None:
    """(frames, animals) floats, if `given` has a number for each cell."""
    cells = xy.shape[:2]
    if not isinstance(given, np.ndarray) or given.dtype.kind not in "fiu":
        return None
    return floats(given).reshape(cells) if given.shape in (cells, (*cells, 1)) else None


def spread(path: Path, rows: Positions, values: np.ndarray, stated: int = 0) -> np.ndarray:
    """A value for each row, as (frames, animals, ...) with NaN for the rows that are left out.

    A number of frames that the file has not `stated` is that which its rows reach.
    """
    frames, animals = stated or int(rows.frame[-1]) + 1, len(rows.names)
    check_cells(path, frames, animals)
    if not stated and frames * animals > max(_ANY_DENSITY, _SPARSEST * len(rows.frame)):
        raise IdtrackError(
            f"{path} goes on to frame {frames - 1:,}, but has only {len(rows.frame):,} rows. "
            "Mend that frame's number, or count the frames from the first that was tracked."
        )
    cells = np.full((frames, animals, *values.shape[1:]), np.nan)
    cells[rows.frame, rows.animal] = values
    return cells


def rate_of(times: np.ndarray) -> float | None:
    """Frames a second from (frames,) rounded times with gaps, leaving pauses aside."""
    known = np.flatnonzero(np.abs(times) < 1e12)
    frames, seconds = np.diff(known), np.diff(times[known])
    if not len(frames) or (seconds < 0).any():
        return None
    usual = seconds / frames <= 2.5 * np.median(seconds / frames)
    total = float(seconds[usual].sum())
    return float(f"{frames[usual].sum() / total:.5g}") if total > 1e-9 else None


def times_by_frame(frame: np.ndarray, seconds: np.ndarray) -> np.ndarray:
    """(frames,) from a time for each row, with NaN for a frame that has none."""
    times = np.full(int(frame.max(initial=-1)) + 1, np.nan)
    np.fmax.at(times, frame, seconds)
    return times


def clock(frame: np.ndarray, seconds: np.ndarray) -> tuple[float | None, np.ndarray | None]:
    """The frame rate, and (frames,) times only if they differ from it by more than rounding."""
    times = times_by_frame(frame, seconds)
    known = np.flatnonzero(np.abs(times) < 1e12)
    if len(known) < 2 or (times[known] == known).all():  # those are frames by another name
        return None, None
    for origin, start in ((0, 0), (known[0], times[known[0]])):
        step = (times[known[-1]] - start) / (known[-1] - origin)
        if step > 1e-9 and np.abs(times[known] - start - (known - origin) * step).max() < _ROUNDED:
            return float(f"{1 / step:.5g}"), None
    return rate_of(times), times
