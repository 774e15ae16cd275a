"""The looks of one arena's animals, laid out flat, and how well they separate."""

from dataclasses import dataclass

import numpy as np

from ..result._beliefs import Beliefs
from ..result._record import Record
from ._identity_grid import IdentityGrid

FEWEST = 10  # points that are worth a plot
_MOST = 3000  # more would take longer, and only cover each other
_PERPLEXITY = 30
_SHIFT = 20  # pixels that a label may move to make way
_BLOCK = 500  # rows of distances at a time


@dataclass(frozen=True)
class Embedding:
    """It depends on no correction: those change only who holds each body."""

    bodies: np.ndarray  # (points,)
    fragments: np.ndarray  # (points,)
    xy: np.ndarray  # (points, 2) from 0 to 1
    nearest: np.ndarray  # (points,) the nearest point of another fragment, in the full space


def points_in(arena: range, beliefs: Beliefs, record: Record) -> np.ndarray:
    """The indices of the points that the solver gave to these identities."""
    piece = beliefs.piece_of(record, beliefs.plotted)
    identity = beliefs.identity[piece[piece >= 0]] + 1
    chosen = np.flatnonzero(piece >= 0)[np.isin(identity, arena)]
    return np.asarray(chosen[np.isfinite(beliefs.points[chosen]).all(axis=1)])


def embed(beliefs: Beliefs, record: Record, chosen: np.ndarray) -> Embedding:
    """Takes seconds. The same points always give the same plot."""
    from sklearn.manifold import TSNE
    from threadpoolctl import threadpool_limits

    random = np.random.default_rng(0)
    chosen = np.sort(random.permutation(chosen)[:_MOST])
    bodies, points = beliefs.plotted[chosen], beliefs.points[chosen].astype(np.float32)
    # Two animals differ along one line, and equal points have no axes: t-SNE needs two to start.
    padded = np.column_stack([points, random.normal(0, 1e-3, (len(points), 2)).astype(np.float32)])
    perplexity = min(_PERPLEXITY, (len(points) - 1) / 3)
    # Its threads meet at every step, which takes many times longer when a core is busy.
    with threadpool_limits(1, "openmp"):
        xy = TSNE(perplexity=perplexity, max_iter=500, random_state=0).fit_transform(padded)
    xy = (xy - xy.min(axis=0)) / np.maximum(np.ptp(xy, axis=0), 1e-9)
    fragments = record.body_fragment[bodies]
    return Embedding(bodies, fragments, xy, _nearest(points, fragments))


def holders(cells: IdentityGrid, bodies: np.ndarray) -> np.ndarray:
    """The identity that holds each body now, or 0."""
    held = cells.who[cells.record.body_frame[bodies]] == bodies[:, None]
    return np.where(held.any(axis=1), held.argmax(axis=1) + 1, 0)


def separation(embedding: Embedding, identity: np.ndarray) -> float | None:
    """The share of points that have the identity of their nearest; None if none can be judged.

    A point counts only if its animal has points in another fragment, which could be the nearest.
    """
    pairs = np.unique(np.column_stack([identity, embedding.fragments]), axis=0)
    judged = (identity > 0) & (np.bincount(pairs[:, 0])[identity] > 1)
    return float((identity[embedding.nearest] == identity)[judged].mean()) if judged.any() else None


def label_places(embedding: Embedding, identity: np.ndarray) -> dict[int, np.ndarray]:
    """For each identity, its point that is nearest to all its others: a mean may lie in a void."""
    places = {}
    for one in np.unique(identity[identity > 0]).tolist():
        xy = embedding.xy[identity == one]
        xy = xy[:: len(xy) // 200 + 1]
        places[one] = xy[np.sqrt(np.linalg.norm(xy[:, None] - xy, axis=-1)).sum(axis=1).argmin()]
    return places


def free_corners(places: np.ndarray, sizes: np.ndarray, room: tuple[int, int]) -> np.ndarray:
    """(labels, 2) top left corners near `places` that overlap least: 1 beside 13 reads as 113."""
    shifts = np.mgrid[-_SHIFT : _SHIFT + 1 : 4, -_SHIFT : _SHIFT + 1 : 4].reshape(2, -1).T
    shifts = shifts[np.argsort(np.hypot(*shifts.T), kind="stable")]
    corners = np.zeros_like(sizes, float)
    for label, (place, size) in enumerate(zip(places, sizes, strict=True)):
        # At best just above its cluster, which may be no larger than the label.
        tries = (place - size * (0.5, 1.3) + shifts).clip(0, room - size)
        near = np.flatnonzero(
            (abs(corners - place) < 2 * _SHIFT + sizes + size)[:label].all(axis=1)
        )
        low, high = corners[near] - size, corners[near] + sizes[near]
        overlaps = ((low < tries[:, None]) & (tries[:, None] < high)).all(axis=2).sum(axis=1)
        corners[label] = tries[overlaps.argmin()]
    return corners


def _nearest(points: np.ndarray, fragment: np.ndarray) -> np.ndarray:
    """Points of one fragment are alike whoever it is, so they say nothing of each other."""
    from scipy.spatial.distance import cdist

    found = []
    for start in range(0, len(points), _BLOCK):
        some = slice(start, start + _BLOCK)
        distance = np.where(fragment[some, None] == fragment, np.inf, cdist(points[some], points))
        found.append(distance.argmin(axis=1))
    return np.concatenate(found)
