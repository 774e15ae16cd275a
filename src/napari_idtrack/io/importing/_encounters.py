"""Where paths without blobs may have been mixed up, and how large their animals may be."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

_CLOSE = 0.75  # body lengths between the centres of animals that may touch
_CELLS_AT_ONCE = 200_000
_NEIGHBOURS = 3  # of an animal; all pairs of a heap of animals would be too many
_SAMPLED = 20_000  # cells that the body length is guessed from
_NEAR = 0.1  # the share of the time that an animal's nearest neighbour is within a body length
_LENGTHS_ACROSS = (100, 20, 8)  # the arena: at most, as a rule, and at least


@dataclass(frozen=True)
class Encounters:
    """Each is the step at which two close animals could most easily have traded places."""

    frame: np.ndarray  # (encounters,) the frame after the step
    pair: np.ndarray  # (encounters, 2) columns
    margin: np.ndarray  # squared body lengths that a trade would add to the two steps


def find_encounters(xy: np.ndarray, second: int) -> Encounters:
    """`xy` is in body lengths. Animals that stay close have one in every `second` of frames."""
    paths, animals = _bridged(xy), xy.shape[1]
    step = max(_CELLS_AT_ONCE // animals, 1)
    found = [(np.zeros(0, np.int64), np.zeros((0, 2), np.int64), np.zeros(0))]
    for start in range(1, len(xy), step):
        frame, pair = _close_pairs(paths[start : start + step])
        frame += start
        before, after = (paths[at, pair[:, 0]] - paths[at, pair[:, 1]] for at in (frame - 1, frame))
        margin = np.nan_to_num(2 * (before * after).sum(axis=1), nan=np.inf)
        new = np.ones(len(frame), bool)
        new[1:] = (np.diff(frame) != 1) | np.diff(pair, axis=0).any(axis=1)
        since = frame - frame[new][np.cumsum(new) - 1]
        new |= since % second == 0
        weakest = np.lexsort((margin, np.cumsum(new)))[new]
        weakest = weakest[np.isfinite(margin[weakest])]
        found.append((frame[weakest], pair[weakest], margin[weakest]))
    return Encounters(*map(np.concatenate, zip(*found, strict=True)))


def guess_body_length(xy: np.ndarray) -> float:
    """From how close the animals come to each other, within what the arena's size allows."""
    some = xy[:: xy[..., 0].size // _SAMPLED + 1]
    if np.isnan(some).all():
        some = xy
    frame = np.nonzero(~np.isnan(some[..., 0]))[0]
    return body_length_among(frame, some[~np.isnan(some[..., 0])])


def body_length_among(frame: np.ndarray, places: np.ndarray) -> float:
    """The same, from rows."""
    if len(frame) > 2 * _SAMPLED:
        some = np.isin(frame, np.unique(frame)[:: len(frame) // _SAMPLED])
        frame, places = frame[some], places[some]
    across = float(np.ptp(places, axis=0).max()) or 1.0
    least, usual, most = (across / count for count in _LENGTHS_ACROSS)
    tree = KDTree(np.column_stack([places, 4 * across * frame]))
    nearest = tree.query(tree.data, [2], distance_upper_bound=2 * across)[0]
    nearest = nearest[np.isfinite(nearest)]
    near = float(np.quantile(nearest, _NEAR)) if len(nearest) else np.inf
    return max(near, least) if near < most else usual


def _bridged(xy: np.ndarray) -> np.ndarray:
    """Straight through each gap, and a frame beyond each end: there a neighbour may take over."""
    paths = np.full(xy.shape, np.nan, np.float32)
    for column in range(xy.shape[1]):
        if len(seen := np.flatnonzero(~np.isnan(xy[:, column, 0]))):
            frames = np.arange(max(seen[0] - 1, 0), min(seen[-1] + 2, len(xy)))
            for axis in range(2):
                paths[frames, column, axis] = np.interp(frames, seen, xy[seen, column, axis])
    return paths


def _close_pairs(paths: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Frames and (pairs, 2) columns, in the order of pair, then frame."""
    frames, animals = paths.shape[:2]
    frame, column = np.nonzero(~np.isnan(paths[..., 0]))
    tree = KDTree(np.column_stack([paths[frame, column], 2 * _CLOSE * frame]))
    near = tree.query(tree.data, _NEIGHBOURS + 1, distance_upper_bound=_CLOSE)[1]
    one, rank = np.nonzero((near < len(frame)) & (near != np.arange(len(frame))[:, None]))
    low, high = np.sort([column[one], column[near[one, rank]]], axis=0)
    pair, frame = np.divmod(np.unique((low * animals + high) * frames + frame[one]), frames)
    return frame, np.column_stack(np.divmod(pair, animals))
