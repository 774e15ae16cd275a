"""How aligned a group is, and how far apart."""

from typing import TYPE_CHECKING

import numpy as np

from ..base._errors import IdtrackError
from ..base._progress import Work
from .core._clock import durations, known_mean, time_mean
from .core._findings import Findings, Table, stacked
from .core._motion import length, motion_of
from .core._nearest import find_nearest_steps, of_neighbours, shared_arenas
from .core._paths import Paths, group_columns
from .core._plots import group_legend, panels, plot, thinned
from .core._registry import run_analysis

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MEASURES = ("polarisation", "chance", "nearest", "spread")


def cohesion(paths: Paths, *, min_speed: float | None = None) -> Findings:
    """The polarisation and spacing of all the animals, and of each group.

    Parameters
    ----------
    paths
        One trial, from `paths_of`.
    min_speed
        A slower animal has no direction. By default 0.5 body lengths a second.

    Returns
    -------
    Findings
        Tables "groups" and "frames". The group with no name is all the animals.

    Examples
    --------
    >>> groups = analysis.cohesion(paths).tables["groups"]
    >>> print(groups["polarisation"] > groups["chance"])
    [ True]
    """
    return run_analysis("cohesion", paths, locals())


def cohesion_steps(paths: Paths, *, min_speed: float | None) -> Work[Findings]:
    arenas, motion, seconds = shared_arenas(paths), motion_of(paths, min_speed), durations(paths)
    courses, means = {}, []
    for group, members in group_columns(paths).items():
        shoals = [shoal for arena in arenas if len(shoal := np.intersect1d(arena, members)) > 1]
        if not shoals:
            continue
        parts = []
        for shoal in shoals:
            parts.append(
                (yield from _measure_steps(motion.xy[:, shoal], motion.direction[:, shoal]))
            )
        course = dict(zip(_MEASURES, known_mean(np.array(parts)), strict=True))
        courses[group] = {"frame": np.arange(len(seconds)), "time": paths.times} | course
        means.append({"group": group} | {k: time_mean(v, seconds) for k, v in course.items()})
    whole = means[0]
    if np.isnan(whole["spread"]):
        raise IdtrackError("No two animals are in sight together for a second. Use more frames.")
    sentences = [
        f"The animals are {whole['spread']:.3g} {paths.unit} from their centre on average.",
        "They move too little to have a polarisation."
        if np.isnan(whole["polarisation"])
        else f"Their polarisation is {whole['polarisation']:.2f}, where 1 is all in one direction. "
        f"Unrelated directions would give about {whole['chance']:.2f}.",
    ]
    frames = stacked([{"group": group} | course for group, course in courses.items()])
    return Findings(
        sentences,
        {"groups": stacked(means), "frames": frames},
        {"course": plot(_draw, paths, courses)},
    )


def _measure_steps(xy: np.ndarray, direction: np.ndarray) -> Work[list[np.ndarray]]:
    """The (frames,) `_MEASURES` of animals that share an arena."""
    nearest = yield from find_nearest_steps(xy, [np.arange(xy.shape[1])])
    seen, moving = (np.isfinite(values[..., 0]).sum(axis=1) for values in (xy, direction))
    moving = np.where(moving > 1, moving, np.nan)
    spread = known_mean(length(xy - known_mean(xy, 1)[:, None]), 1)
    return [
        length(np.nansum(direction, axis=1)) / moving,
        # The mean length of a random walk of so many steps, to second order.
        np.sqrt(np.pi / (4 * moving)) * (1 + 1 / (16 * moving)),
        known_mean(length(of_neighbours(xy, nearest)[:, :, 0] - xy), 1),
        np.where(seen > 1, spread, np.nan),
    ]


def _draw(figure: "Figure", paths: Paths, courses: dict[str, Table]) -> None:
    titles = {
        "polarisation": "Polarisation",
        "nearest": f"Distance to the nearest ({paths.unit})",
        "spread": f"Distance to the centre ({paths.unit})",
    }
    titles = {
        m: t for m, t in titles.items() if any(np.isfinite(c[m]).any() for c in courses.values())
    }
    for axes, (measure, title) in zip(
        panels(figure, len(titles), 3, 0.8), titles.items(), strict=True
    ):
        lines = [axes.plot(*thinned(paths.times, c[measure]), lw=1)[0] for c in courses.values()]
        axes.set(xlabel="Time (s)", ylabel=title, ylim=(0, 1 if title == "Polarisation" else None))
    group_legend(axes, lines, list(courses))
