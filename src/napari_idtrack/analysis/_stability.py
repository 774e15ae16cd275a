"""Whether the animals keep their order from trial to trial."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import stats

from ..base._colours import identity_colours
from ..base._errors import IdtrackError
from ..base._progress import Progress, Work, run_in_thread
from ._measures import as_trials, measure_steps, measure_title, same_animals
from .core._findings import Findings, animal_table, called, stacked
from .core._fonts import label
from .core._paths import Paths
from .core._plots import MOST_LABELS, plot
from .core._registry import run_analysis
from .core._statistics import FEWEST, LEVEL, p_text, relabelled_p

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def stability(
    trials: Sequence[Paths],
    *,
    measure: str = "speed",
    point: Any = None,
    radius: float | None = None,
    max_distance: float | None = None,
    min_speed: float | None = None,
    max_delay: float | None = None,
) -> Findings:
    """The stability score of an ordering, and its permutation test (Pérez-Escudero et al. 2014).

    Parameters
    ----------
    trials
        Three or more, of the same animals: by name if all have one, and else by number.
    measure
        "speed", "distance", "nearest", "arrival" or "leadership".
    point, radius
        As in `arrival`, for that measure.
    max_distance, min_speed, max_delay
        As in `leadership`, for that measure.

    Returns
    -------
    Findings
        Tables "test", with the score `s` and its `p`, "animals" and "trials".

    Examples
    --------
    >>> found = analysis.stability(trials, measure="leadership")
    >>> print(found.tables["test"]["s"])
    [1.]
    """
    return run_analysis("stability", trials, locals())


def stability_steps(
    trials: Sequence[Paths],
    *,
    measure: str,
    point: Any,
    radius: float | None,
    max_distance: float | None,
    min_speed: float | None,
    max_delay: float | None,
) -> Work[Findings]:
    trials = as_trials(trials)
    if len(trials) < FEWEST:
        raise IdtrackError(f"Stability needs at least {FEWEST} trials. Give more results.")
    (columns, matched), title = same_animals(trials), measure_title(measure, trials)
    options = dict(point=point, radius=radius, max_distance=max_distance)
    options |= dict(min_speed=min_speed, max_delay=max_delay)
    measured = yield from measure_steps(trials, measure, options)
    values = np.array([value[order] for value, order in zip(measured, columns, strict=True)])
    known = ~np.isnan(values).any(axis=0)
    if known.sum() < 2:
        raise IdtrackError(
            f"Fewer than two animals have a {title} in every trial. Leave out the poorest trials."
        )
    ranks = np.full(values.shape, np.nan)
    sign = 1 if measure in ("arrival", "nearest") else -1
    ranks[:, known] = stats.rankdata(sign * values[:, known].round(9), axis=1)
    if not np.ptp(ranks[:, known]):
        raise IdtrackError(f"All animals tie in their {title}. Choose another measure.")
    score = float(_score(ranks[:, known]))
    p = yield from run_in_thread(
        Progress("Shuffling"), partial(relabelled_p, ranks[:, known], _score)
    )
    sentences = [
        f"The order by {title} is {'more' if p < LEVEL else 'no more'} stable than chance: s = "
        f"{score:.2f} over {len(trials)} trials ({p_text(p)}). The same order every time gives 1.",
        matched,
    ]
    first = trials[0]
    if who := ", ".join(called(first, column) for column in np.flatnonzero(~known)):
        sentences.append(f"Left out, since they are not measured in every trial: {who}.")
    values[np.isinf(values)] = np.nan
    rows = [
        {"trial": trial + 1} | animal_table(first, value=values[trial], rank=ranks[trial])
        for trial in range(len(trials))
    ]
    test = {"measure": measure, "trials": len(trials), "animals": known.sum(), "s": score, "p": p}
    tables = {
        "test": stacked([test]),
        "animals": animal_table(first, mean_rank=ranks.mean(axis=0)),
        "trials": stacked(rows),
    }
    return Findings(sentences, tables, {"ranks": plot(_draw, first, ranks, title)})


def _score(ranks: np.ndarray) -> np.ndarray:
    """The share of pairs in (trials, ..., animals) that are in their mean order. Ties are half."""
    a, b = np.triu_indices(ranks.shape[-1], 1)
    apart = (ranks[..., a] - ranks[..., b]).astype(np.float32)
    agreement = np.sign(apart).sum(axis=0) * np.sign(apart.sum(axis=0))
    return np.asarray((1 + agreement.mean(axis=-1, dtype=float) / len(ranks)) / 2)


def _draw(figure: "Figure", paths: Paths, ranks: np.ndarray, title: str) -> None:
    axes, (trials, animals) = figure.add_subplot(), ranks.shape
    for column, colour in enumerate(identity_colours(animals)):
        name = label(called(paths, column))
        axes.plot(np.arange(trials) + 1, ranks[:, column], "o-", color=colour, label=name)
    axes.set(xlabel="Trial", ylabel=f"Rank by {title}", ylim=(animals + 0.5, 0.5))
    axes.locator_params(integer=True)
    if animals <= MOST_LABELS:
        figure.legend(loc="outside right upper", fontsize="small", title="Animal")
