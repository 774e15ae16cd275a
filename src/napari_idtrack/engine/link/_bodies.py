"""A body for every animal in every blob.

Animals are followed into each crossing and fitted to its pixels, once forwards and once backwards
in time. Each crossing then keeps the fit that explains it better.
"""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.optimize import linear_sum_assignment

from ...base._compiled import compiled
from ...base._cores import in_parallel
from ...base._progress import Progress, Work, run_in_thread
from ..detect._blobs import Blobs, Pixels, PixelSource
from ..detect._crops import BEND, HEADING, X, Y, blob_patch
from ._contacts import Contacts
from ._fit import CONTRAST, LENGTH, fit_bodies
from ._lone import Template

STAGE = "Following animals"

_FIT_CELLS = 24  # to a body length: enough to place a body, and quick
_FRAMES_AT_ONCE = 100
_NEW_VELOCITY = 0.6  # the weight of the latest step
_NEW_SIZE = 0.2  # and of the latest size, which a partial view would spoil


@dataclass(frozen=True)
class Bodies:
    """Animals in blobs, in blob order, in reduced pixels."""

    blob: np.ndarray  # (bodies,)
    frame: np.ndarray  # (bodies,)
    crossing: np.ndarray  # (bodies,) bool
    pose: np.ndarray  # (bodies, 6): see `_fit`
    arriving: np.ndarray  # (bodies,) complex: the velocity known from earlier frames, or NaN
    leaving: np.ndarray  # (bodies,) complex: the same from later frames

    def __len__(self) -> int:
        return len(self.blob)

    def __getitem__(self, chosen: slice) -> "Bodies":
        return Bodies(*(column[chosen] for column in vars(self).values()))


def find_bodies(
    blobs: Blobs,
    pixels: PixelSource,
    members: np.ndarray,
    counts: np.ndarray,
    poses: np.ndarray,
    template: Template,
    contacts: Contacts,
    length: float,
) -> Work[Bodies]:
    """`poses` has a row for each blob, with the length and contrast it would have as one animal."""
    blob = np.repeat(np.arange(len(blobs), dtype=np.int32), counts)
    frame, crossing = blobs.frame[blob], counts[blob] > 1
    start = poses[blob]
    start[crossing, LENGTH], start[crossing, CONTRAST] = length, 1
    if np.diff(frame).all():  # one animal has nobody to be told from, and no need of a velocity
        return Bodies(blob, frame, crossing, start, *np.full((2, len(blob)), np.nan, np.complex64))
    bounds = np.searchsorted(frame, np.arange(len(contacts.pause)))
    among_all = members[blob]
    forward, backward = (
        _Pass(among_all, crossing, pose, template, length, contacts.reach)
        for pose in (start, start.copy())
    )
    frames = np.unique(frame).tolist()

    def advance(direction: int, first: int) -> None:
        walk, held = forward if direction > 0 else backward, pixels()
        for now in frames[::direction][first : first + _FRAMES_AT_ONCE]:
            last = now - direction
            last_bounds = (0, 0) if contacts.pause[max(now, last)] else bounds[last : last + 2]
            elapsed = float(contacts.elapsed[max(now, last)])
            walk.step(held, slice(*last_bounds), slice(*bounds[now : now + 2]), elapsed)

    def advance_both(first: int) -> None:
        list(in_parallel(partial(advance, first=first), (1, -1)))

    for first in range(0, len(frames), _FRAMES_AT_ONCE):
        yield from run_in_thread(Progress(STAGE, first, len(frames)), partial(advance_both, first))

    better = crossing & (backward.misfit < forward.misfit)
    pose, arriving, leaving = forward.pose, forward.velocity, backward.velocity
    leaving *= -1
    pose[better], arriving[better] = backward.pose[better], leaving[better]
    leaving[crossing] = arriving[crossing]
    return Bodies(blob, frame, crossing, pose, arriving, leaving)


class _Pass:
    """One walk through the frames, in either direction."""

    def __init__(
        self,
        blob: np.ndarray,
        crossing: np.ndarray,
        pose: np.ndarray,
        template: Template,
        length: float,
        reach: float,
    ) -> None:
        self.pose = pose
        self.velocity = np.full(len(blob), np.nan, np.complex64)
        self.misfit = np.zeros(len(blob), np.float32)
        self._blob, self._crossing = blob, crossing
        self._template, self._length, self._reach = template, float(length), float(reach)

    def step(self, pixels: Pixels, last: slice, now: slice, elapsed: float) -> None:
        earlier, pose, crossing = self.pose[last], self.pose[now], self._crossing[now]
        velocity = self.velocity[last]
        expected = earlier.copy()
        drift = np.where(np.isnan(velocity), 0, velocity) * np.float32(elapsed)
        expected[:, :2] += drift.view(np.float32).reshape(-1, 2)
        expected[:, BEND] *= 0.7**elapsed
        blobs, cost = self._blob[now], np.empty((len(expected), len(pose)))
        _distances(pixels.runs, pixels.starts, blobs, pose, crossing, expected, self._reach, cost)
        old, new = linear_sum_assignment(cost)
        near = cost[old, new] < self._reach
        old, new = old[near], new[near]

        size = np.where(crossing[new, None], 0, _NEW_SIZE) * (pose[new, 4:] - earlier[old, 4:])
        pose[new, 4:] = earlier[old, 4:] + size
        known = np.zeros(len(pose), bool)
        known[new] = True
        pose[new[crossing[new]]] = expected[old[crossing[new]]]
        for blob in set(blobs[crossing].tolist()):
            (rows,) = (blobs == blob).nonzero()
            rows = rows[np.argsort(~known[rows], kind="stable")]
            fit = self._fit(pixels, blob, pose[rows], int(known[rows].sum()))
            pose[rows], self.misfit[now][rows] = fit
        moved = (pose[new, :2] - earlier[old, :2]) @ [1, 1j]
        if not elapsed:
            self.velocity[now][new] = velocity[old]
            return
        latest = moved / elapsed
        blend = velocity[old] + _NEW_VELOCITY * (latest - velocity[old])
        # A body that the fit moved far from where it was expected has no velocity to speak of.
        lost = crossing[new] & (np.abs(moved - drift[old]) > 0.4 * self._reach)
        self.velocity[now][new] = np.where(lost, np.nan, np.where(np.isnan(blend), latest, blend))

    def _fit(
        self, pixels: Pixels, blob: int, expected: np.ndarray, known: int
    ) -> tuple[np.ndarray, float]:
        shrink, template = max(1.0, self._length / _FIT_CELLS), self._template
        patch, left, top = blob_patch(*pixels, blob, shrink, _FIT_CELLS / 5)
        origin, unit = (
            np.array([left, top, 0, 0, 0, 0]),
            np.array([shrink, shrink, 1, 1, shrink, 1]),
        )
        patch, bodies = np.minimum(patch / template.full_cover, 1), (expected - origin) / unit
        bodies, misfit = fit_bodies(patch, template.images, self._length / shrink, bodies, known)
        return bodies * unit + origin, misfit


@compiled
def _distances(
    runs: np.ndarray,
    starts: np.ndarray,
    blob: np.ndarray,
    pose: np.ndarray,
    crossing: np.ndarray,
    expected: np.ndarray,
    reach: float,
    cost: np.ndarray,
) -> None:
    """Fill `cost`: from each expected body to each place in a blob, up to `reach`."""
    for j in range(len(blob)):
        first, last = starts[blob[j], 0], starts[blob[j] + 1, 0]
        for i in range(len(expected)):
            x, y = np.float64(expected[i, X]), np.float64(expected[i, Y])
            if not crossing[j]:
                dx, dy = x - pose[j, X], y - pose[j, Y]
                distance = math.sqrt(dx * dx + dy * dy)
                if distance < reach:
                    turn = pose[j, HEADING] - expected[i, HEADING]
                    distance += 0.1 * pose[j, LENGTH] * (1 - math.cos(turn))
            elif j and blob[j] == blob[j - 1]:
                distance = cost[i, j - 1]
            else:
                nearest = reach * reach
                if y > runs[first, 0] - reach and y < runs[last - 1, 0] + reach:
                    for r in range(first, last):
                        aside = max(0.0, max(runs[r, 1] - x, x - runs[r, 1] - runs[r, 2]))
                        above = runs[r, 0] - y
                        nearest = min(nearest, aside * aside + above * above)
                distance = math.sqrt(nearest)
            cost[i, j] = min(distance, reach)
