"""From the network's votes to the identities that a segment may have."""

import numpy as np

from ._segments import Segments
from ._units import FRAME

_LEAST_SHARE = 0.2  # of a segment's votes
_SHORT, _MUDDLED = 10 * FRAME, 3  # seconds, and candidates
_ODDS = 4.0  # by which one independent vote favours an identity


def candidates(votes: np.ndarray, label: np.ndarray) -> np.ndarray:
    """(segments, animals) bool. A segment with a `label` other than -1 has only that."""
    frequent = votes > _LEAST_SHARE * votes.sum(axis=1, keepdims=True)
    return np.where(label[:, None] >= 0, label[:, None] == np.arange(votes.shape[1]), frequent)


def without_muddled(possible: np.ndarray, seconds: np.ndarray) -> np.ndarray:
    """A short segment with many candidates loses them all."""
    return np.asarray(
        possible & ~((seconds < _SHORT) & (possible.sum(axis=1) >= _MUDDLED))[:, None]
    )


def settled(possible: np.ndarray) -> np.ndarray | None:
    """The identity of each segment of a collection, if elimination leaves each its own."""
    while (several := possible.sum(axis=1) > 1).any():
        taken = possible[~several].any(axis=0)
        if not possible[several][:, taken].any():
            return None
        possible = possible & ~(several[:, None] & taken)
    return possible.argmax(axis=1) if possible.any(axis=0).all() else None


def accept_collections(collections: np.ndarray, votes: np.ndarray, label: np.ndarray) -> None:
    """Label the segments of every collection that is settled, with the help of those before."""
    for rows in (*collections, *collections[::-1]):
        if (label[rows] < 0).any():
            found = settled(candidates(votes[rows], label[rows]))
            if found is not None:
                label[rows] = found


def accept_links(
    linked: np.ndarray, votes: np.ndarray, segments: Segments, label: np.ndarray
) -> None:
    """Label the segments of the initial trajectories on which the votes agree, longest first."""
    agreed = np.flatnonzero((linked == votes.argmax(axis=1)) & (label < 0))
    for one in agreed[np.argsort(-segments.size[agreed], kind="stable")]:
        coexists = (segments.start < segments.stop[one]) & (segments.stop > segments.start[one])
        if linked[one] not in label[coexists]:
            label[one] = linked[one]


def probabilities(votes: np.ndarray) -> np.ndarray:
    """(segments, animals). Frames are far from independent: n votes count as the root of n."""
    worth = votes / np.sqrt(votes.sum(axis=1, keepdims=True))
    odds = _ODDS ** (worth - worth.max(axis=1, keepdims=True))
    return np.asarray(odds / odds.sum(axis=1, keepdims=True))
