"""A blob's own pixels."""

import numpy as np

from ....base._compiled import allocating

ROW, COLUMN, LEVEL = range(3)
LEVELS = 128  # the lowest bit of a stored value only marks the rim


@allocating
def pixels_of(runs: np.ndarray, values: np.ndarray, starts: np.ndarray, blob: int) -> np.ndarray:
    """(pixels, 3): the row, the column and the grey level of each, without the rim."""
    at, count = starts[blob, 1], 0
    found = np.empty((starts[blob + 1, 1] - at, 3), np.int32)
    for r in range(starts[blob, 0], starts[blob + 1, 0]):
        for k in range(runs[r, 2]):
            if values[at + k] & 1:
                found[count, ROW], found[count, COLUMN] = runs[r, 0], runs[r, 1] + k
                found[count, LEVEL] = values[at + k] >> 1
                count += 1
        at += runs[r, 2]
    return found[:count]
