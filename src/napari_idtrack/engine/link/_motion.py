"""How likely each body is to be each nearby body of the next frame, judged by motion alone."""

from dataclasses import dataclass, fields
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import scipy

from ...base._cores import in_parallel
from ..detect._crops import HEADING
from ._bodies import Bodies
from ._contacts import Contacts
from ._nearest import nearest

_TAILS = 3.0  # degrees of freedom: animals startle, so errors have heavy tails
_LEAST_ERROR = (0.02, 0.015, 0.06)  # along and across in body lengths, and radians of turn
_COLOUR_ERROR = np.array([20, 4, 4], np.float32)  # grey levels: see `Blobs.colour`
_FLIP = 0.003  # how often the head is taken for the tail
_WORST = -30.0  # log-likelihood, from the best possible, at which a link is no better than none
_CALM, _GROUP = 2.0, 3  # usual errors of the middle animal, among at least this many
_NEIGHBOURS = 6
_STRETCH = 20_000  # bodies, in whole frames
_SAMPLED = 6  # stretches, at most, in which the usual errors are measured
# The share of the log-odds that matches how often simulated steps are wrong, alone and in a
# crossing. A fitted body leans towards where it was expected, so its steps look too sure.
_TEMPER = np.array([0.7, 0.4])


@dataclass(frozen=True)
class Steps:
    """Possible steps from a body to a body in the next frame, sorted by both."""

    before: np.ndarray  # (steps,) body
    after: np.ndarray  # (steps,) body
    taken: np.ndarray  # (steps,) bool: part of the likeliest matching
    score: np.ndarray  # (steps,) log-odds against that matching: 0 where taken
    margin: np.ndarray  # (steps,) where taken: log-odds over the best way to do without it
    rival: np.ndarray  # (steps,) where taken: the taken step that this way trades with, or -1


def weigh_steps(
    bodies: Bodies, area: np.ndarray, colour: np.ndarray, contacts: Contacts, length: float
) -> Steps:
    """Steps out of different frames share only the usual errors, so a stretch is done at a time."""
    starts = np.unique(np.searchsorted(bodies.frame, bodies.frame[::_STRETCH])).tolist()
    stretches = [
        slice(first, int(np.searchsorted(bodies.frame, bodies.frame[stop - 1] + 1, "right")))
        for first, stop in pairwise([*starts, len(bodies)])
    ]
    scales = np.tile(np.multiply(_LEAST_ERROR, 4), (4, 1))

    def matched(some: slice) -> _Matching:
        return _matching(bodies[some], area[some], colour[some], contacts, length, scales)

    sample = list(in_parallel(matched, stretches[:: len(stretches) // _SAMPLED + 1]))
    errors = np.concatenate([part.errors[part.telling] for part in sample])
    kind = np.concatenate([part.kind[part.telling] for part in sample])
    for k in np.flatnonzero(np.bincount(kind) >= 20):
        measured = np.quantile(np.abs(errors[kind == k]), 0.8, axis=0) / 1.6
        scales[k] = np.maximum(measured, _LEAST_ERROR)
    scales[1::2] = np.maximum(scales[1::2], scales[::2])
    del sample, errors, kind

    columns: list[list[np.ndarray]] = [[] for _ in fields(Steps)]
    parts = in_parallel(lambda some: _weighed(matched(some), some.stop - some.start), stretches)
    earlier = 0
    for some, part in zip(stretches, parts, strict=True):
        part.before[:] += some.start
        part.after[:] += some.start
        part.rival[part.rival >= 0] += earlier
        earlier += len(part.before)
        for column, values in zip(columns, vars(part).values(), strict=True):
            column.append(values)
    return Steps(*(np.concatenate(columns.pop(0)) for _ in fields(Steps)))


class _Matching(NamedTuple):
    """Arrays with a row for each possible step."""

    before: np.ndarray
    after: np.ndarray
    errors: np.ndarray  # see `_errors`
    kind: np.ndarray
    likelihood: np.ndarray
    taken: np.ndarray
    telling: np.ndarray  # taken, and not into a repeated picture


def _matching(
    bodies: Bodies,
    area: np.ndarray,
    colour: np.ndarray,
    contacts: Contacts,
    length: float,
    scales: np.ndarray,
) -> _Matching:
    before, after = _candidates(bodies, contacts)
    elapsed = contacts.elapsed[bodies.frame[after]]
    errors, kind = _errors(bodies, before, after, elapsed, length)
    size_change = np.where(kind % 2, 0, np.log(area[before] / area[after]))
    unlike = 2 * np.log1p((size_change / 0.15) ** 2)
    if colour.size:
        change = (((colour[before] - colour[after]) / _COLOUR_ERROR) ** 2).sum(axis=1)
        unlike += np.where(kind % 2, 0, 3 * np.log1p(change / _TAILS))
    frame, usual = bodies.frame[before], scales[kind]
    likelihood = _likelihood(errors, usual) - unlike
    taken = _match(frame, before, after, likelihood)
    commotion = _commotion(frame, np.hypot(*(errors / usual)[:, :2].T), taken)
    if len(again := np.flatnonzero(commotion > 1)):
        wider = usual[again] * commotion[again, None]
        likelihood[again] = _likelihood(errors[again], wider) - unlike[again]
        taken[again] = _match(frame[again], before[again], after[again], likelihood[again])
    return _Matching(before, after, errors, kind, likelihood, taken, taken & (elapsed > 0))


def _commotion(frame: np.ndarray, surprise: np.ndarray, taken: np.ndarray) -> np.ndarray:
    """For each step, how much less predictable than usual most animals are at that moment.

    When a group startles, the nearest animal in the next frame is often another one.
    """
    frames, first, count = np.unique(frame[taken], return_index=True, return_counts=True)
    middle = surprise[taken][np.lexsort((surprise[taken], frame[taken]))][first + (count - 1) // 2]
    by_frame = np.ones(frame.max(initial=0) + 1)
    by_frame[frames] = np.where(count >= _GROUP, middle / _CALM, 1)
    return np.asarray(by_frame[frame])


def _weighed(matching: _Matching, bodies: int) -> Steps:
    before, after, _, kind, likelihood, taken, _ = matching
    leaving, arriving = np.full((2, bodies), -1)
    leaving[before[taken]] = arriving[after[taken]] = np.flatnonzero(taken)
    padded = np.append(likelihood, _WORST)  # so that step -1 is 'no step'
    own, other = leaving[before], arriving[after]
    score = likelihood - (padded[own] + padded[other]) / 2

    # Taking a step instead displaces two taken ones, whose loose ends then join each other.
    keys, wanted = before * bodies + after, before[other] * bodies + after[own]
    mirror = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
    mirror = np.where((keys[mirror] == wanted) & (own >= 0) & (other >= 0), mirror, -1)
    loss = padded[own] + padded[other] - likelihood - np.maximum(padded[mirror], _WORST)
    margin, rival = padded - _WORST, np.full(len(padded), -1)
    spare = np.flatnonzero(~taken)
    for mine, theirs in ((own, other), (other, own)):
        np.minimum.at(margin, mine[spare], loss[spare])
        closest = spare[loss[spare] == margin[mine[spare]]]
        rival[mine[closest]] = theirs[closest]
    temper = _TEMPER[kind % 2]
    score, margin = ((temper * odds).astype(np.float32) for odds in (score, margin[:-1]))
    before, after, rival = (numbers.astype(np.int32) for numbers in (before, after, rival[:-1]))
    return Steps(before, after, taken, score, margin, rival)


def _candidates(bodies: Bodies, contacts: Contacts) -> tuple[np.ndarray, np.ndarray]:
    xy = bodies.pose[:, :2]
    velocity = np.nan_to_num(bodies.arriving.view(np.float32).reshape(-1, 2))
    ahead = xy + velocity * contacts.elapsed[bodies.frame + 1, None]
    distance, near = nearest(xy, bodies.frame, ahead, bodies.frame + 1, _NEIGHBOURS)
    near = np.sort(np.where(distance < 1.5 * contacts.reach, near, len(bodies)), axis=1)
    before, rank = np.nonzero((near < len(bodies)) & ~contacts.pause[bodies.frame + 1, None])
    return before, near[before, rank]


def _errors(
    bodies: Bodies, before: np.ndarray, after: np.ndarray, elapsed: np.ndarray, length: float
) -> tuple[np.ndarray, np.ndarray]:
    """Each step's departure from the expected one, and which of four kinds of step it is."""
    place, facing = bodies.pose[:, :2] @ [1, 1j], np.exp(1j * bodies.pose[:, HEADING])
    hints = np.array([bodies.arriving[before], bodies.leaving[after]])
    known = np.isfinite(hints).sum(axis=0)
    expected = np.nan_to_num(hints).sum(axis=0) / np.maximum(known, 1) * elapsed
    miss = (place[after] - place[before] - expected) / facing[before] / length
    crossing = bodies.crossing[before] | bodies.crossing[after]
    errors = np.column_stack([miss.real, miss.imag, np.angle(facing[after] / facing[before])])
    return errors / np.maximum(elapsed, 1)[:, None], crossing + 2 * (known == 0)


def _likelihood(errors: np.ndarray, scales: np.ndarray) -> np.ndarray:
    def student(squared: np.ndarray, dimensions: int) -> np.ndarray:
        return -(_TAILS + dimensions) / 2 * np.log1p(squared / _TAILS)

    place = student(((errors[:, :2] / scales[:, :2]) ** 2).sum(axis=1), 2)
    turn = np.abs(errors[:, 2])
    straight, flipped = (student((t / scales[:, 2]) ** 2, 1) for t in (turn, np.pi - turn))
    return place + np.logaddexp(straight, flipped + np.log(_FLIP))


def _match(
    frame: np.ndarray, before: np.ndarray, after: np.ndarray, likelihood: np.ndarray
) -> np.ndarray:
    """The likeliest steps that share no body. `before` must rise."""
    if not len(before):
        return np.zeros(0, bool)
    # In most frames each body's best step leads to another body, and nothing is left to choose.
    firsts = np.flatnonzero(np.diff(before, prepend=-1))
    best = np.maximum.reduceat(likelihood, firsts).repeat(np.diff(firsts, append=len(before)))
    taken = (likelihood == best) & (likelihood > _WORST)
    shared = [np.bincount(ends, taken)[ends] > 1 for ends in (before, after)]
    contested = np.unique(frame[shared[0] | shared[1]])
    bounds = np.searchsorted(frame, np.column_stack([contested, contested + 1]))
    for first, last in bounds.tolist():
        rows, columns = before[first:last] - before[first], after[first:last]
        columns = columns - columns.min()
        gain = np.zeros((rows[-1] + 1, columns.max() + 1))
        gain[rows, columns] = np.maximum(likelihood[first:last] - _WORST, 0)
        partner = np.full(len(gain), -1)
        chosen = scipy.optimize.linear_sum_assignment(gain, maximize=True)
        partner[chosen[0]] = chosen[1]
        taken[first:last] = partner[rows] == columns
    return taken & (likelihood > _WORST)
