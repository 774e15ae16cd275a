"""The moment at which to learn who is who: the counterpart of a first global fragment."""

import numpy as np

from ...review._identity_grid import IdentityGrid

_SAMPLES = 2000  # frames


def surest_frame(cells: IdentityGrid) -> int:
    """The most animals are alone and sure. Among equals, it is furthest from a fragment's end."""
    record, sampled = cells.record, slice(None, None, len(cells.who) // _SAMPLES + 1)
    frame, who = np.arange(len(cells.who))[sampled], cells.who[sampled]
    alone = (who >= 0) & ~record.body_crossing[who]
    sure = np.where(alone, cells.probability(sampled), 0).sum(axis=1).round(1)
    start, stop = np.moveaxis(record.fragment_span[record.body_fragment[who]], -1, 0)
    room = np.minimum(frame[:, None] - start, stop - frame[:, None])
    return int(frame[np.lexsort((np.where(alone, room, len(cells.who)).min(axis=1), sure))[-1]])
