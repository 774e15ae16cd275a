"""Behaviour before and after a stimulus."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ..base._progress import Progress, Work
from ._onsets import Onsets, find_onsets_steps
from .core._clock import frames_at, known_mean, usual_step
from .core._findings import Findings, Table, animal_table, stacked
from .core._motion import length, motion_of
from .core._nearest import places_of, way_to
from .core._paths import Paths, group_columns
from .core._plots import group_legend, panels, plot
from .core._registry import run_analysis
from .core._statistics import FEWEST, bootstrap_band, p_text, permutation_test

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_MOMENTS = 240  # on each side of an onset
_LEAST_COVER = 0.5  # of each side, in which an animal must be measured
_FEWEST_TO_DIFFER = 6  # onsets: with fewer, a two-sided paired test cannot fall below 0.05


def stimulus(
    paths: Paths,
    *,
    light: Any = None,
    onsets: Sequence[int] | None = None,
    window: float = 4.0,
    point: Any = None,
) -> Findings:
    """The onsets of a stimulus, and behaviour aligned to them (Romero Ferrero 2021).

    Parameters
    ----------
    paths
        One trial, from `paths_of`.
    light
        Where the video brightens: a set-up point's name, (x, y) or two corners, in pixels.
    onsets
        The frames of the onsets, in place of `light`.
    window
        The seconds before and after each onset.
    point
        A set-up point's name, or (x, y) in pixels. The distance to it is aligned as the speed is.

    Returns
    -------
    Findings
        The table "onsets" and, if there are any, "aligned", "tests" and "animals". With `light`,
        the array "brightness" has a value for each frame.

    Examples
    --------
    >>> onsets = analysis.stimulus(paths, onsets=[300, 330, 900]).tables["onsets"]
    >>> print(onsets["used"])  # the second is too soon after the first
    [ True False  True]
    """
    return run_analysis("stimulus", paths, locals())


def stimulus_steps(
    paths: Paths, *, light: Any, onsets: Sequence[int] | None, window: float, point: Any
) -> Work[Findings]:
    targets = {} if point is None else places_of(paths, point)
    found = yield from find_onsets_steps(paths, light, onsets)
    times = paths.times[found.frames]
    used = _apart(times, 2 * window)
    tables = {"onsets": {"frame": found.frames, "time": times, "used": used}}
    plots, arrays = {}, {}
    if found.brightness is not None:
        plots["light"] = plot(_draw_light, paths, found)
        arrays["brightness"] = found.brightness
    if not len(times):
        return Findings(["The light never comes on suddenly in that place."], tables, plots, arrays)
    sentences = [f"Onsets of the stimulus: {len(times)}."]
    if not used.all():
        sentences.append(
            f"Those within two windows of the one before are not aligned: {(~used).sum()}. A "
            "shorter window would keep them."
        )
    step = max(usual_step(paths), window / _MOST_MOMENTS)
    side = max(1, round(window / step))
    moments = np.arange(-side, side) * step
    frames, motion = frames_at(paths, times[used, None] + moments), motion_of(paths)
    measures = {"speed": motion.speed}
    for place in targets.values():
        measures["distance"] = length(way_to(motion.xy, place))
    units = {"speed": f"{paths.unit}/s", "distance": paths.unit}
    curves, tests, by_animal = [], [], Table()
    for measure, values in measures.items():
        aligned = np.where(frames[..., None] < 0, np.nan, values[frames])
        sides = _sides(aligned)
        before, after = known_mean(sides, 1)
        by_animal |= {f"{measure}_before": before, f"{measure}_after": after}
        for group, members in group_columns(paths).items():
            yield Progress("Aligning")
            key, each = {"group": group, "measure": measure}, known_mean(aligned[..., members], 2)
            low, high = bootstrap_band(each)
            band = {"time": moments, "mean": known_mean(each), "low": low, "high": high}
            curves.append(key | band)
            tests.append(key | _test(*known_mean(sides[..., members], 2)))
            if not group:
                sentences.append(_verdict(tests[-1], units[measure]))
    tables |= {"tests": stacked(tests), "animals": animal_table(paths, **by_animal)}
    tables["aligned"] = stacked(curves)
    plots["aligned"] = plot(_draw, tables["aligned"], units)
    return Findings(sentences, tables, plots, arrays)


def _apart(times: np.ndarray, least: float) -> np.ndarray:
    """Which onsets have windows that overlap none before: the others are no new observations."""
    used, last = np.zeros(len(times), bool), -np.inf
    for number, time in enumerate(times):
        if time - last >= least - 1e-6:
            used[number], last = True, time
    return used


def _sides(aligned: np.ndarray) -> np.ndarray:
    """(2, onsets, animals) means before and after, from (onsets, moments, animals)."""
    halves = np.array(np.split(aligned, 2, axis=1))
    covered = (np.isfinite(halves).mean(axis=2) >= _LEAST_COVER).all(axis=0)
    return np.where(covered, known_mean(halves, 2), np.nan)


def _test(before: np.ndarray, after: np.ndarray) -> dict[str, Any]:
    count = np.isfinite(before).sum()
    p = permutation_test(before, after, paired=True)[1] if count >= FEWEST else np.nan
    return {"onsets": count, "before": known_mean(before), "after": known_mean(after), "p": p}


def _verdict(test: dict[str, Any], unit: str) -> str:
    if not test["onsets"]:
        return (
            f"No animal's {test['measure']} is known for half of the window on both sides of an "
            "onset. Try a shorter window."
        )
    change = f"The {test['measure']} goes from {test['before']:.3g} to {test['after']:.3g} {unit}"
    if test["onsets"] < _FEWEST_TO_DIFFER:
        return f"{change}. It takes {_FEWEST_TO_DIFFER} onsets to tell a change from chance."
    return f"{change} ({p_text(test['p'])}, paired over {test['onsets']} onsets)."


def _draw_light(figure: "Figure", paths: Paths, found: Onsets) -> None:
    figure.set_size_inches(9.2, 2.6)
    axes = figure.add_subplot()
    axes.plot(paths.times, np.asarray(found.brightness), color="black", linewidth=0.8)
    for time in paths.times[found.frames]:
        axes.axvline(time, color="tab:orange", linestyle=":")
    axes.set(xlabel="Time (s); dotted: onsets", ylabel="Brightness (0 to 255)")


def _draw(figure: "Figure", aligned: Table, units: dict[str, str]) -> None:
    measures, groups = (list(dict.fromkeys(aligned[key])) for key in ("measure", "group"))
    for axes, measure in zip(panels(figure, len(measures)), measures, strict=True):
        lines = []
        for group in groups:
            rows = (aligned["measure"] == measure) & (aligned["group"] == group)
            time, mean, low, high = (aligned[key][rows] for key in ("time", "mean", "low", "high"))
            lines += axes.plot(time, mean)
            axes.fill_between(time, low, high, color=lines[-1].get_color(), alpha=0.2, linewidth=0)
        axes.axvline(0, color="grey", linewidth=0.5)
        axes.set(xlabel="Time after the onset (s)", ylabel=f"Mean {measure} ({units[measure]})")
        group_legend(axes, lines, groups)
