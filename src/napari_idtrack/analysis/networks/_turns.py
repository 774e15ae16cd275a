"""Examples for the networks of turning: what an animal has around it, and where it turns next."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import ConvexHull, QhullError

from ...base._errors import IdtrackError
from ...base._progress import Progress, Work
from ..core._clock import continues, frames_at, usual_step
from ..core._motion import _KERNEL_WIDTHS, Motion, bearing, length, motion_of, own_frame
from ..core._nearest import find_nearest_steps, shared_arenas
from ..core._paths import Paths

# The columns of a pair: the animal's speed and its acceleration to the right; then the neighbour's
# place, velocity and acceleration in the animal's own frame. Lengths are body lengths.
SPEED, SWERVE, RIGHT, AHEAD, RIGHTWARDS, FORWARDS, NEIGHBOUR_SWERVE, SURGE = range(8)

_EDGES = 0.7, 0.8  # shares of the time at which training and validation end
_MOST = 100_000, 3_000, 30_000  # examples for training, validation and the test
_LEAST_EXAMPLES = 50  # in each part
_LEAST_HORIZONS = 40  # of usable time, so that the test has several independent stretches
_AT_ONCE = 1_000_000  # distances


@dataclass(frozen=True)
class TurnExamples:
    """In the order of time."""

    frame: np.ndarray  # (examples,)
    animal: np.ndarray  # (examples,) columns
    angle: np.ndarray  # (examples,) radians turned within the horizon; the right is positive
    pairs: np.ndarray  # (examples, neighbours, 8), NaN for a neighbour that is lacking


@dataclass(frozen=True)
class Surroundings:
    """What each animal has around it in each frame."""

    motion: Motion
    body_length: float
    arenas: list[np.ndarray]
    xy: np.ndarray  # (frames, animals, 2), NaN also where the velocity is not known
    nearest: np.ndarray  # (frames, animals, neighbours) columns, or -1
    known: np.ndarray  # (frames, animals) whether it has a direction, acceleration and neighbour

    def pairs(self, frame: np.ndarray, animal: np.ndarray) -> np.ndarray:
        """(examples, neighbours, 8) for these animals in these frames."""
        return self._pairs(frame, animal, frame, self.nearest[frame, animal])

    def strangers(self, examples: TurnExamples) -> np.ndarray:
        """The pairs that there would be with the others as they are half the recording away.

        Those tell as much about walls and favourite places, but nobody can have responded to them.
        """
        frames = np.flatnonzero(self.known.any(axis=1))
        then = np.roll(frames, len(frames) // 2)[np.searchsorted(frames, examples.frame)]
        nearest = np.full_like(self.nearest[examples.frame, examples.animal], -1)
        for columns in self.arenas:
            rows = np.flatnonzero(np.isin(examples.animal, columns))
            for part in np.array_split(rows, len(rows) * len(columns) // _AT_ONCE + 1):
                here = self.xy[examples.frame[part], examples.animal[part], None]
                distance = length(self.xy[then[part, None], columns] - here)
                distance[examples.animal[part, None] == columns] = np.nan
                order = np.argsort(distance, axis=1)[:, : nearest.shape[1]]
                there = np.isfinite(np.take_along_axis(distance, order, 1))
                nearest[part, : order.shape[1]] = np.where(there, columns[order], -1)
        return self._pairs(examples.frame, examples.animal, then, nearest)

    def _pairs(
        self, frame: np.ndarray, animal: np.ndarray, then: np.ndarray, others: np.ndarray
    ) -> np.ndarray:
        own, theirs, motion = (
            (frame[:, None], animal[:, None]),
            (then[:, None], others),
            self.motion,
        )
        direction = motion.direction[own]
        pairs = np.empty((*others.shape, 8), np.float32)
        pairs[..., SPEED] = motion.speed[own]
        pairs[..., SWERVE] = own_frame(motion.acceleration[own], direction)[..., 0]
        pairs[..., RIGHT : AHEAD + 1] = own_frame(self.xy[theirs] - self.xy[own], direction)
        pairs[..., RIGHTWARDS : FORWARDS + 1] = own_frame(motion.velocity[theirs], direction)
        # After a gap, the acceleration is known one frame later than the velocity.
        acceleration = np.nan_to_num(motion.acceleration[theirs])
        pairs[..., NEIGHBOUR_SWERVE:] = own_frame(acceleration, direction)
        pairs[others < 0] = np.nan
        return pairs / np.float32(self.body_length)


def survey_steps(paths: Paths, neighbours: int, min_speed: float | None) -> Work[Surroundings]:
    arenas = shared_arenas(paths)
    yield Progress("Measuring speeds")
    motion = motion_of(paths, min_speed)
    xy = np.where(np.isfinite(motion.velocity), motion.xy, np.nan)
    nearest = yield from find_nearest_steps(xy, arenas, min(neighbours, max(map(len, arenas)) - 1))
    known = np.isfinite(motion.direction + motion.acceleration)[..., 0] & (nearest[..., 0] >= 0)
    return Surroundings(motion, paths.body_length, arenas, xy, nearest, known)


def examples_of(
    paths: Paths, around: Surroundings, horizon: float, margin: float, seed: int
) -> list[TurnExamples]:
    """For training, validation and the test, one after the other. No two draw on the same frame."""
    step, frames = usual_step(paths), np.arange(len(paths.times))
    if horizon <= step / 2:
        raise IdtrackError(
            f"The frames are {step:.3g} s apart, more than the horizon of {horizon:g} s. Give a "
            "longer horizon."
        )
    later, stretch = frames_at(paths, paths.times + horizon), np.cumsum(~continues(paths))
    direction = around.motion.direction
    angle = bearing(own_frame(direction[later], direction))
    usable = around.known & (abs(angle) > 0) & _inside(around, margin)
    usable &= ((later > frames) & (stretch[later] == stretch))[:, None]
    timed = np.flatnonzero(usable.any(axis=1))
    parts = []
    if len(timed) * step >= _LEAST_HORIZONS * horizon:
        edges = [0, *(timed[int(share * len(timed))] for share in _EDGES), len(frames)]
        # An example reaches back through the smoothing and two differences, and on to its turn.
        earliest = np.maximum(frames - round(_KERNEL_WIDTHS * paths.smoothing) - 2, 0)
        for number, most in enumerate(_MOST):
            within = (earliest >= edges[number]) & (later < edges[number + 1])
            cells = np.flatnonzero(usable & within[:, None])
            if len(cells) > most:
                cells = np.sort(np.random.default_rng([seed, number]).choice(cells, most, False))
            frame, animal = np.divmod(cells, usable.shape[1])
            parts.append(
                TurnExamples(frame, animal, angle[frame, animal], around.pairs(frame, animal))
            )
    if not parts or min(len(part.frame) for part in parts) < _LEAST_EXAMPLES:
        raise IdtrackError(
            f"There are too few turns to learn from: {usable.sum():,} in {len(timed) * step:.3g} s "
            "in which an animal moves away from the walls with a neighbour in sight. It takes "
            f"{_LEAST_HORIZONS * horizon:g} s and about {20 * _LEAST_EXAMPLES:,} turns. Use a "
            "longer or more complete recording, a shorter horizon, or a lower margin or min_speed."
        )
    return parts


def _inside(around: Surroundings, margin: float) -> np.ndarray:
    """(frames, animals) whether in the outline of all the paths, once it is shrunk by `margin`."""
    inside = np.ones_like(around.known)
    for columns in around.arenas if margin else ():
        xy = around.xy[:, columns]
        try:
            hull = ConvexHull(xy[np.isfinite(xy[..., 0])])
        except (QhullError, ValueError):  # nobody is seen, or all are in one line
            continue
        centre, within = (hull.min_bound + hull.max_bound) / 2, inside[:, columns]
        x, y = np.moveaxis(centre + (xy - centre) / (1 - margin), -1, 0).copy()
        for across, down, offset in hull.equations:
            within &= across * x + down * y <= -offset
        inside[:, columns] = within
    return inside
