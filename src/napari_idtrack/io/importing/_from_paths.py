"""A record, and what the solver needs, from paths alone.

A fragment ends where its animal vanishes, jumps or meets another, and where the file begins or
stops estimating it. An unsure join of two tracks counts as a meeting. The file's own links cost
nothing and all others cost something, so solving changes only what a correction calls for, and does
so where the paths are weakest.
"""

from dataclasses import dataclass

import numpy as np

from ...engine.link._fragments import VANISH
from ...engine.link._nearness import links_by_nearness
from ...result._beliefs import Beliefs
from ...result._evidence import Evidence
from ...result._record import Record
from ..readers._trajectories import Trajectories
from ._encounters import Encounters, find_encounters
from ._joining import Joins

SUREST_GUESS = 0.9  # the probability of an identity for which the file gives none, at most
SUREST_STATED = 0.99  # what a file's probability counts for against a correction, at most

_STEP = 0.3  # body lengths: the spread of a step
_JUMP_LENGTHS, _JUMP_STEPS = 1.0, 3.0  # as for the doubts
_OTHER_WAY = -1.0  # log-odds of a link that the file did not take, at best
_WORST_LINK = 1.8 * VANISH  # still better than to vanish and to appear


@dataclass(frozen=True)
class FromPaths:
    record: Record
    evidence: Evidence
    beliefs: Beliefs


def from_paths(
    found: Trajectories, joins: Joins, times: np.ndarray, length: float, fps: float
) -> FromPaths:
    """`found.probability` is from 0 to 1, or NaN."""
    xy, (frames, animals) = found.xy, found.xy.shape[:2]
    seen = ~np.isnan(xy[..., 0])
    estimated = np.zeros_like(seen) if found.estimated is None else found.estimated & seen
    second = max(round(fps), 2)
    met = find_encounters(xy / length, second)
    met = Encounters(
        np.concatenate([met.frame, joins.frame]),
        np.concatenate([met.pair, joins.pair]),
        np.concatenate([met.margin, -2 * _STEP**2 * joins.odds]),
    )
    jumps = _jumps(xy, length)
    begins = jumps.copy()
    begins[0] = True
    begins[1:] |= ~seen[:-1] | (estimated[1:] != estimated[:-1])
    begins[met.frame[:, None], met.pair] = True
    begins &= seen
    later = _cut_after(joins, begins, seen, second)

    # Fragments are numbered by identity, then by time.
    identity, start = np.nonzero(begins.T)
    fragment = (np.cumsum(begins.T, dtype=np.int32) - 1).reshape(animals, frames).T[seen]
    stop = start + np.bincount(fragment)
    ends = _Ends(identity, start, stop, frames)
    rival, guess = _guesses(met, ends, animals)
    rest = ends.after(*later)
    guess[rest] = guess[rest - 1]
    chance = guess[fragment]
    if found.probability is not None:
        chance = np.where(np.isnan(stated := found.probability[seen]), chance, stated)
    mean = (np.bincount(fragment, chance) / (stop - start)).astype(np.float32)

    bodies = np.arange(len(fragment), dtype=np.int32)
    who, probability = np.full(seen.shape, -1, np.int32), np.full(seen.shape, np.nan, np.float32)
    who[seen], probability[seen] = bodies, chance
    heading = np.full(len(bodies), np.nan) if found.heading is None else found.heading[seen]
    record = Record(
        times=times,
        who=who,
        probability=probability,
        body_frame=np.nonzero(seen)[0].astype(np.int32),
        body_xy=xy[seen],
        body_heading=np.where(np.abs(heading) <= 2 * np.pi + 1e-3, heading, np.nan).astype("f4"),
        body_blob=bodies,
        body_fragment=fragment,
        body_crossing=estimated[seen],
        fragment_span=np.column_stack([start, stop]).astype(np.int32),
        blob_starts=np.zeros((len(bodies) + 1, 2), np.int8),
    )
    first, last = xy[start, identity] / length, xy[stop - 1, identity] / length
    links = _links(
        met, ends, links_by_nearness(start, stop, first, last, jumps[start, identity]), mean
    )
    evidence = Evidence(
        *(np.array([0]), np.array([animals]), np.ones((1, 4)), np.zeros(len(start), np.int16)),
        np.where(start == 0, 0, VANISH).astype(np.float32),
        np.where(stop == frames, 0, VANISH).astype(np.float32),
        np.ones(len(start), np.float32),
        *links,
        body_whole=~record.body_crossing,
        body_pose=np.zeros((0, 4), np.float32),
    )
    beliefs = Beliefs(
        np.arange(len(start), dtype=np.int32),
        *(start.astype(np.int32), stop.astype(np.int32), identity.astype(np.int16), mean),
        rival=rival[:, None],
        rival_probability=np.where(rival < 0, 0, 1 - mean).astype(np.float32)[:, None],
        plotted=np.zeros(0, np.int32),
        points=np.zeros((0, 0), np.float16),
    )
    return FromPaths(record, evidence, beliefs)


@dataclass(frozen=True)
class _Ends:
    """Finds an identity's fragments on either side of a step; -1 where it has none."""

    identity: np.ndarray
    start: np.ndarray
    stop: np.ndarray
    frames: int

    def before(self, frame: np.ndarray, column: np.ndarray) -> np.ndarray:
        return self._own(self._next(frame, column) - 1, column)

    def after(self, frame: np.ndarray, column: np.ndarray) -> np.ndarray:
        return self._own(self._next(frame, column), column)

    def _next(self, frame: np.ndarray, column: np.ndarray) -> np.ndarray:
        keys = self.identity * self.frames + self.start
        return np.asarray(np.searchsorted(keys, column * self.frames + frame))

    def _own(self, fragment: np.ndarray, column: np.ndarray) -> np.ndarray:
        return np.where(np.append(self.identity, -1)[fragment] == column, fragment, -1)


def _jumps(xy: np.ndarray, length: float) -> np.ndarray:
    """(frames, animals) bool: the step into this frame is too long to be trusted."""
    steps = np.hypot(*np.moveaxis(np.diff(xy, axis=0, prepend=np.nan), -1, 0))
    usual = steps[~np.isnan(steps)]
    quick = float(np.quantile(usual[:: len(usual) // 100_000 + 1], 0.95)) if len(usual) else 0
    return np.asarray(steps > max(_JUMP_LENGTHS * length, _JUMP_STEPS * quick))


def _cut_after(
    joins: Joins, begins: np.ndarray, seen: np.ndarray, second: int
) -> tuple[np.ndarray, np.ndarray]:
    """Add to `begins`, and give the frames and columns of these cuts.

    A doubt is shown in the middle of its fragment, but a join can be judged only where it is. The
    rest names no rival, which keeps the doubts about one join and the next apart.
    """
    cuts = set()
    for frame, column in zip(joins.frame, joins.pair[:, 0], strict=True):
        start = frame + seen[frame:, column].argmax()
        ahead = slice(start + 1, start + 2 * second)
        length = 1 + np.append(begins[ahead, column] | ~seen[ahead, column], True).argmax()
        if length > 1:
            cuts.add((start + min(length // 2, second // 2), column))
    frames, columns = np.array(sorted(cuts), np.int64).reshape(-1, 2).T
    begins[frames, columns] = True
    return frames, columns


def _trade_odds(met: Encounters) -> np.ndarray:
    """Log-odds of the trade against the file's way. The file is given the benefit of the doubt."""
    return np.asarray(-np.maximum(met.margin, 0) / (2 * _STEP**2))


def _guesses(met: Encounters, ends: _Ends, animals: int) -> tuple[np.ndarray, np.ndarray]:
    """For each fragment, whom its animal has just met, and the chance that it is not that one."""
    rival = np.full(len(ends.start), -1, np.int16)
    guess = np.full(len(rival), SUREST_GUESS if animals > 1 else 1.0)
    order = np.argsort(-met.margin, kind="stable")  # the closest is written last
    after = ends.after(met.frame[order, None], met.pair[order]).ravel()
    kept = after >= 0
    rival[after[kept]] = met.pair[order, ::-1].ravel()[kept]
    guess[after[kept]] = (SUREST_GUESS / (1 + np.exp(_trade_odds(met)[order]))).repeat(2)[kept]
    return rival, guess


def _links(
    met: Encounters, ends: _Ends, near: tuple[np.ndarray, ...], chance: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """`before`, `after` and `score`. `near` are the links into the far side of a jump."""
    frame, identity = met.frame[:, None], ends.identity
    before = np.concatenate([ends.before(frame, met.pair).ravel(), near[0]])
    after = np.concatenate([ends.after(frame, met.pair[:, ::-1]).ravel(), near[1]])
    score = np.concatenate([_trade_odds(met).repeat(2) / 2, near[2]]) + _OTHER_WAY
    score = np.maximum(score + np.log1p(-np.minimum(chance[after], SUREST_STATED)), _WORST_LINK)
    kept = np.flatnonzero((before >= 0) & (after >= 0) & (identity[before] != identity[after]))
    kept = kept[np.argsort(-score[kept], kind="stable")]
    kept = kept[np.unique(before[kept] * len(identity) + after[kept], return_index=True)[1]]
    own = np.flatnonzero(np.diff(identity) == 0)
    return (
        np.concatenate([own, before[kept]]).astype(np.int32),
        np.concatenate([own + 1, after[kept]]).astype(np.int32),
        np.concatenate([np.zeros(len(own)), score[kept]]).astype(np.float32),
    )
