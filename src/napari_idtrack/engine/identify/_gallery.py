"""The crops that show who each fragment is, and batches of them for training."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np

from ...base._progress import Progress, Work, run_in_thread
from ..detect._blobs import PixelSource
from ..detect._crops import CropGrid, crops
from ..link._fragments import Fragments

_MOST_CROPS = 120_000  # neighbouring frames are alike, so a longer video is thinned to about this
_CROPS_AT_ONCE = 10_000
_TAUGHT = 0.2  # the most rows, as a share of a batch, that come from the user's corrections
_SIDES: tuple[Literal["left", "right"], ...] = ("left", "right")


@dataclass(frozen=True)
class CropSources:
    """The bodies of one arena, as far as cutting out their crops needs them."""

    frame: np.ndarray  # (bodies,)
    blob: np.ndarray  # (bodies,) rising
    pose: np.ndarray  # (bodies, 4 or more): see `crops`
    whole: np.ndarray  # (bodies,) bool: see `LinkedArena.whole`
    colour: np.ndarray  # (bodies, 3 or 0): see `Blobs.colour`
    grid: CropGrid


@dataclass(frozen=True)
class Gallery:
    """Crops in the order of their fragments, then of time."""

    body: np.ndarray  # (crops,)
    images: np.ndarray  # (crops, rows, columns) uint8


def make_gallery(sources: CropSources, fragments: Fragments, pixels: PixelSource) -> Work[Gallery]:
    of_body, whole, grid = fragments.of_body, sources.whole, sources.grid
    stride = whole.sum() // _MOST_CROPS + 1
    age = sources.frame - fragments.start[of_body]
    body = np.flatnonzero(whole & (age % stride == (fragments.frames[of_body] // 2) % stride))
    order = np.argsort(of_body[body], kind="stable")
    place = np.argsort(order)
    images = np.empty((len(body), grid.rows, grid.columns), np.uint8)
    for first in range(0, len(body), _CROPS_AT_ONCE):
        some = body[first : first + _CROPS_AT_ONCE]
        images[place[first : first + len(some)]] = yield from run_in_thread(
            Progress("Cutting out animals", first, len(body)),
            partial(crops, pixels, sources.blob[some], sources.pose[some], grid),
        )
    return Gallery(body[order], images)


def coexisting_pairs(
    fragment: np.ndarray,
    fragments: Fragments,
    batch: int,
    random: np.random.Generator,
    known: np.ndarray | None = None,
) -> Callable[[], tuple[np.ndarray, np.ndarray]]:
    """Batches that need no identities: two crops of a fragment, against fragments beside it.

    `fragment` is that of each crop. Rows are drawn at a few moments, so that many coexist.
    `known` is each fragment's identity where the user gave it, and else -1. Some rows then pair
    two fragments of one such identity, against those of the others.
    """
    usable, first, count = np.unique(fragment, return_index=True, return_counts=True)
    usable, first, count = (column[count > 1] for column in (usable, first, count))
    start, stop = fragments.start[usable], fragments.stop[usable]
    moments = random.choice(len(usable), 2000, p=count / count.sum())
    moments = random.integers(start[moments], stop[moments])
    present = [np.flatnonzero((start <= moment) & (moment < stop)) for moment in moments]
    draws = int(np.ceil(batch / np.mean([len(p) for p in present])))
    name = np.full(len(usable), -1) if known is None else known[usable]
    named = np.flatnonzero(name >= 0)
    named = named[np.argsort(name[named], kind="stable")]
    taught = min(len(named), int(_TAUGHT * batch))

    def draw() -> tuple[np.ndarray, np.ndarray]:
        rows = np.concatenate([present[m] for m in random.integers(len(present), size=draws)])
        sides = np.column_stack([rows, rows])
        if taught:
            own = random.choice(named, taught, replace=False)
            alike = (np.searchsorted(name[named], name[own], side) for side in _SIDES)
            sides = np.vstack([sides, np.column_stack([own, named[random.integers(*alike)]])])
            rows = sides[:, 0]
        pairs = first[sides] + random.integers(count[sides])
        differ = (start[rows, None] < stop[rows]) & (start[rows] < stop[rows, None])
        differ &= rows[:, None] != rows
        if taught:
            both = (name[rows, None] >= 0) & (name[rows] >= 0)
            differ = np.where(both, name[rows, None] != name[rows], differ)
        return pairs, differ

    return draw
