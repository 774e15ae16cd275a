"""The crops that show who each fragment is, and batches of them for training."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from .._progress import Progress, Work, patiently
from ..detect._blobs import PixelSource
from ..detect._crops import crops
from ..link._follow import Group
from ..link._fragments import Fragments

_MOST_CROPS = 150_000  # neighbouring frames are alike, so a longer video is thinned to about this
_CROPS_AT_ONCE = 10_000


@dataclass(frozen=True)
class Gallery:
    """Crops in the order of their fragments, then of time."""

    body: np.ndarray  # (crops,)
    images: np.ndarray  # (crops, rows, columns) uint8


def make_gallery(group: Group, fragments: Fragments, pixels: PixelSource) -> Work[Gallery]:
    of_body = fragments.of_body
    whole = group.whole
    stride = whole.sum() // _MOST_CROPS + 1
    age = group.bodies.frame - fragments.start[of_body]
    body = np.flatnonzero(whole & (age % stride == (fragments.frames[of_body] // 2) % stride))
    order = np.argsort(of_body[body], kind="stable")
    place = np.argsort(order)
    images = np.empty((len(body), group.grid.rows, group.grid.columns), np.uint8)
    for first in range(0, len(body), _CROPS_AT_ONCE):
        some = body[first : first + _CROPS_AT_ONCE]
        images[place[first : first + len(some)]] = yield from patiently(
            Progress("Cutting out animals", first, len(body)),
            partial(crops, pixels, group.blob[some], group.bodies.pose[some], group.grid),
        )
    return Gallery(body[order], images)


def coexisting_pairs(
    fragment: np.ndarray, fragments: Fragments, batch: int, random: np.random.Generator
) -> Callable[[], tuple[np.ndarray, np.ndarray]]:
    """Batches that need no identities: two crops of a fragment, against fragments beside it.

    `fragment` is that of each crop. Rows are drawn at a few moments, so that many coexist.
    """
    usable, first, count = np.unique(fragment, return_index=True, return_counts=True)
    usable, first, count = (column[count > 1] for column in (usable, first, count))
    start, stop = fragments.start[usable], fragments.stop[usable]
    moments = random.choice(len(usable), 2000, p=count / count.sum())
    moments = random.integers(start[moments], stop[moments])
    present = [np.flatnonzero((start <= moment) & (moment < stop)) for moment in moments]
    draws = int(np.ceil(batch / np.mean([len(p) for p in present])))

    def draw() -> tuple[np.ndarray, np.ndarray]:
        rows = np.concatenate([present[m] for m in random.integers(len(present), size=draws)])
        pairs = first[rows, None] + random.integers(count[rows, None], size=(len(rows), 2))
        together = (start[rows, None] < stop[rows]) & (start[rows] < stop[rows, None])
        return pairs, together & (rows[:, None] != rows)

    return draw
