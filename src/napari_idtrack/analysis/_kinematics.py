"""Speed, acceleration, distance travelled, and the way to a set-up point."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ..base._progress import Progress, Work
from .core._clock import durations, known_mean, time_mean
from .core._findings import (
    Findings,
    Table,
    animal_table,
    frame_table,
    group_table,
    left_empty,
    stacked,
)
from .core._fonts import label
from .core._motion import bearing, length, motion_of, own_frame
from .core._nearest import places_of, way_to
from .core._paths import Paths, group_columns
from .core._plots import animal_bars, group_legend, panels, plot, thinned
from .core._registry import run_analysis
from .core._timeline import bin_table, onward, timeline_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_STAGE = "Measuring speeds"


def kinematics(paths: Paths, *, point: Any = None, bin: float | None = None) -> Findings:
    """Each animal's speed, acceleration and distance travelled (Romero Ferrero 2021).

    Parameters
    ----------
    paths
        One trial, from `paths_of`.
    point
        The name of a set-up point, or (x, y) in pixels, to measure the distance and angle to. By
        default each set-up point.
    bin
        Also give the values for each stretch of so many seconds.

    Returns
    -------
    Findings
        Tables "animals", "groups", "frames", with a point "points", and with `bin` "bins". The
        arrays "xy" (smoothed), "velocity", "speed" and "acceleration" begin with the axes (frames,
        animals).

    Examples
    --------
    >>> found = analysis.kinematics(paths)
    >>> list(found.tables["animals"])
    ['individual', 'name', 'groups', 'seconds', 'distance', 'speed', 'acceleration']
    """
    return run_analysis("kinematics", paths, locals())


def kinematics_steps(paths: Paths, *, point: Any, bin: float | None) -> Work[Findings]:
    yield Progress(_STAGE)
    places, motion, seconds = places_of(paths, point), motion_of(paths), durations(paths)
    speed, acceleration = time_mean(motion.speed, seconds), length(motion.acceleration)
    reservations = left_empty(paths, speed, "a second of unbroken path")
    measured = seconds @ np.isfinite(motion.speed)
    animals = animal_table(
        paths,
        seconds=measured,
        distance=speed * measured,
        speed=speed,
        acceleration=time_mean(acceleration, seconds),
    )
    by_frame = {"speed": motion.speed, "acceleration": acceleration}
    tables = {"animals": animals, "groups": group_table(paths, animals)}
    if bin:
        tables["bins"] = _bins(paths, bin, motion.speed, acceleration)
    plots = {"speed": plot(_draw, paths, animals, motion.speed)}
    points = {}
    for number, (name, place) in enumerate(places.items()):
        yield Progress(_STAGE, number, len(places))
        way = way_to(motion.xy, place)
        distance, angle = length(way), bearing(own_frame(way, motion.direction))
        means = {"distance": distance, "facing": np.cos(angle)}
        points[name] = animal_table(paths, **{k: time_mean(v, seconds) for k, v in means.items()})
        if len(places) == 1:
            by_frame |= {"point_distance": distance, "point_angle": angle}
    if points:
        tables["points"] = stacked([{"point": name} | table for name, table in points.items()])
        plots["points"] = plot(_draw_points, paths, points)
    elif paths.points:
        reservations.append("There are too many set-up points to measure to all. Choose one.")
    tables["frames"] = frame_table(paths, **by_frame)
    spread = (
        f", from {np.nanmin(speed):.3g} for the slowest animal to {np.nanmax(speed):.3g} for the "
        "fastest"
    )
    sentence = (
        f"The mean speed is {known_mean(speed):.3g} {paths.unit}/s{spread * (len(speed) > 1)}. "
        "Distances leave out the time in which an animal is missing."
    )
    arrays = {"xy": motion.xy, "velocity": motion.velocity, **by_frame}
    return Findings([sentence, *reservations], tables, plots, arrays)


def _bins(paths: Paths, width: float, speed: np.ndarray, acceleration: np.ndarray) -> Table:
    timeline = timeline_of(paths)
    edges = timeline.bins(width, speed.shape[1])

    def mean(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        known = timeline.sums(np.isfinite(values), edges)
        return timeline.sums(values, edges) / np.where(known, known, np.nan), known

    (speeds, seconds), (accelerations, _) = mean(onward(speed)), mean(onward(acceleration))
    columns = {"seconds": seconds, "distance": speeds * seconds, "speed": speeds}
    return bin_table(paths, edges, **columns, acceleration=accelerations)


def _draw(figure: "Figure", paths: Paths, animals: Table, speed: np.ndarray) -> None:
    course, spread, *bars = panels(figure, 4 if speed.shape[1] > 1 else 2)
    groups, unit, lines = group_columns(paths), paths.unit, []
    for members in groups.values():
        lines += course.plot(*thinned(paths.times, known_mean(speed[:, members], 1)), linewidth=1)
    course.set(xlabel="Time (s)", ylabel=f"Mean speed ({unit}/s)", ylim=(0, None))
    group_legend(course, lines, list(groups))
    known = np.isfinite(speed)
    seconds = np.broadcast_to(durations(paths)[:, None], speed.shape)[known]
    top = float(np.percentile(speed[known], 99.5)) * 1.1 or 1
    counts, edges = np.histogram(speed[known], 50, (0, top), weights=seconds)
    spread.stairs(100 * counts / seconds.sum(), edges, fill=True)
    spread.set(xlabel=f"Speed ({unit}/s)", ylabel="Share of the time (%)")
    if bars:
        animal_bars(bars[0], paths, animals["speed"], f"Mean speed ({unit}/s)")
        animal_bars(bars[1], paths, animals["distance"], f"Distance travelled ({unit})")


def _draw_points(figure: "Figure", paths: Paths, points: dict[str, Table]) -> None:
    for axes, (name, table) in zip(panels(figure, len(points)), points.items(), strict=True):
        animal_bars(axes, paths, table["distance"], f"Mean distance ({paths.unit})")
        axes.set_title(label(name))
