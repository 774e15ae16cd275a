"""Things that follow each other one to one, from frame to frame."""

import numpy as np


def chain_numbers(count: int, before: np.ndarray, after: np.ndarray) -> np.ndarray:
    """Number the chains that links from `before` to `after` make, in the order of their heads."""
    head = np.arange(count)
    head[after] = before
    while not np.array_equal(further := head[head], head):
        head = further
    numbers: np.ndarray = np.cumsum(head == np.arange(count))[head] - 1
    return numbers


def chain_ends(chain: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The first and the last member of each chain."""
    first = np.unique(chain, return_index=True)[1]
    return first, len(chain) - 1 - np.unique(chain[::-1], return_index=True)[1]


def roaming(xy: np.ndarray, chain: np.ndarray) -> np.ndarray:
    """For each chain, the root mean square distance of its members from their centre."""
    count = np.bincount(chain)
    centre = np.column_stack([np.bincount(chain, axis) / count for axis in xy.T])
    return np.asarray(np.sqrt(np.bincount(chain, ((xy - centre[chain]) ** 2).sum(axis=1)) / count))
