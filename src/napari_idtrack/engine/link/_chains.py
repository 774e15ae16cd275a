"""Things that follow each other one to one, from frame to frame."""

import numpy as np

from ...base._compiled import compiled


def chain_numbers(count: int, before: np.ndarray, after: np.ndarray) -> np.ndarray:
    """Number the chains of links from `before` to a later `after`, in order of their heads."""
    numbers = np.full(count, -1, np.int32)
    numbers[after] = before
    _number(numbers)
    return numbers


def chain_ends(chain: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The first and the last member of each chain."""
    members, chains = np.arange(len(chain), dtype=np.int32), chain.max(initial=-1) + 1
    first, last = np.full(chains, len(chain), np.int32), np.zeros(chains, np.int32)
    np.minimum.at(first, chain, members)
    np.maximum.at(last, chain, members)
    return first, last


def roaming(xy: np.ndarray, chain: np.ndarray) -> np.ndarray:
    """For each chain, the root mean square distance of its members from their centre."""
    count = np.bincount(chain)
    squares = np.zeros(len(count))
    for axis in xy.T:
        squares += np.bincount(chain, (axis - (np.bincount(chain, axis) / count)[chain]) ** 2)
    return np.asarray(np.sqrt(squares / count))


@compiled
def _number(earlier: np.ndarray) -> None:
    """Replace each thing's predecessor, or -1, by the number of its chain."""
    chains = 0
    for i in range(len(earlier)):
        if earlier[i] < 0:
            earlier[i], chains = chains, chains + 1
        else:
            earlier[i] = earlier[earlier[i]]
