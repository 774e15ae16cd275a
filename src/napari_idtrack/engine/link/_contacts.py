"""Which blobs may hold the same animal in consecutive frames."""

from dataclasses import dataclass

import numpy as np

from ...base._compiled import compiled
from ...base._cores import in_parallel
from ..detect._blobs import Blobs, PixelSource, windows
from ._nearest import nearest
from ._repeats import elapsed_frames

_LEAP = 1.0  # body lengths that a blob with no overlap may have moved, at the least
_USUAL_STEPS = 3.0  # and in usual steps
_PAUSE_STEPS = 4.0  # a pause moves the middle animal by this many usual steps
_FAR = 0.4  # and by this share of the distance to the nearest blob of an unrelated frame
_IN_PLACE = 0.7  # and leaves at most this share of the blobs' pixels where they were


@dataclass(frozen=True)
class Contacts:
    before: np.ndarray  # (contacts,) blob
    after: np.ndarray  # (contacts,) blob in the next frame
    overlap: np.ndarray  # (contacts,) share of the smaller blob; 0 where they are only near
    # (frames + 1,) bool: what is seen in this frame says nothing about the frame before it
    pause: np.ndarray
    # (frames + 1,) float32: the frames that passed between this picture and the one before. It is 0
    # where the video repeats a picture, and more than 1 where it then catches up.
    elapsed: np.ndarray
    reach: float  # pixels that an animal may move in one frame

    def steady(self, area: np.ndarray, change: float) -> np.ndarray:
        """Which contacts are one-to-one overlaps with less than this change in log area."""
        only = (np.bincount(self.before)[self.before] == 1) & (
            np.bincount(self.after)[self.after] == 1
        )
        growth = np.abs(np.log(area[self.before] / area[self.after]))
        return np.asarray(only & (self.overlap > 0) & (growth < change))

    def one_to_one(self, chosen: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The contacts between `chosen` blobs that have no other contact with a chosen one."""
        both = chosen[self.before] & chosen[self.after]
        before, after = self.before[both], self.after[both]
        only = (np.bincount(before)[before] == 1) & (np.bincount(after)[after] == 1)
        return before[only], after[only]


def find_contacts(
    blobs: Blobs, pixels: PixelSource, members: np.ndarray, tracked: np.ndarray, length: float
) -> Contacts:
    """Contacts among `blobs`, which are the `members` of those in `pixels`."""
    frame, xy, area = blobs.frame, blobs.xy, blobs.area
    right, bottom = ((axis + 2 * blobs.length).max().astype(int) for axis in xy.T)

    def overlaps(some: slice) -> np.ndarray:
        first = int(np.searchsorted(frame, frame[some.start] - 1))
        canvas = np.full((bottom + 1, right + 1), -1, np.int32)
        chosen = members[first : some.stop].astype(np.int64)
        found = np.zeros((8 * len(chosen), 3), np.int32)
        found = found[: _overlaps(*pixels(), chosen, frame[first : some.stop], canvas, found)]
        found[:, :2] += first
        return np.asarray(found[found[:, 1] >= some.start])

    before, after, shared = np.concatenate(list(in_parallel(overlaps, windows(members)))).T
    overlap = shared.astype(np.float32) / np.minimum(area[before], area[after])

    def nearest_in(moment: np.ndarray) -> list[np.ndarray]:
        return [column[:, 0] for column in nearest(xy, frame, xy, moment, 1)]

    moments = frame - 1, frame + 1, np.roll(frame, len(frame) // 2)
    (back, earlier), (ahead, later), (by_chance, _) = in_parallel(nearest_in, moments)
    solid = area > 0.5 * np.quantile(area, 0.75)
    far = max(_FAR * np.median(by_chance[solid]), _FAR * length)
    elapsed = elapsed_frames(frame[solid], back[solid] / length, len(tracked))
    solid &= elapsed[frame] > 0
    pause, usual_step = _pauses(frame[solid], back[solid], elapsed, tracked, far)
    # Where blobs merge or part, their centres jump though every animal stays in its place.
    kept = np.bincount(frame[after], shared, len(pause))
    pause &= kept <= _IN_PLACE * np.bincount(frame, area, len(pause))
    reach = max(_LEAP * length, _USUAL_STEPS * usual_step)

    back[after] = ahead[before] = np.inf
    orphan, widow = np.flatnonzero(back < reach), np.flatnonzero(ahead < reach)
    near = np.unique(np.hstack([[earlier[orphan], orphan], [widow, later[widow]]]), axis=1)
    before, after = np.hstack([[before, after], near], dtype=np.int32)
    overlap = np.concatenate([overlap, np.zeros(near.shape[1], np.float32)])
    real = ~pause[frame[after]]
    return Contacts(before[real], after[real], overlap[real], pause, elapsed, reach)


def _pauses(
    frame: np.ndarray, step: np.ndarray, elapsed: np.ndarray, tracked: np.ndarray, far: float
) -> tuple[np.ndarray, float]:
    """Frames at which most animals are suddenly elsewhere, and the usual step at the others."""
    pause = np.ones(len(tracked) + 1, bool)
    pause[1:-1] = ~(tracked[1:] & tracked[:-1])
    known = np.isfinite(step)
    if not known.any():
        return pause, 0.0
    frame, step = frame[known], step[known]
    frames, first, count = np.unique(frame, return_index=True, return_counts=True)
    middle = step[np.lexsort((step, frame))][first + count // 2]
    # A startled group is fast for several frames; a pause lasts for one.
    speed = np.pad(middle / elapsed[frames], 1)
    usual = np.maximum(np.minimum(speed[:-2], speed[2:]), np.median(speed[1:-1]))
    limit = _PAUSE_STEPS * usual * elapsed[frames]
    # Among few blobs, one arrival or one leap makes the middle step long: all must have jumped.
    least = np.where(count < 4, np.minimum.reduceat(step, first), middle)
    pause[frames[(least > np.maximum(limit, 0.05 * far)) & (middle > far)]] = True
    return pause, float(np.quantile(step, 0.9))


@compiled
def _overlaps(
    runs: np.ndarray,
    values: np.ndarray,
    starts: np.ndarray,
    members: np.ndarray,
    frame: np.ndarray,
    canvas: np.ndarray,
    found: np.ndarray,
) -> int:
    """Returns how many rows of `found` it fills: (blob, blob in the next frame, shared pixels)."""
    count = 0
    for i in range(len(members)):
        first, at, met, row = count, starts[members[i], 1], -1, -1
        for r in range(starts[members[i], 0], starts[members[i] + 1, 0]):
            y, left, length = runs[r, 0], runs[r, 1], runs[r, 2]
            room = canvas.shape[1] - left if y < canvas.shape[0] else 0
            for k in range(length if length < room else room):
                if values[np.uint64(at + k)] & 1 == 0:
                    continue
                old, canvas[y, np.uint64(left + k)] = canvas[y, np.uint64(left + k)], i
                if old != met:
                    met, row = old, -1
                    if old >= 0 and frame[old] == frame[i] - 1:
                        row = first
                        while row < count and found[row, 0] != old:
                            row += 1
                        if row < len(found):
                            found[row, 0], found[row, 1] = old, i
                            count += row == count
                if 0 <= row < count:
                    found[np.uint64(row), 2] += 1
            at += length
    return count
