"""Whether animals keep to ground of their own.

Any two paths differ, so maps that differ prove nothing. Ground is an animal's own if it is found
there again after it has had the time to be anywhere.
"""

from dataclasses import dataclass
from itertools import combinations
from typing import TYPE_CHECKING

import numpy as np
from scipy import signal

from ..base._colours import identity_colours
from ..base._errors import IdtrackError
from ..base._progress import Progress, Work
from .core._clock import LEAST_SECONDS, durations, known_mean, seen_span
from .core._findings import Findings, animal_table, called, stacked
from .core._grid import Grid, grid_over, overlaps
from .core._nearest import shared_arenas
from .core._paths import Paths
from .core._plots import MOST_LABELS, name_animals, panels, plot
from .core._registry import run_analysis
from .core._statistics import LEVEL, p_text, relabelled_p

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_CELLS = 24  # along a side: a stretch of time must be able to fill them
_MOST_STRETCHES, _FEWEST_STRETCHES, _FEWEST_FOR_TWO = 8, 4, 6  # two animals have few relabellings
_FORGOTTEN = 0.1  # the autocorrelation at which a position tells no more of a later one
_MEMORIES = 2  # the least length of a stretch, and of the wait after it, in times to forget
_SAMPLES = 2000
_RELABELLINGS = 1999
_LEAST_EXCESS = 0.1  # of overlap: animals in one shoal, each at its usual side, have less


@dataclass(frozen=True)
class _Fidelity:
    columns: np.ndarray  # of the animals that were tested
    own: np.ndarray  # each one's overlap with itself in other stretches
    others: np.ndarray  # and with the other animals in other stretches
    stretches: int
    p: float

    @property
    def territorial(self) -> bool:
        return bool(self.p < LEVEL and (self.own - self.others).mean() >= _LEAST_EXCESS)


def territories(paths: Paths, *, cell: float | None = None) -> Findings:
    """Who holds which ground, and whether each keeps to it (after Pérez-Escudero et al. 2014).

    Parameters
    ----------
    paths
        One trial, from `paths_of`.
    cell
        The side of a cell; by default a body length. It grows if a map would be over 24 wide.

    Returns
    -------
    Findings
        Tables "test", "animals" and "pairs". The array "owner" has the identity that holds each
        cell between "y_edges" and "x_edges", or 0.

    Examples
    --------
    >>> print(analysis.territories(paths).sentences[0])
    No territories show. ...
    """
    return run_analysis("territories", paths, locals())


def territories_steps(paths: Paths, *, cell: float | None) -> Work[Findings]:
    arenas, seconds, span = shared_arenas(paths), durations(paths), seen_span(paths)
    cell, animals = cell or paths.body_length, paths.xy.shape[1]
    grid = grid_over(paths.xy, cell, _MOST_CELLS)
    spent = grid.spent(paths.xy, seconds)
    own, others = np.full((2, animals), np.nan)
    sentences, rows, holders = [], [], np.zeros(animals, bool)
    for number, columns in enumerate(arenas):
        yield Progress("Looking for territories", number, len(arenas))
        where = f"Arena of animal {columns[0] + 1}: " * (len(arenas) > 1)
        try:
            found = _fidelity(paths.xy[span, columns], seconds[span], cell)
        except IdtrackError as error:
            sentences.append(f"{where}{error}")
            continue
        tested = columns[found.columns]
        own[tested], others[tested] = found.own, found.others
        holders[tested] = found.territorial & (found.own - found.others >= _LEAST_EXCESS)
        sentences.append(where + _verdict(found))
        if left_out := [called(paths, column) for column in np.setdiff1d(columns, tested)]:
            sentences.append(f"Too often missing to be tested: {', '.join(left_out)}.")
        rows.append(
            {"first_individual": columns[0] + 1, "animals": len(tested)}
            | {"own": found.own.mean(), "others": found.others.mean()}
            | {"stretches": found.stretches, "p": found.p, "territorial": found.territorial}
        )
    if not rows:
        raise IdtrackError(sentences[0])
    most = spent.argmax(axis=0)
    owner = np.where(holders[most] & (spent.max(axis=0) > spent.sum(axis=0) / 2), most + 1, 0)
    area = np.bincount(owner.ravel(), minlength=animals + 1)[1:] * grid.cell**2
    overlap = np.where(np.isnan(own) | np.isnan(own)[:, None], np.nan, overlaps(spent, spent))
    a, b = np.triu_indices(animals, 1)
    area = np.where(np.isnan(own), np.nan, area)
    tables = {
        "test": stacked(rows),
        "animals": animal_table(paths, own=own, others=others, area=area),
        "pairs": {"a": a + 1, "b": b + 1, "overlap": overlap[a, b]},
    }
    return Findings(
        sentences,
        tables,
        {"map": plot(_draw, paths, grid, spent, owner, overlap)},
        {"owner": owner, "x_edges": grid.x, "y_edges": grid.y},
    )


def _fidelity(xy: np.ndarray, seconds: np.ndarray, cell: float) -> _Fidelity:
    clock = np.cumsum(seconds)
    shortest = max(_MEMORIES * _memory(xy, clock), 2 * LEAST_SECONDS)
    count = min(int((clock[-1] / shortest + 1) // 2), _MOST_STRETCHES)
    _check_count(count, xy.shape[1], shortest, clock[-1])
    # Every second stretch is left out, so that the others are independent.
    edges = np.searchsorted(clock, np.linspace(0, clock[-1], 2 * count))
    stretches = [slice(start, stop) for start, stop in edges.reshape(-1, 2)]
    seen = np.array([seconds[part] @ np.isfinite(xy[part, :, 0]) for part in stretches])
    # A stretch in which nearly nobody is seen lies between the intervals that were tracked.
    used = np.flatnonzero((seen >= LEAST_SECONDS).sum(axis=1) > 1)
    columns = np.flatnonzero((seen[used] >= LEAST_SECONDS).all(axis=0))
    if len(columns) < 2 or len(used) < _fewest(len(columns)):
        raise IdtrackError(
            "Too few animals are in sight all through the recording to look for territories. "
            "Choose frames in which they are."
        )
    grid = grid_over(xy, cell, _MOST_CELLS)
    maps = [grid.spent(xy[stretches[k], columns], seconds[stretches[k]]) for k in used]
    pairs = {(a, b): overlaps(maps[a], maps[b]) for a, b in combinations(range(len(maps)), 2)}

    def own_overlap(labels: np.ndarray) -> np.ndarray:
        parts = [pair[labels[a], labels[b]].mean(axis=-1) for (a, b), pair in pairs.items()]
        return np.asarray(np.mean(parts, axis=0))

    p = relabelled_p(np.tile(np.arange(len(columns)), (len(maps), 1)), own_overlap, _RELABELLINGS)
    mean = np.mean([(pair + pair.T) / 2 for pair in pairs.values()], axis=0)
    others = (mean.sum(axis=1) - mean.diagonal()) / (len(columns) - 1)
    return _Fidelity(columns, mean.diagonal(), others, len(maps), p)


def _fewest(animals: int) -> int:
    return _FEWEST_FOR_TWO if animals == 2 else _FEWEST_STRETCHES


def _check_count(count: int, animals: int, shortest: float, seconds: float) -> None:
    if count < _fewest(animals):
        needed = np.ceil((2 * _fewest(animals) - 1) * shortest)
        raise IdtrackError(
            f"These {seconds:.0f} s are too short to tell a territory from slow wandering. At the "
            f"pace of these animals, record for at least {needed:.0f} s, and better for far longer."
        )


def _memory(xy: np.ndarray, clock: np.ndarray) -> float:
    """Seconds until the animals' offsets from their own mean places are forgotten."""
    times, step = np.linspace(0, clock[-1], _SAMPLES, retstep=True)
    sampled = xy[np.searchsorted(clock, times)]
    offsets = np.nan_to_num(sampled - known_mean(sampled))
    known = np.isfinite(sampled).astype(float)
    products, pairs = (
        signal.fftconvolve(values, values[::-1], axes=0)[_SAMPLES - 1 :].sum(axis=(1, 2))
        for values in (offsets, known)
    )
    covariance = products / np.maximum(pairs, 1)
    forgotten = np.flatnonzero((covariance <= _FORGOTTEN * covariance[0]) & (pairs > 0.5))
    return float(step * (forgotten[0] if len(forgotten) else _SAMPLES))


def _verdict(found: _Fidelity) -> str:
    return (
        ("The animals keep to their own ground." if found.territorial else "No territories show.")
        + f" Between {found.stretches} separate stretches of time, an animal's map overlaps its "
        f"own by {found.own.mean():.2f} and another animal's by {found.others.mean():.2f} "
        f"({p_text(found.p)})."
    )


def _draw(
    figure: "Figure",
    paths: Paths,
    grid: Grid,
    spent: np.ndarray,
    owner: np.ndarray,
    overlap: np.ndarray,
) -> None:
    animals, every = len(spent), panels(figure, 2 if owner.any() else 1)
    pairs = every[-1]
    shown = pairs.imshow(overlap, vmin=0, vmax=1, extent=(0.5, animals + 0.5, animals + 0.5, 0.5))
    figure.colorbar(shown, label="Overlap of the whole maps")
    name_animals(pairs.xaxis, paths)
    name_animals(pairs.yaxis, paths)
    if not owner.any():
        return
    ground = every[0]
    colours = np.vstack([[0.85] * 3, identity_colours(animals)])
    grid.show(ground, paths, np.where(spent.sum(axis=0)[..., None] > 0, colours[owner], 1))
    ground.set_title("Territories (grey: nobody's)", fontsize="medium")
    for identity in np.unique(owner[owner > 0]) if animals <= MOST_LABELS else ():
        held = grid.centres(*np.nonzero(owner == identity))
        most = spent[identity - 1, owner == identity].argmax()
        ground.text(held["x"][most], held["y"][most], str(identity), ha="center", va="center")
