"""The attention paid to neighbours that have reacted (Romero Ferrero 2021, figures 3.19 to 3.22).

A focal animal counts until it reacts itself, or throughout if it never does.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np

from ..base._progress import Progress, Work
from ._aligned import draw_curve, mean_curve, on_chance, paired_test
from .core._clock import frames_at, known_mean
from .core._findings import Findings, Table, stacked
from .core._nearest import find_nearest_steps
from .core._paths import Paths, arena_columns, group_columns
from .core._plots import group_legend, panels, plot
from .core._statistics import LEVEL, p_text
from .networks._turn_study import ALONE, STRANGERS, USUAL, TurnStudy, weigh_steps
from .networks._turns import Surroundings

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_NEIGHBOURS = 25  # that share the attention, however few the network learned from
_REACTING = 0.125  # seconds before its reaction, in which the cause is sought
_BINS = 16  # of time; and the most, of the fraction that has reacted
_MEASURES = {"attention": "Share of the attention", "neighbours": "Fraction of the neighbours"}
_CAUTION = "Uneven attention was not shown: this may be noise."
_STYLES = {"reacting": "-", "not reacting": "--"}


@dataclass(frozen=True)
class Heeded:
    """NaN where an animal does not count."""

    received: np.ndarray  # (onsets, moments, animals) around its reaction; 1 is an even share
    # (measures, groups, onsets, times, animals): of the focal animal's attention and of its
    # neighbours, the part that falls to those of a group that have reacted.
    shares: np.ndarray
    times: np.ndarray  # after the onset
    reactions: np.ndarray  # (onsets, animals) seconds after the onset; infinite for none
    p: float = 0.0  # of predicting turns better with these weights than with even ones, or none

    @property
    def caution(self) -> str:
        return "" if self.p < LEVEL else _CAUTION


def attend_steps(
    paths: Paths,
    study: TurnStudy,
    onsets: np.ndarray,
    reactions: np.ndarray,
    moments: np.ndarray,
    device: str,
) -> Work[Heeded]:
    """Train the attention network, and weigh the neighbours around the frames of `onsets`."""
    from .networks._turn_networks import Even

    network, logits = yield from study.attend_steps(device)
    # A network learns uneven weights even from animals that heed all alike.
    even = yield from study.logits_steps(Even, USUAL, device)
    heeded = yield from heeded_steps(
        paths, study.around, network.weights, onsets, reactions, moments
    )
    return replace(
        heeded, p=study.chance(logits["attention"], logits[ALONE], logits[STRANGERS], even)
    )


def heeded_steps(
    paths: Paths,
    around: Surroundings,
    weigh: Callable[[np.ndarray], np.ndarray],
    onsets: np.ndarray,
    reactions: np.ndarray,
    moments: np.ndarray,
) -> Work[Heeded]:
    """`weigh` gives (examples, neighbours) shares of attention for their pairs."""
    step = moments[1] - moments[0]
    most = min(_MOST_NEIGHBOURS, max(map(len, around.arenas)) - 1)
    around = replace(
        around, nearest=(yield from find_nearest_steps(around.xy, around.arenas, most))
    )
    side, animals = len(moments) // 2, np.arange(paths.xy.shape[1])
    times, after = np.arange(-side, 2 * side) * step, slice(side, 2 * side)
    members = [np.isin(animals, columns) for columns in group_columns(paths).values()]
    received, shares = [], []
    for onset, own in zip(onsets, reactions, strict=True):
        frames = frames_at(paths, paths.times[onset] + times)
        weights, nearest = (yield from weigh_steps(weigh, around, frames)), around.nearest[frames]
        counts = around.known[frames] & (frames >= 0)[:, None] & ~np.isnan(own)
        count = np.where(counts, (nearest >= 0).sum(axis=-1), np.nan)
        theirs = np.where(nearest >= 0, own[nearest], np.nan)

        # What each gets from the animals that it reacts before, then moved to its own reaction.
        row, focal, rank = np.nonzero(counts[..., None] & (theirs < own[:, None]))
        cell = row * len(animals) + nearest[row, focal, rank]
        paid = _means(cell, weights[row, focal, rank] * count[row, focal], counts.size)
        start = np.round(np.where(np.isfinite(own), own, 0) / step).clip(0, side).astype(int)
        received.append(paid.reshape(counts.shape)[start + np.arange(2 * side)[:, None], animals])

        now = times[after, None] - step / 2  # the half keeps rounding from deciding a tie
        done = np.array([(theirs[after] < now[..., None]) & m[nearest[after]] for m in members])
        both = (done * weights[after]).sum(axis=-1), done.sum(axis=-1) / count[after]
        shares.append(np.where(counts[after] & (now + step < own), both, np.nan))
    return Heeded(np.array(received), np.stack(shares, axis=2), times[after], reactions)


def shares_steps(paths: Paths, heeded: Heeded) -> Work[Findings]:
    times, reactions = heeded.times[:, None], heeded.reactions[:, None]
    step = heeded.times[1]
    span, wait = max(1, round(_REACTING / step)), np.round((reactions - times) / step)
    reacting = wait <= span
    conditions = {"": np.ones_like(reacting), "reacting": reacting, "not reacting": ~reacting}
    reacted = np.zeros(reacting.shape)
    for columns in arena_columns(paths):
        reacted[..., columns] = (reactions[..., columns] < times - step / 2).mean(-1, keepdims=True)
    levels = min(_BINS, max(map(len, arena_columns(paths))))
    when = np.arange(len(times)) * min(_BINS, len(times)) // len(times)
    axes = {
        "shares": ("time", when[:, None], _means(when, heeded.times, when[-1] + 1)),
        "sequence": (
            "reacted",
            (reacted * levels).round().astype(int),
            np.r_[: levels + 1] / levels,
        ),
    }
    groups, tables = list(group_columns(paths)), {}
    for name, (along, bins, centres) in axes.items():
        cell = bins + len(centres) * np.arange(len(reacting))[:, None, None]
        cell, rows = np.broadcast_to(cell, reacting.shape), []
        for group, measure, condition in product(groups, _MEASURES, conditions):
            yield Progress("Sharing out the attention")
            values = heeded.shares[[*_MEASURES].index(measure), groups.index(group)]
            among = conditions[condition] & np.isfinite(values)
            each = _means(cell[among], values[among], len(reacting) * len(centres))
            key = {"group": group, "measure": measure, "focal": condition, along: centres}
            rows.append(key | mean_curve(each.reshape(len(reacting), -1)))
        tables[name] = stacked(rows)
    # The test looks one span earlier. A reaction begins before it is evident, and by then the
    # animal's own turn and speed have changed its weights.
    excess = np.where((reacted > 0) & ~reacting, heeded.shares[0] - heeded.shares[1], np.nan)
    soon = wait <= 2 * span
    tests = [{"group": g} | _test(own, soon) for g, own in zip(groups, excess, strict=True)]
    for test in tests if heeded.caution else ():
        test["p"] = np.nan
    plots = {"shares": plot(_draw, tables["shares"], tables["sequence"], heeded.caution)}
    return Findings(_sentences(heeded, tests[0]), tables | {"excess": stacked(tests)}, plots)


def _means(cells: np.ndarray, values: np.ndarray, size: int) -> np.ndarray:
    count = np.bincount(cells, minlength=size)
    return np.asarray(np.bincount(cells, values, size) / np.where(count, count, np.nan))


def _test(excess: np.ndarray, reacting: np.ndarray) -> dict[str, Any]:
    """Animals are compared at the same moment, when the same neighbours have reacted."""
    both = np.array([known_mean(np.where(own, excess, np.nan), 2) for own in (reacting, ~reacting)])
    own, others = known_mean(np.where(np.isfinite(both).all(axis=0), both, np.nan), 2)
    return paired_test(reacting=own, not_reacting=others)


def _sentences(heeded: Heeded, test: dict[str, Any]) -> list[str]:
    if heeded.caution:
        return [
            "The attention network was not shown to predict turns better than one that heeds all "
            f"neighbours alike, or none ({p_text(heeded.p)}). So its weights may be noise, and are "
            "not tested. Either the animals heed all alike, or it takes a longer recording."
        ]
    excess = (
        f"Beyond an even share, neighbours that have reacted get {test['reacting']:+.1%} of the "
        f"attention of an animal that is about to react, and {test['not_reacting']:+.1%} of that "
        f"of one that is not{on_chance(test)}"
    )
    shown = (
        f"Uneven attention to the neighbours helps to predict turns ({p_text(heeded.p)}). It is a "
        "network's estimate, whose error the tests leave out, so trust only large differences."
    )
    return [excess] * bool(test["onsets"]) + [shown]


def _draw(figure: "Figure", shares: Table, sequence: Table, caution: str) -> None:
    groups, axes = list(dict.fromkeys(shares["group"])), iter(panels(figure, 6, 3, scale=0.9))
    for table, along, title in (
        (shares, "time", "Time after the onset (s)"),
        (sequence, "reacted", "Fraction of the animals that have reacted"),
    ):
        for measure, styles in ("attention", {"": "-"}), *((name, _STYLES) for name in _MEASURES):
            panel, lines = next(axes), []
            for (condition, style), number in product(styles.items(), range(len(groups))):
                rows = (table["measure"] == measure) & (table["focal"] == condition)
                rows &= table["group"] == groups[number]
                lines.append(draw_curve(panel, table, rows, along, color=f"C{number}", ls=style))
            panel.set(xlabel=title, ylabel=_MEASURES[measure], ylim=(0, 1))
            if "" in styles:
                panel.set_title("For neighbours that have reacted", fontsize="medium")
                group_legend(panel, lines, groups)
            else:
                panel.set_title("Solid: about to react itself. Dashed: not", fontsize="medium")
    figure.suptitle(caution, color="firebrick")
