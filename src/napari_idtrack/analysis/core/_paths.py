"""What every analysis starts from."""

import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ...base._errors import IdtrackError
from ._options import checked

if TYPE_CHECKING:
    from ..._tracking import Tracking
    from ...editing._open_result import OpenResult

_DOUBTFUL_ACCURACY = 0.95


@dataclass(frozen=True, eq=False, repr=False)
class Paths:
    """The trajectories of one trial. Every length is in `unit`, with the axes of the picture.

    Attributes
    ----------
    xy
        (frames, animals, 2), NaN where missing. Column i is identity i + 1.
    times
        (frames,) seconds, which never fall. The steps may differ.
    body_length, unit, pixels_per_unit
        The unit is "BL" for body lengths, "px", or that of the scale.
    names, groups, points
        As in `Tracking.annotations`, but with the points in `unit`.
    arenas
        The identities in each closed arena; empty if all share one.
    smoothing
        The standard deviation, in frames, of the smoothing before any speed is taken.
    result
        The folder that they came from, through which the video is found.
    warnings
        What a reader of the findings should know.
    zones
        The outlines of each zone, as (corners, 2) in `unit`.
    arena_zones
        For each zone that repeats, its outlines in each of `arenas`.
    watched
        (frames,) whether the animals were looked for; by default in all frames. Only there is a
        missing animal out of sight.

    Examples
    --------
    >>> analysis.Paths(xy=np.zeros((90, 2, 2)), times=np.arange(90) / 30)
    <Paths of 2 animals in 90 frames, in BL>
    """

    xy: np.ndarray
    times: np.ndarray
    body_length: float = 1.0
    unit: str = "BL"
    pixels_per_unit: float = 1.0
    names: Mapping[int, str] = field(default_factory=dict)
    groups: Mapping[str, Sequence[int]] = field(default_factory=dict)
    points: Mapping[str, np.ndarray] = field(default_factory=dict)
    arenas: Sequence[Sequence[int]] = ()
    smoothing: float = 1.0
    result: Path | None = None
    warnings: Sequence[str] = ()
    zones: Mapping[str, Sequence[np.ndarray]] = field(default_factory=dict)
    arena_zones: Mapping[str, Sequence[Sequence[np.ndarray]]] = field(default_factory=dict)
    watched: np.ndarray | None = None

    def __post_init__(self) -> None:
        xy, times = np.array(self.xy, float), np.array(self.times, float)
        if xy.ndim != 3 or xy.shape[2] != 2 or not xy.size or times.shape != xy.shape[:1]:
            raise IdtrackError(
                f"Positions of shape {xy.shape} and times of shape {times.shape} are no paths. "
                "Give (frames, animals, 2) and (frames,)."
            )
        if not (np.isfinite(times).all() and (np.diff(times) >= 0).all()):
            raise IdtrackError("The times fall or are missing. Give rising seconds for all frames.")
        if not (0 < self.body_length < np.inf and 0 < self.pixels_per_unit < np.inf):
            raise IdtrackError("The body length or the scale is not above 0. Give one that is.")
        identities = set(range(1, xy.shape[1] + 1))
        for members in (*self.groups.values(), *self.arenas):
            if not len(members) or not identities.issuperset(members):
                raise IdtrackError(
                    f"A group or an arena holds {members}. Give identities from 1 to {xy.shape[1]}."
                )
        if self.watched is not None and np.shape(self.watched) != times.shape:
            raise IdtrackError("watched does not fit the times. Give one flag for each frame.")
        if any(len(copies) != len(self.arenas) for copies in self.arena_zones.values()):
            raise IdtrackError("arena_zones does not fit the arenas. Give outlines for each arena.")
        checked({"smoothing": self.smoothing})
        zones = {name: _outlines(name, outlines) for name, outlines in self.zones.items()}
        copies = {n: [_outlines(n, one) for one in each] for n, each in self.arena_zones.items()}
        object.__setattr__(self, "zones", zones)
        object.__setattr__(self, "arena_zones", copies)
        xy[~np.isfinite(xy).all(axis=2)] = np.nan
        for name, array in (("xy", xy), ("times", times)):
            array.flags.writeable = False
            object.__setattr__(self, name, array)

    def __repr__(self) -> str:
        return f"<Paths of {self.xy.shape[1]} animals in {len(self.xy)} frames, in {self.unit}>"


def paths_of(
    result: "Tracking | str | os.PathLike[str]",
    *,
    unit: str | None = None,
    frames: tuple[int, int] | None = None,
    smoothing: float | None = None,
) -> Paths:
    """Take the paths of a result, with all corrections and annotations.

    Parameters
    ----------
    result
        A `Tracking`, or a result folder.
    unit
        "BL" (body lengths), "calibrated" or "px". By default the scale's unit, or else "BL".
    frames
        The first frame to use and the one after the last. In the others all animals are missing.
    smoothing
        See `Paths`. 1 by default, and 0 for none.

    Returns
    -------
    Paths
        What every analysis takes.

    Examples
    --------
    >>> analysis.paths_of("fish.idtrack", unit="px")
    <Paths of 3 animals in 60 frames, in px>
    """
    from ..._tracking import Tracking, unwrap

    if not isinstance(result, Tracking | str | os.PathLike):
        raise IdtrackError(f"A {type(result).__name__} is no result. Give a Tracking or a folder.")
    opened = unwrap(result if isinstance(result, Tracking) else Tracking(result))
    return read_paths(opened, unit=unit, frames=frames, smoothing=smoothing)


def read_paths(
    result: "OpenResult",
    *,
    unit: str | None = None,
    frames: tuple[int, int] | None = None,
    smoothing: float | None = None,
) -> Paths:
    """As `paths_of`, for a result that is open."""
    from ...editing._annotating import arena_copies

    checked({"unit": unit, "smoothing": smoothing})
    with result.lock:
        xy, notes, report = result.xy.astype(float), result.annotations, result.report
    if unit == "calibrated" and not notes.unit:
        raise IdtrackError(
            f"{result.folder.name} has no scale. Set one with Draw line in napari or with "
            "annotate(scale=...) in Python, or use the unit BL."
        )
    if unit in (None, "calibrated") and notes.unit and notes.pixels_per_unit:
        unit, pixels = notes.unit, notes.pixels_per_unit
    else:
        unit, pixels = ("px", 1.0) if unit == "px" else ("BL", report.body_length)
    watched = np.isin(np.arange(len(xy)), result.tracked)
    if frames is not None:
        start, stop = _span(frames, len(xy))
        xy[:start] = xy[stop:] = np.nan
        watched[:start] = watched[stop:] = False
    zones = {name: [np.divide(o, pixels) for o in drawn] for name, drawn in notes.zones.items()}
    copies, warnings = {}, _warnings(result)
    for name in notes.repeated:
        try:
            copies[name] = [[o / pixels for o in own] for own in arena_copies(result, notes, name)]
        except IdtrackError as error:  # the settings were lost or changed since
            warnings.append(f"{error} It is left out.")
            del zones[name]
    sizes = result.settings.arena_sizes
    arenas = np.split(np.arange(1, report.animals + 1), np.cumsum(sizes)[:-1].astype(int))
    return Paths(
        xy=xy / pixels,
        times=np.maximum.accumulate(result.identities.record.times),
        body_length=report.body_length / pixels,
        unit=unit,
        pixels_per_unit=pixels,
        names=notes.names,
        groups=notes.groups,
        points={name: np.divide(places, pixels) for name, places in notes.points.items()},
        arenas=[arena.tolist() for arena in arenas] if sum(sizes) == report.animals else (),
        smoothing=1.0 if smoothing is None else smoothing,
        result=result.folder,
        warnings=warnings,
        zones=zones,
        arena_zones=copies,
        watched=watched,
    )


def arena_columns(paths: Paths) -> list[np.ndarray]:
    """The columns of the animals that can meet, for each arena."""
    return [np.subtract(arena, 1) for arena in paths.arenas] or [np.arange(paths.xy.shape[1])]


def group_columns(paths: Paths) -> dict[str, np.ndarray]:
    """The columns of each group, after those of all animals under the name ""."""
    groups = {name: np.subtract(members, 1) for name, members in paths.groups.items()}
    return {"": np.arange(paths.xy.shape[1])} | groups


def _outlines(name: str, given: Sequence[np.ndarray]) -> list[np.ndarray]:
    with suppress(TypeError, ValueError, LookupError):
        outlines = [np.array(one, float) for one in ([given] if np.ndim(given[0]) == 1 else given)]
        if all(o.shape[1:] == (2,) and len(o) > 2 and np.isfinite(o).all() for o in outlines):
            return outlines
    raise IdtrackError(f"The zone {name!r} has no proper outline. Give three or more (x, y).")


def _span(frames: tuple[int, int], length: int) -> tuple[int, int]:
    match frames:
        case (int() | np.integer() as start, int() | np.integer() as stop):
            if 0 <= start < min(stop, length):
                return int(start), int(stop)
    raise IdtrackError(
        f"The frames cannot be {frames!r}. Give a start from 0 to {length - 1}, and a later stop."
    )


def _warnings(result: "OpenResult") -> list[str]:
    headline, own = result.headline, not result.report.imported
    warnings = list(headline.warnings)
    if headline.verdict == "failed":
        warnings.insert(
            0,
            f"{result.folder.name} has the verdict failed: most of its paths are probably wrong, "
            "and so are these findings, unless the paths have been corrected since.",
        )
    elif own and headline.accuracy is not None and headline.accuracy < _DOUBTFUL_ACCURACY:
        warnings.append(
            f"Before any correction, the tracks were estimated to be right {headline.accuracy:.0%} "
            "of the time. Wrong ones blur every difference between animals."
        )
    return warnings
