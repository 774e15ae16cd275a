"""Returns into sight that no animal could have made: one has left, and another has entered."""

from dataclasses import replace

import numpy as np

from ._solve import Solution

_SHORTEST_GAP = 15  # frames: over a shorter one, an animal may have jumped or flown
_SLACK, _HASTE = 2.0, 1.5  # body lengths, and times the quickest speed
_CHANCE = 0.2  # that it is the same animal after all


def doubt_strangers(
    solution: Solution, xy: np.ndarray, settled: np.ndarray | None = None
) -> tuple[Solution, bool]:
    """With a low probability for all but each path's longest part between such returns.

    `xy` is each body's place in body lengths. A part with a fragment that the user has `settled`
    stays as it is. Also returns whether there was any such return.
    """
    f, identity = solution.fragments, solution.identity
    order = np.lexsort((f.start, identity))
    old, new = order[:-1], order[1:]
    gap, pauses = f.start[new] - f.stop[old], np.unique(f.start[f.appear == 0])
    paused = np.searchsorted(pauses, f.start[new], "right") > np.searchsorted(pauses, f.stop[old])
    same = identity[old] == identity[new]
    returns = same & ~paused & (gap >= _SHORTEST_GAP)
    if not returns.any() or not identity.any():
        return solution, False

    bodies = np.argsort(f.of_body, kind="stable")
    last = np.cumsum(f.frames) - 1
    first = last - f.frames + 1
    steps = np.delete(np.hypot(*np.diff(xy[bodies], axis=0).T), last[:-1])
    reach = _SLACK + _HASTE * np.quantile(np.append(steps, 0), 0.99) * gap
    returns &= np.hypot(*(xy[bodies[first[new]]] - xy[bodies[last[old]]]).T) > reach

    part = np.empty(len(f), int)
    part[order] = np.cumsum(np.append(False, returns | ~same))
    frames, longest = np.bincount(part, f.frames), np.zeros(identity.max() + 1)
    np.maximum.at(longest, identity, frames[part])
    doubted = frames[part] < longest[identity]
    if settled is not None:
        doubted &= np.bincount(part, settled)[part] == 0
    probability = np.where(doubted, _CHANCE * solution.probability, solution.probability)
    return replace(solution, probability=probability), bool(doubted.any())
