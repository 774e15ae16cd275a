"""The correlation of one animal's direction with another's a little later."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from threadpoolctl import ThreadpoolController

from ..base._errors import IdtrackError
from ..base._progress import Progress, Work
from .core._clock import even_frames, usual_step
from .core._motion import Motion
from .core._nearest import shared_arenas
from .core._paths import Paths

_MOST_LAGS = 120
_MOST_BLOCKS = 40
_BLOCK_DELAYS = 2  # the shortest block, in longest delays
_BLOCK_SHARE = 0.25  # of the shortest block, that a pair must be together for it to count
_PARALLEL = 0.9  # the least cosine between two animals of which one can be in front


@dataclass(frozen=True)
class Delays:
    """Axis a is the animal that is taken now, and axis b the one that is taken later."""

    step: float  # seconds from one lag to the next
    block: float  # the seconds of the shortest block
    correlation: np.ndarray  # (a, b, lags + 1) mean cosine; NaN if they are never together
    together: np.ndarray  # (a, b) seconds in which both move and are near
    by_block: np.ndarray  # (blocks, a, b) the mean of `correlation` over all lags above 0
    parallel: np.ndarray  # (a, b) the seconds of `together` in which they go the same way
    in_front: np.ndarray  # (a, b) the seconds of `parallel` in which a is in front


def correlate_steps(paths: Paths, motion: Motion, reach: float, max_delay: float) -> Work[Delays]:
    arenas, step = shared_arenas(paths), max(usual_step(paths), max_delay / _MOST_LAGS)
    lags, animals = round(max_delay / step), paths.xy.shape[1]
    if lags < 2:
        raise IdtrackError(
            f"Frames that are {step:.3g} s apart cannot show a delay of up to {max_delay:g} s. "
            "Raise the option max_delay."
        )
    frames = np.append(even_frames(paths, step, max_delay), np.full(lags, -1))
    # As (animals, 2, samples), so that time runs along the memory.
    xy, direction = (
        np.ascontiguousarray(values[frames].transpose(1, 2, 0), np.float32)
        for values in (motion.xy, motion.direction)
    )
    moving = np.isfinite(direction[:, 0]) & (frames >= 0)
    xy, direction = np.where(moving[:, None], xy, np.nan), np.where(moving[:, None], direction, 0)
    samples, shortest = len(frames) - lags, _BLOCK_DELAYS * lags
    blocks = int(np.clip(samples // shortest, 1, _MOST_BLOCKS))
    edges = np.linspace(0, samples, blocks + 1).astype(int)
    sums, counts = np.zeros((2, animals, animals, lags + 1), np.float32)
    parallel, in_front = np.zeros((2, animals, animals))
    by_block = np.full((blocks, animals, animals), np.nan, np.float32)
    pools = ThreadpoolController()
    for block in range(blocks):
        now, later = slice(*edges[block : block + 2]), slice(edges[block], edges[block + 1] + lags)
        for arena in arenas:
            places, ways = xy[arena, :, now], direction[arena, :, now]
            for row, b in enumerate(arena):
                yield Progress("Looking for leaders", block, blocks)
                offset = places - places[row]
                near = _dot(offset, offset) <= reach**2
                near[row] = False
                met = np.flatnonzero(near.any(axis=1))
                a, near, way = arena[met], near[met], ways[met]
                copied = sliding_window_view(direction[b, :, later], lags + 1, axis=1)
                known = sliding_window_view(moving[b, later], lags + 1).astype(np.float32)
                # On a busy computer, threads would wait for each other at each of these products.
                with pools.limit(limits=1, user_api="blas"):
                    total = np.tensordot(way * near[:, None], copied, 2)
                    count = near.astype(np.float32) @ known
                sums[a, b] += total
                counts[a, b] += count
                pairs = count[:, 1:].sum(axis=1)
                enough = pairs >= _BLOCK_SHARE * shortest * lags
                by_block[block, a[enough], b] = total[enough, 1:].sum(axis=1) / pairs[enough]
                along = near & (_dot(way, ways[row]) > _PARALLEL)
                parallel[a, b] += along.sum(axis=1)
                in_front[a, b] += (along & (_dot(offset[met], way + ways[row]) > 0)).sum(axis=1)
    return Delays(
        step=step,
        block=shortest * step,
        correlation=sums / np.where(counts, counts, np.nan),
        together=counts[..., 0].astype(float) * step,
        by_block=by_block,
        parallel=parallel * step,
        in_front=in_front * step,
    )


def _dot(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return np.asarray(first[..., 0, :] * second[..., 0, :] + first[..., 1, :] * second[..., 1, :])
