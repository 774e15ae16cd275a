"""The order in which the animals reach a place."""

from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import stats

from ..base._errors import IdtrackError
from ..base._progress import Progress, Work
from .core._clock import durations, seen_span
from .core._findings import Findings, Table, animal_table, called, group_table, stacked
from .core._fonts import label
from .core._motion import length
from .core._nearest import places_of, way_to
from .core._paths import Paths
from .core._plots import animal_bars, panels, plot
from .core._registry import run_analysis

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_RADIUS = 2  # body lengths


def arrival(paths: Paths, *, point: Any = None, radius: float | None = None) -> Findings:
    """When each animal first comes near a point (Pérez-Escudero et al. 2014).

    Parameters
    ----------
    paths
        One trial, from `paths_of`.
    point
        The name of a set-up point, or (x, y) in pixels. By default each set-up point.
    radius
        How near it must come. By default 2 body lengths.

    Returns
    -------
    Findings
        Tables "animals" and "groups", with the `order` and the `latency` in seconds at each point.

    Examples
    --------
    >>> analysis.arrival(paths, point=(5, 5), radius=3).sentences[0]
    '4 of 4 animals come within 3 BL of ..., in the order ...'
    """
    return run_analysis("arrival", paths, locals())


def arrival_steps(paths: Paths, *, point: Any, radius: float | None) -> Work[Findings]:
    if not (places := places_of(paths, point)):
        raise IdtrackError(
            "No place to arrive at is chosen. Place a set-up point in napari, or give the option "
            "point: a point's name, or X,Y in pixels."
        )
    radius, seconds = radius or _RADIUS * paths.body_length, durations(paths)
    start, seen = paths.times[seen_span(paths).start], np.isfinite(paths.xy[..., 0])
    points, sentences = {}, []
    for number, (name, place) in enumerate(places.items()):
        yield Progress("Timing arrivals", number, len(places))
        inside = length(way_to(paths.xy, place)) <= radius
        first, came = inside.argmax(axis=0), inside.sum(axis=0) > 0
        latency = np.where(came, paths.times[first] - start, np.nan)
        points[name] = animal_table(
            paths,
            order=stats.rankdata(latency, "min", nan_policy="omit"),
            frame=np.where(came, first, np.nan),
            latency=latency,
            seconds_inside=np.where(seen.any(axis=0), seconds @ inside, np.nan),
        )
        order = ", ".join(called(paths, column) for column in np.argsort(latency)[: came.sum()])
        sentences.append(
            f"{came.sum()} of {len(came)} animals come within {radius:.3g} {paths.unit} of {name}"
            + (f", in the order {order}." if order else ".")
        )
        unwatched = came & ((first == 0) | ~seen[first - 1, np.arange(len(came))])
        if who := ", ".join(called(paths, column) for column in np.flatnonzero(unwatched)):
            sentences.append(f"Already there on coming into sight, so perhaps earlier: {who}.")
    groups = {name: group_table(paths, table) for name, table in points.items()}
    for table in groups.values():
        del table["frame"]
    tables = {
        key: stacked([{"point": name} | table for name, table in parts.items()])
        for key, parts in (("animals", points), ("groups", groups))
    }
    reached = {name: table for name, table in points.items() if np.isfinite(table["latency"]).any()}
    return Findings(sentences, tables, {"latency": plot(_draw, paths, reached or points)})


def _draw(figure: "Figure", paths: Paths, points: dict[str, Table]) -> None:
    for axes, (name, table) in zip(panels(figure, len(points)), points.items(), strict=True):
        animal_bars(axes, paths, table["latency"], "Time to arrive (s)")
        for identity in table["individual"][np.isnan(table["latency"])]:
            axes.text(identity, 0, " never", rotation=90, ha="center", va="bottom", size="small")
        axes.set(title=label(name), ylim=(0, None))
