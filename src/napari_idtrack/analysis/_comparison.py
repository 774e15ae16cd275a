"""Whether groups, or two conditions, differ."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import stats

from ..base._errors import IdtrackError
from ..base._progress import Progress, Work
from ._measures import as_trials, measure_steps, measure_title, same_animals
from .core._clock import known_mean
from .core._findings import Findings, Table, stacked
from .core._fonts import label
from .core._paths import Paths, group_columns
from .core._plots import plot
from .core._registry import run_analysis
from .core._statistics import FEWEST, bootstrap_interval, p_text, permutation_test

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_GROUPS = 12


@dataclass(frozen=True)
class _Design:
    samples: dict[str, np.ndarray]  # one value for each animal, or for each trial
    pairs: list[tuple[str, str]]  # the samples to compare
    paired: bool
    by_trial: bool


def comparison(
    trials: Paths | Sequence[Paths],
    *,
    measure: str = "speed",
    against: Paths | Sequence[Paths] | None = None,
    paired: bool = False,
    point: Any = None,
    radius: float | None = None,
    max_distance: float | None = None,
    min_speed: float | None = None,
    max_delay: float | None = None,
) -> Findings:
    """Permutation tests and bootstrap intervals for groups or conditions (Romero Ferrero 2021).

    With several trials, a trial's mean is one observation. With one, each animal is.

    Parameters
    ----------
    trials
        One trial, or several.
    measure
        "speed", "distance", "nearest", "arrival" or "leadership".
    against
        The trials of a second condition. Without them, the groups of `trials` are compared.
    paired
        `against` has the same animals as `trials`, or a partner for each trial in the same order.
    point, radius
        As in `arrival`, for that measure.
    max_distance, min_speed, max_delay
        As in `leadership`, for that measure.

    Returns
    -------
    Findings
        Tables "tests", with each `difference` and its `p`, "samples" and "values".

    Examples
    --------
    >>> found = analysis.comparison(trials[0], against=trials[1], paired=True)
    >>> found.sentences[0]
    'The mean speed (BL/s) of the second condition less that of the first condition is ...'
    """
    return run_analysis("comparison", trials, locals())


def comparison_steps(
    trials: Paths | Sequence[Paths],
    *,
    measure: str,
    against: Paths | Sequence[Paths] | None,
    paired: bool,
    point: Any,
    radius: float | None,
    max_distance: float | None,
    min_speed: float | None,
    max_delay: float | None,
) -> Work[Findings]:
    first, second = as_trials(trials), [] if against is None else as_trials(against)
    if paired and not second:
        raise IdtrackError("Nothing is given to pair with. Give the option against too.")
    title, groups = measure_title(measure, first + second), [] if second else _groups(first)
    options = dict(point=point, radius=radius, max_distance=max_distance)
    options |= dict(min_speed=min_speed, max_delay=max_delay)
    values = yield from measure_steps(first + second, measure, options)
    notes = []
    if unknown := sum((~np.isfinite(value)).sum() for value in values):
        notes.append(f"Animals with no {title} are left out: {unknown} in all.")
    values = [np.where(np.isfinite(value), value, np.nan) for value in values]
    if not second:
        design = _between_groups(first, groups, values)
    elif len(values) > 2:
        means = np.array([known_mean(value) for value in values])
        design = _between_conditions(np.split(means, [len(first)]), paired, by_trial=True)
    else:
        if paired:
            columns, matched = same_animals(first + second)
            values = [value[order] for value, order in zip(values, columns, strict=True)]
            notes.append(matched)
        design = _between_conditions(values, paired, by_trial=False)
    if not design.by_trial and any(len(t.arenas) < t.xy.shape[1] for t in first + second):
        notes.append(
            "Each animal counts as one observation. Animals that share an arena sway each other, "
            "so p is too small for a claim beyond these animals: give several trials for that."
        )
    yield Progress("Testing")
    summary, tests = _summary(design), _tests(design)
    kind = f"{'un' * (not design.paired)}paired, by {'trial' if design.by_trial else 'animal'}"
    sentences = [
        f"The {title} of {b} less that of {a} is {difference:.3g} ({p_text(p)}, {kind})."
        for a, b, difference, p in zip(
            *(tests[k] for k in ("a", "b", "difference", "p")), strict=True
        )
    ]
    points = [
        {"sample": name, "number": np.arange(len(sample)) + 1, "value": sample}
        for name, sample in design.samples.items()
    ]
    tables = {"tests": tests, "samples": summary, "values": stacked(points)}
    return Findings(sentences + notes, tables, {"means": plot(_draw, design, summary, title)})


def _groups(trials: list[Paths]) -> list[str]:
    groups = [name for name in trials[0].groups if all(name in trial.groups for trial in trials)]
    if not 2 <= len(groups) <= _MOST_GROUPS:
        raise IdtrackError(
            f"Comparing needs from 2 to {_MOST_GROUPS} groups that are in every trial, and there "
            f"are {len(groups)}. Put the animals in groups, or give the option against."
        )
    return groups


def _between_groups(trials: list[Paths], groups: list[str], values: list[np.ndarray]) -> _Design:
    pairs = [
        (a, b)
        for a, b in combinations(groups, 2)
        if all(set(trial.groups[a]).isdisjoint(trial.groups[b]) for trial in trials)
    ]
    if not pairs:
        raise IdtrackError("Every two groups share an animal. Make groups that share none.")
    several, samples = len(trials) > 1, {}
    for name in groups:
        parts = [v[group_columns(trial)[name]] for trial, v in zip(trials, values, strict=True)]
        samples[name] = np.array([known_mean(part) for part in parts]) if several else parts[0]
    return _Design(samples, pairs, paired=several, by_trial=several)


def _between_conditions(values: list[np.ndarray], paired: bool, by_trial: bool) -> _Design:
    names = "the first condition", "the second condition"
    return _Design(dict(zip(names, values, strict=True)), [names], paired, by_trial)


def _summary(design: _Design) -> Table:
    rows = []
    for name, sample in design.samples.items():
        count = np.isfinite(sample).sum()
        if count < FEWEST:
            raise IdtrackError(
                f"Too few {'trials' if design.by_trial else 'animals'} are measured in {name}: "
                f"{count}. Give at least {FEWEST}."
            )
        low, high = bootstrap_interval(sample)
        mean = known_mean(sample)
        rows.append({"sample": name, "count": count, "mean": mean, "low": low, "high": high})
    return stacked(rows)


def _tests(design: _Design) -> Table:
    rows = []
    for a, b in design.pairs:
        difference, p = permutation_test(design.samples[a], design.samples[b], paired=design.paired)
        rows.append({"a": a, "b": b, "paired": design.paired, "difference": difference, "p": p})
    tests = stacked(rows)
    return tests | {"p": stats.false_discovery_control(tests["p"])}


def _draw(figure: "Figure", design: _Design, summary: Table, title: str) -> None:
    axes, places = figure.add_subplot(), np.arange(len(design.samples))
    if design.paired:
        axes.plot(places, list(design.samples.values()), color="silver", linewidth=0.7)
    for place, sample in zip(places, design.samples.values(), strict=True):
        axes.plot(np.full(len(sample), place), sample, "o", alpha=0.6)
    axes.vlines(places + 0.12, summary["low"], summary["high"], color="black")
    axes.plot(places + 0.12, summary["mean"], "D", color="black", label="Mean, with 95% interval")
    slant: dict[str, Any] = {"rotation": 40, "ha": "right"} if len(places) > 3 else {}
    axes.set_xticks(places, [label(name) for name in design.samples], **slant)
    axes.set(ylabel=title[0].upper() + title[1:], xlim=(-0.5, len(places) - 0.5))
    axes.legend(fontsize="small")
