"""Heads paired from frame to frame, the segments that the pairs form, and their collections."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ....base._progress import Progress, Work
from ...link._chains import chain_numbers
from ...link._nearest import nearest
from ._detection import DetectedHeads
from ._patches import binary, difference

_STAGE = "Pairing heads"

_LEAST_REACH = 0.3  # body lengths
_USUAL_STEPS = 2.0  # the reach, in steps that 19 of 20 heads stay under
_MOST_TURN = np.pi / 2
_SHORTEST = 0.1  # seconds: the paper's eta


@dataclass(frozen=True)
class Segments:
    """Runs of one head in consecutive frames, in the order in which they start."""

    members: np.ndarray  # heads: those of each segment in turn, in frame order
    size: np.ndarray  # (segments,) frames
    start: np.ndarray  # (segments,) frame

    def __len__(self) -> int:
        return len(self.size)

    @cached_property
    def stop(self) -> np.ndarray:
        return np.asarray(self.start + self.size)

    @cached_property
    def first(self) -> np.ndarray:
        """(segments,) head."""
        return np.asarray(self.members[self._offset])

    @cached_property
    def last(self) -> np.ndarray:
        return np.asarray(self.members[self._offset + self.size - 1])

    def spread(self, most: int) -> tuple[np.ndarray, np.ndarray]:
        """Up to `most` heads of each segment, at even intervals, and the segment of each."""
        count = np.minimum(self.size, most)
        segment = np.repeat(np.arange(len(self)), count)
        rank = np.arange(count.sum()) - (np.cumsum(count) - count)[segment]
        within = (2 * rank + 1) * self.size[segment] // (2 * count[segment])
        return self.members[self._offset[segment] + within], segment

    @cached_property
    def _offset(self) -> np.ndarray:
        return np.asarray(np.cumsum(self.size) - self.size)


def reach_of(heads: DetectedHeads) -> float:
    """The pixels that a head may move in one frame."""
    xy = np.column_stack([heads.place.real, heads.place.imag])
    step = nearest(xy, heads.frame, xy, heads.frame - 1, 1)[0]
    step = step[np.isfinite(step)]
    usual = float(np.quantile(step, 0.95)) if len(step) else 0.0
    return max(_LEAST_REACH * heads.length, _USUAL_STEPS * usual)


def find_segments(
    heads: DetectedHeads, pause: np.ndarray, reach: float, fps: float
) -> Work[Segments]:
    bounds = np.searchsorted(heads.frame, np.arange(len(pause)))
    earlier = np.full(len(heads), -1, np.int32)
    old = old_shapes = np.zeros(0, int)
    for frame in range(len(pause) - 1):
        yield Progress(_STAGE, frame, len(pause) - 1)
        new = np.arange(*bounds[frame : frame + 2])
        shapes = np.array([binary(patch) for patch in heads.patches(new)])
        if len(old) and len(new) and not pause[frame]:
            distance = np.abs(heads.place[old, None] - heads.place[new])
            turned = np.cos(heads.angle[old, None] - heads.angle[new]) < np.cos(_MOST_TURN)
            distance[turned | (distance > reach)] = np.inf
            before, after = pairs(distance, old_shapes, shapes)
            earlier[new[after]] = old[before]
        old, old_shapes = new, shapes
    paired = np.flatnonzero(earlier >= 0)
    chain = chain_numbers(len(heads), earlier[paired], paired)
    size, members = np.bincount(chain), np.argsort(chain, kind="stable")
    kept = size >= max(2, round(_SHORTEST * fps))
    start = heads.frame[members[np.cumsum(size) - size]]
    return Segments(members[kept[chain[members]]], size[kept], start[kept])


def pairs(distance: np.ndarray, old: np.ndarray, new: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The binary patches of two frames that are each other's likest, and each other's nearest.

    `distance` is (old, new), and infinite where the two cannot be one head.
    """
    before, after = np.nonzero(np.isfinite(distance))
    unlike = np.full(distance.shape, np.inf)
    # The distance adds less than one pixel of difference, and so only settles ties.
    near = distance[before, after]
    unlike[before, after] = difference(old[before], new[after]) + near / (1 + near)
    best = np.ones(len(before), bool)
    for cost in (unlike, distance):
        best &= (cost.argmin(axis=1)[before] == after) & (cost.argmin(axis=0)[after] == before)
    return before[best], after[best]


def find_collections(segments: Segments, animals: int) -> tuple[np.ndarray, np.ndarray]:
    """(collections, animals) segments that coexist, in time order, and the frames they share."""
    rows, shared, alive = [], [], list[int]()
    start, stop = segments.start.tolist(), segments.stop.tolist()
    for segment, now in enumerate(start):
        alive = [*(other for other in alive if stop[other] > now), segment]
        if len(alive) == animals:
            rows.append(alive)
            shared.append(min(stop[other] for other in alive) - now)
    return np.array(rows, int).reshape(-1, animals), np.array(shared, int)
