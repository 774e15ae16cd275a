"""Measures aligned to an event, as tables and a plot. Each onset is one observation."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from ..base._progress import Progress, Work
from .core._clock import known_mean, usual_step
from .core._findings import Table, stacked
from .core._motion import length, motion_of
from .core._nearest import way_to
from .core._paths import Paths, group_columns
from .core._plots import group_legend, panels
from .core._statistics import FEWEST, bootstrap_band, p_text, permutation_test

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.lines import Line2D

FEWEST_TO_DIFFER = 6  # onsets: with fewer, a two-sided paired test cannot fall below 0.05

_MOST_MOMENTS = 240  # on each side of an event
_LEAST_COVER = 0.5  # of each side, in which an animal must be measured


def apart(times: np.ndarray, least: float) -> np.ndarray:
    """Which onsets have windows that overlap none before: the others are no new observations."""
    used, last = np.zeros(len(times), bool), -np.inf
    for number, time in enumerate(times):
        if time - last >= least - 1e-6:
            used[number], last = True, time
    return used


def moments_around(paths: Paths, seconds: float) -> np.ndarray:
    """Even times from so many seconds before an event to as many after, the last left out."""
    step = max(usual_step(paths), seconds / _MOST_MOMENTS)
    side = max(1, round(seconds / step))
    return np.arange(-side, side) * step


def measures_at(
    paths: Paths, places: Iterable[np.ndarray], frames: np.ndarray
) -> dict[str, np.ndarray]:
    """The speed, and any distance, at (onsets, moments, animals or 1) frames. -1 gives NaN."""
    motion = motion_of(paths)
    measures = {"speed": motion.speed}
    for place in places:
        measures["distance"] = length(way_to(motion.xy, place))
    animals = np.arange(paths.xy.shape[1])
    return {name: np.where(frames < 0, np.nan, v[frames, animals]) for name, v in measures.items()}


def unit_of(paths: Paths, measure: str) -> str:
    return {"speed": f"{paths.unit}/s", "distance": paths.unit, "attention": "even shares"}[measure]


def sides_of(aligned: np.ndarray) -> np.ndarray:
    """(2, onsets, animals) means before and after, from (onsets, moments, animals)."""
    halves = np.array(np.split(aligned, 2, axis=1))
    covered = (np.isfinite(halves).mean(axis=2) >= _LEAST_COVER).all(axis=0)
    return np.where(covered, known_mean(halves, 2), np.nan)


def align_steps(
    paths: Paths,
    moments: np.ndarray,
    measures: Mapping[str, np.ndarray],
    sides: Mapping[str, np.ndarray],
) -> Work[tuple[Table, list[dict[str, Any]]]]:
    """The table of each group's curves, and the rows of its tests of before against after."""
    curves, tests = [], []
    for measure, aligned in measures.items():
        for group, members in group_columns(paths).items():
            yield Progress("Aligning")
            key = {"group": group, "measure": measure}
            curves.append(
                key | {"time": moments} | mean_curve(known_mean(aligned[..., members], 2))
            )
            before, after = known_mean(sides[measure][..., members], 2)
            tests.append(key | paired_test(before=before, after=after))
    return stacked(curves), tests


def mean_curve(each: np.ndarray) -> Table:
    """The mean of (onsets, moments) curves, with its interval."""
    low, high = bootstrap_band(each)
    return {"mean": known_mean(each), "low": low, "high": high}


def paired_test(**two: np.ndarray) -> dict[str, Any]:
    """The number of onsets that have both values, the mean of each under its name, and p."""
    first, second = two.values()
    both = np.isfinite(first + second)
    p = permutation_test(first, second, paired=True)[1] if both.sum() >= FEWEST else np.nan
    means = {name: known_mean(values[both]) for name, values in two.items()}
    return {"onsets": both.sum()} | means | {"p": p}


def on_chance(test: Mapping[str, Any]) -> str:
    """The end of a sentence on a `paired_test`."""
    if test["onsets"] < FEWEST_TO_DIFFER:
        return f". It takes {FEWEST_TO_DIFFER} onsets to tell a change from chance."
    return f" ({p_text(test['p'])}, paired over {test['onsets']} onsets)."


def draw_curve(axes: "Axes", table: Table, rows: np.ndarray, along: str, **style: Any) -> "Line2D":
    x, mean, low, high = (table[key][rows] for key in (along, "mean", "low", "high"))
    (line,) = axes.plot(x, mean, **style)
    axes.fill_between(x, low, high, color=line.get_color(), alpha=0.2, linewidth=0)
    return line


def draw_aligned(figure: "Figure", paths: Paths, aligned: Table, event: str, caution: str) -> None:
    """`caution` is about the attention."""
    measures, groups = (list(dict.fromkeys(aligned[key])) for key in ("measure", "group"))
    for axes, measure in zip(panels(figure, len(measures)), measures, strict=True):
        rows = aligned["measure"] == measure
        lines = [draw_curve(axes, aligned, rows & (aligned["group"] == g), "time") for g in groups]
        axes.axvline(0, color="grey", linewidth=0.5)
        axes.set_xlabel(f"Time after the {event} (s)")
        axes.set_ylabel(f"Mean {measure} ({unit_of(paths, measure)})")
        if measure == "attention":
            axes.axhline(1, color="black", linestyle=":")
            axes.set_title(caution, color="firebrick", fontsize="small")
        group_legend(axes, lines, groups)
