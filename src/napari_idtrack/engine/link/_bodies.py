"""A body for every animal in every blob.

Animals are followed into each crossing and fitted to its pixels, once forwards and once backwards
in time. Each crossing then keeps the fit that explains it better.
"""

import math
from dataclasses import dataclass
from functools import partial
from itertools import accumulate, groupby

import numpy as np
import scipy

from ...base._compiled import compiled
from ...base._cores import in_parallel
from ...base._progress import Progress, Work, run_in_thread
from ..detect._blobs import Blobs, Pixels, PixelSource, windows
from ..detect._crops import BEND, HEADING, X, Y, draw_blob, patch_boxes
from ._contacts import Contacts
from ._fit import Crossing, fit_bodies
from ._lone import Template
from ._settle import CONTRAST, LENGTH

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
    pose: np.ndarray  # (bodies, 6): see `_settle`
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
    start = poses[blob].astype(np.float32, copy=False)
    start[crossing, LENGTH], start[crossing, CONTRAST] = length, 1
    if np.diff(frame).all():  # one animal has nobody to be told from, and no need of a velocity
        return Bodies(blob, frame, crossing, start, *np.full((2, len(blob)), np.nan, np.complex64))
    bounds = np.searchsorted(frame, np.arange(len(contacts.pause)))
    among_all = members[blob]
    patches = _Patches(pixels, np.unique(among_all[crossing]), max(1.0, length / _FIT_CELLS))
    forward, backward = (
        _Pass(among_all, crossing, pose, patches, template, length, contacts.reach)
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


class _Patches:
    """Images of crossings, `shrink` times smaller than the frame."""

    def __init__(self, pixels: PixelSource, blobs: np.ndarray, shrink: float) -> None:
        self.shrink, self._blobs = shrink, blobs
        self._corners, self._shapes = np.empty((len(blobs), 2)), np.empty((len(blobs), 2), int)
        for some in windows(blobs):
            boxes = patch_boxes(pixels(), blobs[some], shrink, _FIT_CELLS / 5)
            self._corners[some], self._shapes[some] = boxes

    def stacked(
        self, pixels: Pixels, blobs: list[int]
    ) -> tuple[np.ndarray, list[tuple[int, int, int]], list[list[float]]]:
        """One picture of all the blobs of a frame's crossings.

        Also each one's top, height and width in it, and the x and y of its corner in the frame.
        """
        first = self._blobs.searchsorted(self._blobs.dtype.type(blobs[0]))
        corners = self._corners[first : first + len(blobs)].tolist()
        heights, widths = self._shapes[first : first + len(blobs)].T.tolist()
        *tops, height = accumulate(heights, initial=0)
        picture = np.zeros((height, max(widths)), np.float32)
        for blob, (x, y), top in zip(blobs, corners, tops, strict=True):
            draw_blob(*pixels, blob, x, y, self.shrink, picture[top:])
        return picture, list(zip(tops, heights, widths, strict=True)), corners


class _Pass:
    """One walk through the frames, in either direction."""

    def __init__(
        self,
        blob: np.ndarray,
        crossing: np.ndarray,
        pose: np.ndarray,
        patches: _Patches,
        template: Template,
        length: float,
        reach: float,
    ) -> None:
        self.pose = pose
        self.velocity = np.full(len(blob), np.nan, np.complex64)
        self.misfit = np.zeros(len(blob), np.float32)
        self._blob, self._crossing, self._patches = blob, crossing, patches
        self._template, self._length, self._reach = template, float(length), float(reach)
        shrink = patches.shrink
        self._unit = np.array([shrink, shrink, 1, 1, shrink, 1])  # of a pose in a patch

    def step(self, pixels: Pixels, last: slice, now: slice, elapsed: float) -> None:
        """Few operations on all the frame's bodies at once, since each holds up the other pass."""
        earlier, pose, crossing = self.pose[last], self.pose[now], self._crossing[now]
        velocity, blobs, expected = self.velocity[last], self._blob[now], earlier.copy()
        drift = np.where(np.isnan(velocity), 0, velocity) * np.float32(elapsed)
        _places(expected)[:] += drift
        expected[:, BEND] *= 0.7**elapsed
        cost = np.full((len(expected), len(pose)), self._reach)
        _distances(pixels.runs, pixels.starts, blobs, pose, crossing, expected, self._reach, cost)
        old, new = scipy.optimize.linear_sum_assignment(cost)
        if not (near := cost[old, new] < self._reach).all():
            old, new = old[near], new[near]

        size, crossed = _sizes(earlier)[old], crossing[new]
        _sizes(pose)[new] = size + np.float32(_NEW_SIZE) * (_sizes(pose)[new] - size)
        if len(rows := crossing.nonzero()[0]):
            pose[new[crossed]] = expected[old[crossed]]
            self._fit(pixels, (now.start + rows).tolist(), set((now.start + new[crossed]).tolist()))
        velocity = velocity[old]
        if elapsed:
            moved = (_places(pose)[new] - _places(earlier)[old]).astype(complex)
            blend = velocity + _NEW_VELOCITY * (moved / elapsed - velocity)
            velocity = np.where(np.isnan(blend), moved / elapsed, blend)
            # A body that the fit moved far from where it was expected has no velocity to speak of.
            velocity[crossed & (np.abs(moved - drift[old]) > 0.4 * self._reach)] = np.nan
        self.velocity[now][new] = velocity

    def _fit(self, pixels: Pixels, bodies: list[int], known: set[int]) -> None:
        """`bodies` are all that are in the crossings of one frame."""
        groups = {blob: list(own) for blob, own in groupby(bodies, self._blob.item)}
        picture, boxes, corners = self._patches.stacked(pixels, list(groups))
        crossings, rows, origins = [], list[int](), list[tuple[float, ...]]()
        for own, box, corner in zip(groups.values(), boxes, corners, strict=True):
            crossings.append(Crossing(*box, len(own), len(known.intersection(own))))
            rows += sorted(own, key=lambda body: body not in known)
            origins += [(*corner, 0, 0, 0, 0)] * len(own)
        order, origin = np.array(rows), np.array(origins)
        poses, length = (self.pose[order] - origin) / self._unit, self._length / self._unit[LENGTH]
        misfits = fit_bodies(picture, crossings, self._template, length, poses)
        self.pose[order] = poses * self._unit + origin
        self.misfit[order] = misfits.repeat([crossing.bodies for crossing in crossings])


def _places(pose: np.ndarray) -> np.ndarray:
    """A view of x and y as one complex number, which is quicker to index."""
    return pose.view(np.complex64)[:, X // 2]


def _sizes(pose: np.ndarray) -> np.ndarray:
    """The same of length and contrast."""
    return pose.view(np.complex64)[:, LENGTH // 2]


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
    """Lower `cost` from `reach` to the distance from each expected body to each place in a blob."""
    for j in range(len(blob)):
        first, last = starts[blob[j], 0], starts[blob[j] + 1, 0]
        top, bottom = pose[j, Y] - reach, pose[j, Y] + reach
        if crossing[j]:
            top, bottom = runs[first, 0] - reach, runs[last - 1, 0] + reach
        for i in range(len(expected)):
            x, y = np.float64(expected[i, X]), np.float64(expected[i, Y])
            if not top < y < bottom:
                continue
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
                for r in range(first, last):
                    aside = max(0.0, max(runs[r, 1] - x, x - runs[r, 1] - runs[r, 2]))
                    above = runs[r, 0] - y
                    nearest = min(nearest, aside * aside + above * above)
                distance = math.sqrt(nearest)
            cost[i, j] = min(distance, reach)
