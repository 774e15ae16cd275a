"""The initial trajectories, which the network first learns from: segments linked by shape."""

from collections.abc import Callable
from functools import cache, partial

import numpy as np

from ....base._progress import Progress, Work
from ._detection import DetectedHeads
from ._patches import QUICK, binary, difference
from ._segments import Segments
from ._units import FRAME, PIXEL

_STAGE = "Linking heads by shape"

_FAR, _LATE = 600 * PIXEL, 200 * FRAME  # the limits of a candidate
_NEAR, _SOON = 90 * PIXEL, 10 * FRAME  # and of one that needs no comparison
_MOST_DIFFERENCE = 100 / 65**2 * QUICK.shape[0] * QUICK.shape[1]
_COMPARED = 12  # patches of a segment
_MOST_LINKS = 20  # each way: errors add up along a trajectory


def initial_trajectories(
    heads: DetectedHeads, segments: Segments, collections: np.ndarray, base: int, fps: float
) -> Work[np.ndarray]:
    """(segments,) identities or -1, grown both ways from the collection numbered `base`."""
    sample, owner = segments.spread(_COMPARED)

    @cache
    def shapes(segment: int) -> np.ndarray:
        chosen = sample[slice(*np.searchsorted(owner, [segment, segment + 1]))]
        return np.array([binary(patch) for patch in heads.patches(chosen)])

    def unlike(one: int, other: int) -> float:
        return float(difference(shapes(one)[:, None], shapes(other)).min())

    claims = np.zeros((len(segments), collections.shape[1]), bool)
    for identity, origin in enumerate(collections[base].tolist()):
        for forwards in (True, False):
            segment: int | None = origin
            for _ in range(_MOST_LINKS):
                yield Progress(_STAGE, identity, collections.shape[1])
                if segment is None:
                    break
                claims[segment, identity] = True
                gap, distance = _separation(heads, segments, segment, forwards)
                segment = successor(gap / fps, distance / heads.length, partial(unlike, segment))
    label = np.where(claims.sum(axis=1) == 1, claims.argmax(axis=1), -1)
    for adjacent in collections[max(base - 1, 0) : base + 2]:
        link_collections(label, collections[base], adjacent, unlike)
    return label


def successor(
    seconds: np.ndarray, lengths: np.ndarray, unlike: Callable[[int], float]
) -> int | None:
    """The segment that continues a trajectory, given how far each begins from its end."""
    close = np.flatnonzero((seconds > 0) & (seconds <= _SOON) & (lengths <= _NEAR))
    if len(close) == 1:
        return int(close[0])
    candidates = np.flatnonzero((seconds > 0) & (seconds < _LATE) & (lengths <= _FAR)).tolist()
    least, likest = min(((unlike(one), one) for one in candidates), default=(np.inf, None))
    return likest if least < _MOST_DIFFERENCE else None


def link_collections(
    label: np.ndarray, base: np.ndarray, adjacent: np.ndarray, unlike: Callable[[int, int], float]
) -> None:
    """Give the segments of `adjacent` that have no label one from `base`, the likest first."""
    new = adjacent[label[adjacent] < 0].tolist()
    for _, identity, segment in sorted(
        (unlike(old, one), identity, one)
        for identity, old in enumerate(base.tolist())
        if identity not in label[adjacent]
        for one in new
    ):
        if label[segment] < 0 and identity not in label[adjacent]:
            label[segment] = identity


def _separation(
    heads: DetectedHeads, segments: Segments, segment: int, forwards: bool
) -> tuple[np.ndarray, np.ndarray]:
    """The frames and the pixels from one end of a segment to the facing end of each other."""
    own, others = (segments.last, segments.first) if forwards else (segments.first, segments.last)
    frames = heads.frame[others] - heads.frame[own[segment]]
    return frames if forwards else -frames, np.abs(heads.place[others] - heads.place[own[segment]])
