"""Fragments: stretches of bodies that are surely one animal, and how they may follow each other.

A fragment is alone in its blobs throughout, or inside a crossing throughout.
"""

from dataclasses import dataclass

import numpy as np
import scipy

from ._bodies import Bodies
from ._chains import chain_ends, chain_numbers
from ._motion import Steps

VANISH = -7.0  # log-odds of going out of sight, or of coming back, at any one place

_SURE = 6.0  # the margin of a step that stays inside a fragment
_DOUBT = 10.0  # log-odds beyond which motion's certainty counts less and less
_ROOM = 1100  # square body lengths, over which `VANISH` spreads a return to anywhere
_RETURNS = 6  # places where an animal that went out of sight may come back


@dataclass(frozen=True)
class Fragments:
    """Numbered in the order of their starts."""

    of_body: np.ndarray  # (bodies,) fragment
    start: np.ndarray  # (fragments,) frame
    stop: np.ndarray  # (fragments,) the frame after the last
    time_apart: np.ndarray  # (fragments,) frames in which it is whole and alone; never quite 0
    # The evidence of motion, as log-odds: of beginning and ending unlinked, and of each link.
    appear: np.ndarray  # (fragments,)
    vanish: np.ndarray  # (fragments,)
    before: np.ndarray  # (links,) fragment, rising
    after: np.ndarray  # (links,) fragment
    score: np.ndarray  # (links,)

    def __len__(self) -> int:
        return len(self.start)

    @property
    def frames(self) -> np.ndarray:
        return np.asarray(self.stop - self.start)


def make_fragments(
    bodies: Bodies,
    whole: np.ndarray,
    steps: Steps,
    pause: np.ndarray,
    length: float,
    cuts: np.ndarray,
) -> Fragments:
    """`cuts` are bodies that may be another animal than the one that motion leads to them."""
    before, after = steps.before, steps.after
    inner = (
        steps.taken & (steps.margin > _SURE) & (bodies.crossing[before] == bodies.crossing[after])
    )
    cut = np.isin(after, cuts)
    inner &= ~cut
    # If a crossing did swap two animals, it was most likely at its weakest step.
    chain = chain_numbers(len(bodies), before[inner], after[inner])
    within = np.flatnonzero(inner & bodies.crossing[before])
    within = within[np.argsort(steps.margin[within], kind="stable")]
    inner[within[np.unique(chain[before[within]], return_index=True)[1]]] = False
    # Two animals can trade places only where both of their fragments end.
    rivals = steps.rival[steps.taken & ~inner]
    inner[rivals[rivals >= 0]] = False

    of_body = chain_numbers(len(bodies), before[inner], after[inner])
    first, last = chain_ends(of_body)
    start, stop = bodies.frame[first], bodies.frame[last] + 1
    outer = (last[of_body[before]] == before) & (first[of_body[after]] == after)
    score = steps.score[outer]
    score = np.sign(score) * _DOUBT * np.log1p(np.abs(score) / _DOUBT)
    score += VANISH * cut[outer]

    kept = steps.taken & ~cut
    lost, found = (
        np.sort(ends[~np.isin(ends, linked[kept], kind="table")])
        for ends, linked in ((last[~pause[stop]], before), (first[~pause[start]], after))
    )
    gone, back, chance = _returns(bodies, lost, found, pause, length)
    # A leap takes a whole animal farther than a step. Parts of two may show by turns at a shelter.
    steps_known = before[outer].astype(int) * len(bodies) + after[outer]
    leap = whole[gone] & whole[back] & ~np.isin(gone.astype(int) * len(bodies) + back, steps_known)
    possible = leap | (bodies.frame[back] - bodies.frame[gone] > 1)
    gone, back, chance = gone[possible], back[possible], chance[possible]
    source = of_body[np.concatenate([before[outer], gone])]
    target = of_body[np.concatenate([after[outer], back])]
    order = np.argsort(source, kind="stable")
    return Fragments(
        of_body,
        start.astype(np.int64),
        stop.astype(np.int64),
        np.bincount(of_body, whole + 1e-6),
        np.where(pause[start], 0, VANISH),
        np.where(pause[stop], 0, VANISH),
        source[order],
        target[order],
        np.concatenate([score, chance])[order],
    )


def _returns(
    bodies: Bodies, lost: np.ndarray, found: np.ndarray, pause: np.ndarray, length: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Links over a leap or a time out of sight: an animal tends to come back soon, and near by."""
    if not len(lost) or not len(found):
        return lost[:0], found[:0], np.zeros(0)
    place = np.column_stack([bodies.pose[:, :2] / length, bodies.frame / 30])
    near = scipy.spatial.KDTree(place[found]).query(
        place[lost], list(range(1, min(2 * _RETURNS, len(found)) + 1))
    )[1]
    gone, back = np.repeat(lost, near.shape[1]), found[near.ravel()]
    gap = bodies.frame[back] - bodies.frame[gone]
    stretch = np.cumsum(pause)
    possible = (gap > 0) & (stretch[bodies.frame[gone]] == stretch[bodies.frame[back]])
    gone, back, gap = gone[possible], back[possible], gap[possible]
    spread = np.minimum(0.4 + 0.04 * gap, 6)  # body lengths
    distance = np.linalg.norm(place[gone, :2] - place[back, :2], axis=1)
    score = VANISH - 2 * np.log(spread / 0.4) - 2.5 * np.log1p((distance / spread) ** 2 / 3)
    # The more room there is, the less likely it is that another animal turns up just there.
    score += np.log(max(np.ptp(place[:, :2], axis=0).prod() / _ROOM, 1))
    return gone, back, np.logaddexp(np.minimum(score, VANISH / 2), 2 * VANISH)
