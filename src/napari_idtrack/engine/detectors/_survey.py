"""Everything that the samples say, before the user's limits are applied."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from ...base._progress import Progress, Work, run_in_thread
from ..detect._census import BlobStatistics, edge_contrast, take_census
from ..detect._floor import Floor
from ..detect._samples import STAGE, Samples
from ._background import floor_over_time
from ._still import without_fidgeters, without_sleepers

_PIXEL_BUDGET = 20_000_000  # for each census
_STOUT = 3.6  # length over width: a stouter animal has legs or a tail, a slimmer one tapers
_THICK = 14  # pixels of width below which trimming would eat the body
_JOINS = (0.12, 0.25, 0.45)  # lengths of a piece


@dataclass(frozen=True)
class Survey:
    """Lengths and areas are in pixels of the full-size frame."""

    floor: Floor
    edge: float  # the contrast of an animal's outline
    join: float
    trim: float
    census: BlobStatistics


def survey(
    samples: Samples, dark: bool, arenas: np.ndarray, arena_sizes: list[int]
) -> Work[Survey]:
    """`arena_sizes` is the number of animals in each arena, and is empty where nobody has said."""
    floor = yield from floor_over_time(samples, dark)
    count = min(len(samples.frames), max(4, _PIXEL_BUDGET // arenas.size))
    frames = [samples.frames[i] for i in np.linspace(0, len(samples.frames) - 1, count).astype(int)]
    progress = Progress(STAGE)

    def look(floor: Floor, edge: float, join: float = 0, trim: float = 0) -> Work[BlobStatistics]:
        return run_in_thread(
            progress, partial(take_census, frames, floor, arenas, edge, join, trim)
        )

    edge = yield from run_in_thread(progress, partial(edge_contrast, frames, floor, arenas))
    census = yield from look(floor, edge)
    if not census.typical.any():
        return Survey(floor, edge, 0, 0, census)

    cleared = yield from run_in_thread(
        progress, partial(without_fidgeters, floor, frames, arenas, edge, census)
    )
    if not np.array_equal(cleared.image, floor.image):
        floor = cleared
        edge = yield from run_in_thread(progress, partial(edge_contrast, frames, floor, arenas))
        census = yield from look(floor, edge)
        if not census.typical.any():
            return Survey(floor, edge, 0, 0, census)

    join = trim = 0.0
    # The number of animals has no say here, so that a run repeats from its saved settings.
    for share in _JOINS if _in_pieces(census) else ():
        gap = max(2, round(share * census.usual(census.blobs.length)))
        joined = yield from look(floor, edge, gap)
        # Pieces join end to end into bodies no wider than they; a crowd joins into clumps.
        slim = joined.usual(joined.blobs.width) < 1.4 * census.usual(census.blobs.width)
        if slim and np.mean(joined.separate() <= 0.6 * census.separate()) > 0.9:
            join, census = gap, joined
            break
    width, length = census.usual(census.blobs.width), census.usual(census.blobs.length)
    least = census.least(census.blobs.width)
    if least > _THICK and length < _STOUT * width:
        trimmed = yield from look(floor, edge, join, round(0.25 * least))
        if trimmed.typical.any():
            trim, census = round(0.25 * least), trimmed

    lacking = np.array([n - census.animals(arena) for arena, n in enumerate(arena_sizes)] or [0])
    cleared = yield from run_in_thread(
        progress, partial(without_sleepers, floor, arenas, edge, trim, census, lacking)
    )
    if not np.array_equal(cleared.image, floor.image):
        floor = cleared
        census = yield from look(floor, edge, join, trim)
    return Survey(floor, edge, join, trim, census)


def _in_pieces(census: BlobStatistics) -> bool:
    """Whether nearly every blob has another right at its end, as the halves of a body do."""
    blobs, paired = census.blobs, []
    for sample in range(census.samples):
        here = np.flatnonzero(census.plausible & (blobs.frame == sample))[:1000]
        offset = (blobs.xy[here, None] - blobs.xy[here]) @ [1, 1j]
        gap = np.abs(offset) / (blobs.length[here, None] + blobs.length[here]) * 2
        np.fill_diagonal(gap, np.inf)
        paired.extend(gap.min(axis=1, initial=np.inf) < 1.45)
    return bool(paired and np.mean(paired) > 0.9)
