"""Behaviour aligned to each animal's own reaction (Romero Ferrero 2021, figures 3.14 and 3.15)."""

from itertools import combinations

import numpy as np

from ..base._progress import Progress, Work
from ._aligned import (
    align_steps,
    draw_aligned,
    measures_at,
    on_chance,
    paired_test,
    sides_of,
    unit_of,
)
from ._attention_shares import Heeded
from .core._clock import frames_at, known_mean
from .core._findings import Findings, stacked
from .core._paths import Paths, group_columns
from .core._plots import plot


def around_reactions_steps(
    paths: Paths,
    places: list[np.ndarray],
    times: np.ndarray,
    moments: np.ndarray,
    heeded: Heeded | None,
) -> Work[Findings]:
    """`times` has the (onsets, animals) reactions on the clock of the paths, or NaN."""
    wanted = np.nan_to_num(times[:, None] + moments[:, None], nan=-np.inf)
    measures = measures_at(paths, places, frames_at(paths, wanted))
    if heeded:
        measures["attention"] = heeded.received
    # A distance changes slowly, so it is taken just before the reaction, and at the end.
    quarter = max(1, len(moments) // 4)
    ends = np.r_[len(moments) // 2 - quarter : len(moments) // 2, -quarter:0]
    sides = {k: sides_of(v[:, ends] if k == "distance" else v) for k, v in measures.items()}
    aligned, tests = yield from align_steps(paths, moments, measures, sides)
    sentences, caution = [], heeded.caution if heeded else ""
    for test in tests:
        measure = test["measure"]
        doubtful = measure == "attention" and caution
        if doubtful or measure != "attention":  # reactions are found by changes of these others
            test["p"] = np.nan
        if test["onsets"] and not test["group"] and not doubtful:
            change = f"from {test['before']:.3g} to {test['after']:.3g} {unit_of(paths, measure)}"
            sentences.append(
                f"As an animal reacts, the attention that it gets goes {change}{on_chance(test)}"
                if measure == "attention"
                else f"As an animal reacts, its {measure} goes {change}."
            )
    tables, differences = {"aligned": aligned, "tests": stacked(tests)}, []
    groups = group_columns(paths)
    for measure, (_, after) in sides.items():
        for group, other in combinations(paths.groups, 2):
            yield Progress("Comparing groups")
            own, theirs = (known_mean(after[:, groups[name]], 1) for name in (group, other))
            key = {"measure": measure, "group": group, "other": other}
            differences.append(key | paired_test(after=own, other_after=theirs))
            if measure == "attention" and caution:
                differences[-1]["p"] = np.nan
    if differences:
        tables["differences"] = stacked(differences)
    plots = {"aligned": plot(draw_aligned, paths, aligned, "reaction", caution)}
    return Findings(sentences, tables, plots)
