"""Who copies whose turns."""

from typing import TYPE_CHECKING

import numpy as np
from scipy import stats

from ..base._errors import IdtrackError
from ..base._progress import Progress, Work
from ._delays import Delays, correlate_steps
from .core._clock import known_mean
from .core._findings import Findings, Table, animal_table, called, group_table
from .core._motion import motion_of
from .core._paths import Paths
from .core._plots import animal_bars, panels, plot
from .core._registry import run_analysis
from .core._statistics import LEVEL, serial_p

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MAX_DISTANCE = 4  # body lengths
_LEAST_CORRELATION = 0.6  # that of Pérez-Escudero et al.
_LEAST_SECONDS = 3  # behind a share of the time in front
_FEWEST_BLOCKS = 6
_MOST_ANIMALS = 500  # the memory grows with their square
_MOST_CURVES = 8


def leadership(
    paths: Paths,
    *,
    max_distance: float | None = None,
    min_speed: float | None = None,
    max_delay: float = 2.0,
) -> Findings:
    """Delayed correlation of direction, time in front, and hierarchy (Pérez-Escudero et al. 2014).

    Parameters
    ----------
    paths
        One trial, from `paths_of`.
    max_distance, min_speed
        Only moments count in which two animals are this near, and both this fast. By default 4
        body lengths, and 0.5 body lengths a second.
    max_delay
        The longest delay that is tried, in seconds.

    Returns
    -------
    Findings
        Tables "animals", "groups" and "pairs". The array "correlation" has a curve over the array
        "delays" for each row of "pairs".

    Examples
    --------
    >>> analysis.leadership(paths, max_delay=1).sentences[0]
    'One animal follows the other in ... From the top, the hierarchy is 1, 2, 3, 4.'
    """
    return run_analysis("leadership", paths, locals())


def leadership_steps(
    paths: Paths, *, max_distance: float | None, min_speed: float | None, max_delay: float
) -> Work[Findings]:
    if paths.xy.shape[1] > _MOST_ANIMALS:
        raise IdtrackError(f"Leadership is for up to {_MOST_ANIMALS} animals. Use fewer.")
    yield Progress("Looking for leaders")
    reach = max_distance or _MAX_DISTANCE * paths.body_length
    found = yield from correlate_steps(paths, motion_of(paths, min_speed), reach, max_delay)
    # Animals that only go the same way are as well aligned with each other's past as with their
    # future. So what is tested is the difference, with a block of time as one observation.
    lead = found.by_block - found.by_block.swapaxes(1, 2)
    a, b = np.nonzero(np.triu(np.isfinite(lead).sum(axis=0) >= _FEWEST_BLOCKS))
    if not len(a):
        raise IdtrackError(
            f"No two animals move within {reach:.3g} {paths.unit} of each other in "
            f"{_FEWEST_BLOCKS} separate stretches of {found.block:.3g} s or more, so leading "
            "cannot be told from chance. Use a longer recording, or change max_distance or "
            "min_speed."
        )
    curves = np.hstack([found.correlation[b, a, :0:-1], found.correlation[a, b]])
    delays = (np.arange(curves.shape[1]) - curves.shape[1] // 2) * found.step
    pairs = _pairs(found, a, b, lead[:, a, b], curves, delays)
    animals = _animals(paths, pairs)
    return Findings(
        _sentences(paths, pairs, animals, delays[-1]),
        {"animals": animals, "groups": group_table(paths, animals), "pairs": pairs},
        {"hierarchy": plot(_draw, paths, pairs, animals, curves, delays)},
        {"delays": delays, "correlation": curves},
    )


def _pairs(
    found: Delays,
    a: np.ndarray,
    b: np.ndarray,
    lead: np.ndarray,
    curves: np.ndarray,
    delays: np.ndarray,
) -> Table:
    best = np.nanargmax(curves, axis=1)
    delay, peak = delays[best], np.nanmax(curves, axis=1).astype(float)
    p = stats.false_discovery_control(serial_p(lead.astype(float)))
    follows = (p < LEVEL) & (peak > _LEAST_CORRELATION) & (delay * known_mean(lead) > 0)
    follows &= abs(delay) < delays[-1]  # at the end of the scan, the peak may lie beyond it
    parallel = found.parallel[a, b]
    return {
        "a": a + 1,
        "b": b + 1,
        "seconds": found.together[a, b],
        "delay": delay,
        "correlation": peak,
        "p": p,
        "leader": np.where(follows, np.where(delay > 0, a, b) + 1, np.nan),
        "a_in_front": found.in_front[a, b] / np.where(parallel >= _LEAST_SECONDS, parallel, np.nan),
    }


def _animals(paths: Paths, pairs: Table) -> Table:
    a, b, animals = pairs["a"] - 1, pairs["b"] - 1, paths.xy.shape[1]
    ahead, front = np.full((2, animals, animals), np.nan)
    ahead[a, b] = np.where(np.isnan(pairs["leader"]), np.nan, pairs["delay"])
    ahead[b, a] = -ahead[a, b]
    front[a, b], front[b, a] = pairs["a_in_front"], 1 - pairs["a_in_front"]
    score = known_mean(ahead, 1)
    tested = np.isin(np.arange(animals), [a, b])
    return animal_table(
        paths,
        rank=stats.rankdata(-score.round(9), "min", nan_policy="omit"),
        score=score,
        leads=np.where(tested, (ahead > 0).sum(axis=1), np.nan),
        follows=np.where(tested, (ahead < 0).sum(axis=1), np.nan),
        in_front=known_mean(front, 1),
    )


def _sentences(paths: Paths, pairs: Table, animals: Table, longest: float) -> list[str]:
    related, tested = np.isfinite(pairs["leader"]).sum(), f"of the {len(pairs['a'])} pairs tested"
    sentences = [f"No leader shows in any {tested}."]
    if related:
        score = animals["score"]
        order = np.argsort(-score)[: np.isfinite(score).sum()]
        sentences = [
            f"One animal follows the other in {related} {tested}. From the top, the hierarchy is "
            f"{', '.join(called(paths, column) for column in order)}.",
            f"On average, animal {called(paths, order[0])} turns {score[order[0]]:.2f} s before "
            "those that it leads or follows.",
        ]
    strong = (pairs["p"] < LEVEL) & (pairs["correlation"] > _LEAST_CORRELATION)
    if beyond := (strong & (abs(pairs["delay"]) >= longest)).sum():
        sentences.append(
            f"The best delay is the longest that was tried in {beyond} {tested}. These count only "
            "if you raise max_delay."
        )
    return sentences


def _draw(
    figure: "Figure",
    paths: Paths,
    pairs: Table,
    animals: Table,
    curves: np.ndarray,
    delays: np.ndarray,
) -> None:
    related, in_front = np.isfinite(pairs["leader"]), np.isfinite(pairs["a_in_front"]).any()
    scan, *others = panels(figure, int(1 + related.any() + 2 * in_front))
    for k in np.lexsort((-pairs["correlation"], ~related))[:_MOST_CURVES]:
        name = f"{pairs['a'][k]}, {pairs['b'][k]}"
        scan.plot(delays, curves[k], "-" if related[k] else ":", label=name)
    scan.axvline(0, color="grey", linewidth=0.5)
    scan.set(xlabel="Delay of b after a (s)", ylabel="Correlation of direction")
    scan.set_title("The strongest pairs a, b (dotted: no leader)", fontsize="medium")
    scan.legend(fontsize="x-small", ncols=2)
    if related.any():
        animal_bars(others.pop(0), paths, animals["score"], "Mean lead (s)")
    if not in_front:
        return
    front, both = others
    animal_bars(front, paths, 100 * animals["in_front"], "Time in front (%)")
    front.axhline(50, color="grey", linewidth=0.5)
    front.set_ylim(0, 100)
    for chosen, colour, name in ((~related, "silver", "No leader"), (related, "black", "Leader")):
        share = 100 * pairs["a_in_front"][chosen]
        both.plot(pairs["delay"][chosen], share, ".", color=colour, label=name)
    both.set(xlabel="Best delay of b after a (s)", ylabel="Time with a in front (%)")
    both.set(xlim=1.05 * delays[[0, -1]], ylim=(-3, 103))
    both.legend(fontsize="small")
