"""Behaviour before and after a stimulus."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ..base._progress import Work
from ._aligned import (
    align_steps,
    apart,
    draw_aligned,
    measures_at,
    moments_around,
    on_chance,
    sides_of,
    unit_of,
)
from ._onsets import NO_LIGHT, Onsets, find_onsets_steps
from .core._clock import frames_at, known_mean
from .core._findings import Findings, Table, animal_table, stacked
from .core._nearest import places_of
from .core._paths import Paths
from .core._plots import plot
from .core._registry import run_analysis

if TYPE_CHECKING:
    from matplotlib.figure import Figure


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
    used = apart(times, 2 * window)
    tables = {"onsets": {"frame": found.frames, "time": times, "used": used}}
    plots, arrays = {}, {}
    if found.brightness is not None:
        plots["light"] = plot(_draw_light, paths, found)
        arrays["brightness"] = found.brightness
    if not len(times):
        return Findings([NO_LIGHT], tables, plots, arrays)
    sentences = [f"Onsets of the stimulus: {len(times)}."]
    if not used.all():
        sentences.append(
            f"Those within two windows of the one before are not aligned: {(~used).sum()}. A "
            "shorter window would keep them."
        )
    moments = moments_around(paths, window)
    frames = frames_at(paths, times[used, None] + moments)
    measures = measures_at(paths, targets.values(), frames[..., None])
    sides, by_animal = {measure: sides_of(v) for measure, v in measures.items()}, Table()
    aligned, tests = yield from align_steps(paths, moments, measures, sides)
    for measure, both in sides.items():
        before, after = known_mean(both, 1)
        by_animal |= {f"{measure}_before": before, f"{measure}_after": after}
    sentences += [_verdict(t, unit_of(paths, t["measure"])) for t in tests if not t["group"]]
    tables |= {"tests": stacked(tests), "animals": animal_table(paths, **by_animal)}
    plots["aligned"] = plot(draw_aligned, paths, aligned, "onset", "")
    return Findings(sentences, tables | {"aligned": aligned}, plots, arrays)


def _verdict(test: dict[str, Any], unit: str) -> str:
    if not test["onsets"]:
        return (
            f"No animal's {test['measure']} is known for half of the window on both sides of an "
            "onset. Try a shorter window."
        )
    change = f"The {test['measure']} goes from {test['before']:.3g} to {test['after']:.3g} {unit}"
    return change + on_chance(test)


def _draw_light(figure: "Figure", paths: Paths, found: Onsets) -> None:
    figure.set_size_inches(9.2, 2.6)
    axes = figure.add_subplot()
    axes.plot(paths.times, np.asarray(found.brightness), color="black", linewidth=0.8)
    for time in paths.times[found.frames]:
        axes.axvline(time, color="tab:orange", linestyle=":")
    axes.set(xlabel="Time (s); dotted: onsets", ylabel="Brightness (0 to 255)")
