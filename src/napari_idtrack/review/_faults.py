"""The ways in which paths can be wrong whoever is who, judged from a record alone."""

from collections.abc import Collection
from dataclasses import dataclass

import cv2
import numpy as np

from ..result._record import Record
from ._gaps import Trace, lost_frames

# Each pair is a range over which the chance of a fault rises from 0 to 1.
_PIECE, _SWOLLEN = (0.6, 0.3), (1.6, 3.2)  # sizes, against the animal's usual one
_CROWDED, _PILED = (0.62, 0.45), (0.85, 0.6)  # a crossing's, and a long one's, against the sum
_LONG, _TIME_TO_MOVE = 101, 20  # frames; OpenCV shifts an opening of even length
_UNLIKE = (1.2, 2.2)  # the distance in traits from what never moves to the likest that does
_SIZE_UNIT = 0.35  # of log size, in those
_RAGGED = (0.22, 0.7)  # the change of log size that an animal exceeds for a quarter of its time
_EDGE = 0.5  # body lengths from the picture's edge, which may cut a body
_STILL = 0.4  # body lengths: what keeps still gets no farther
# What only twitches, as a clock's digits do, stays within so many body lengths, though it could
# cross its place in so many frames.
_TWITCH, _CROSSED_IN = 2.5, 20
_JUMP_LENGTHS, _JUMP_STEPS = 1.5, 4.0  # a jump exceeds both: body lengths, and the quick steps
# The chance that what keeps still is no animal: if it is jumped to or from, and if it is always
# there but no like animal moves.
_MARK, _ODD_SLEEPER = 0.9, 0.7


@dataclass(frozen=True)
class Faults:
    """For each identity, the expected number of frames with each fault."""

    lost: np.ndarray  # in sight, but without a position
    false: np.ndarray  # on something that is no animal
    partial: np.ndarray  # on a piece of a body
    merged: np.ndarray  # in a blob that holds more or fewer animals than it is taken to
    seen: np.ndarray  # with a position, right or wrong
    frames: int  # that were looked at

    @property
    def in_sight(self) -> float:
        return max(float(self.seen.sum() + self.lost.sum()), 1.0)

    @property
    def hidden(self) -> float:
        """The share of the animals' time that they spend out of sight."""
        return max(1 - self.in_sight / max(self.frames * len(self.seen), 1), 0.0)

    @property
    def placed_well(self) -> float:
        """The share of the positions that are on one whole animal."""
        wrong = self.false.sum() + self.partial.sum() + self.merged.sum()
        return float(1 - wrong / self.seen.sum()) if self.seen.any() else 0.0

    @property
    def found(self) -> float:
        """The share of the animals' time in sight in which they have such a position."""
        return self.placed_well * float(self.seen.sum()) / self.in_sight


def find_faults(
    record: Record,
    length: float,
    shape: tuple[int, int],
    looked_at: np.ndarray,
    traits: np.ndarray | None = None,
    shown: Collection[int] = (),
) -> Faults:
    """`looked_at` are frames. `traits` are each blob's; without them, its size must do.

    The identities that were `shown` to be animals, from 0, may keep still.
    """
    size = np.diff(record.blob_starts[:, 1]).clip(1).astype(np.float32)  # an import has none
    picture, bodies = np.array(shape[::-1]) / length, [who[looked_at] for who in record.who.T]
    apart = [(who >= 0) & ~record.body_crossing[who] for who in bodies]
    usual = np.array(
        [_middle(size[record.body_blob[w[a]]]) for w, a in zip(bodies, apart, strict=True)]
    )
    usual[np.isnan(usual)] = np.nan_to_num(_middle(usual[~np.isnan(usual)]), nan=float(size.max()))
    paths, (expected, held) = [], np.zeros((2, len(size)), np.float32)
    for who, alone, own in zip(bodies, apart, usual.astype(np.float32), strict=True):
        blob = record.body_blob[who]
        expected[blob[who >= 0]] += own
        held[blob[who >= 0]] += 1
        xy = np.where(who[:, None] >= 0, record.body_xy[who] / np.float32(length), np.nan)
        paths.append(Trace(xy, np.where(alone, size[blob] / own, np.nan)))

    lost, stays = lost_frames(paths, picture), _stays(paths)
    moves = np.array(
        [np.any((w >= 0) & ~still) for w, (still, _) in zip(bodies, stays, strict=True)]
    )
    looks = np.log(usual[:, None]) / _SIZE_UNIT
    if traits is not None:
        own = (traits[record.body_blob[w[a]]] for w, a in zip(bodies, apart, strict=True))
        looks = np.array([[_middle(column) for column in some.T] for some in own])
    distance = np.linalg.norm(looks[:, None] - looks[moves], axis=2)
    unlike = _rising(np.fmin.reduce(distance, axis=1, initial=_UNLIKE[1]), _UNLIKE)
    unlike *= min(len(looked_at) / _TIME_TO_MOVE, 1) ** 2
    faults = []
    for k, (who, path, (still, jumps)) in enumerate(zip(bodies, paths, stays, strict=True)):
        blob, seen = record.body_blob[who], who >= 0
        false = still * (_MARK if jumps else _ODD_SLEEPER * unlike[k] * (k not in shown))
        partial = _pieces(path, lost[k], picture)
        crossing, share = seen & ~apart[k], size[blob] / expected[blob].clip(1)
        long = cv2.morphologyEx(crossing.view(np.uint8), cv2.MORPH_OPEN, np.ones(_LONG)).ravel()
        crowded = np.where(long, _rising(share, _PILED), _rising(share, _CROWDED)) * crossing
        merged = (
            _rising(path.size, _SWOLLEN) + crowded * (1 - 1 / held[blob].clip(1)) * record.has_blobs
        )
        chances = false, (1 - false) * partial, (1 - false) * (1 - partial) * merged, seen
        faults.append([chance[seen].sum() for chance in chances])
    false, partial, merged, seen = np.array(faults, float).T
    return Faults(lost, false, partial, merged, seen, len(looked_at))


def _stays(paths: list[Trace]) -> list[tuple[np.ndarray, bool]]:
    """For each path: the frames that get nowhere between two jumps, and if it has a jump."""
    steps = [np.hypot(*np.diff(path.xy, axis=0).T) for path in paths]
    some = np.concatenate([step[:: len(step) // 2000 + 1] for step in steps])
    jump = max(_JUMP_LENGTHS, _JUMP_STEPS * np.nanquantile(np.append(some, 0), 0.9))
    far, known = (np.sum([step > least for step in steps], axis=0) for least in (jump, -1))
    pauses, found = np.append(0, np.cumsum((far > 1) & (2 * far > known))), []
    for path in paths:
        seen, still = np.flatnonzero(~np.isnan(path.xy[:, 0])), np.zeros(len(path.xy), bool)
        xy = path.xy[seen]
        moved = np.hypot(*np.diff(xy, axis=0).T)
        jumps = (moved > jump) & (np.diff(pauses[seen]) == 0)
        if len(seen):
            first = np.append(0, np.flatnonzero(jumps) + 1)
            extent = np.hypot(*(np.maximum.reduceat(xy, first) - np.minimum.reduceat(xy, first)).T)
            frames = np.diff(first, append=len(seen))
            travel = np.add.reduceat(np.append(moved * ~jumps, 0), first)
            twitches = (
                (extent < _TWITCH)
                & (travel / frames > extent / _CROSSED_IN)
                & (frames > 2 * _CROSSED_IN)
            )
            still[seen] = np.repeat((extent < _STILL) | twitches, frames)
        found.append((still, bool(jumps.any())))
    return found


def _pieces(path: Trace, lost: float, picture: np.ndarray) -> np.ndarray:
    """By frame, the chance that the position is that of a piece of the body."""
    # At the picture's edge, and on its way into hiding, an animal is rightly seen in part.
    cut = np.minimum(path.xy, picture - path.xy).min(axis=1) < _EDGE
    missing = np.isnan(path.xy[:, 0])
    if lost < missing.sum() / 2:
        since_whole = np.cumsum(path.size > _PIECE[0])
        cut |= np.isin(since_whole, since_whole[missing]) & ~(path.size > _PIECE[0])
    change = np.abs(np.log(path.size[~cut & (path.size > 0)]))
    ragged = _rising(np.quantile(change, 0.75), _RAGGED) if len(change) else 0
    return np.asarray(np.maximum(_rising(path.size, _PIECE) * ~cut, ragged))


def _middle(values: np.ndarray) -> float:
    return float(np.median(values)) if len(values) else np.nan


def _rising(value: np.ndarray | float, between: tuple[float, float]) -> np.ndarray:
    """From 0 at the first value to 1 at the second, and 0 for NaN."""
    return np.nan_to_num(np.clip((value - between[0]) / (between[1] - between[0]), 0, 1))
