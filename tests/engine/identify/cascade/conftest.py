import numpy as np
import pytest

from napari_idtrack.base._cores import one_thread
from napari_idtrack.engine.identify.cascade._fragments import CascadeFragments


@pytest.fixture(autouse=True)
def _one_thread():
    with one_thread():
        yield


@pytest.fixture
def fragments_of():
    """A function from rows of (start, stop[, x at the start[, speed]]), by start, to fragments."""

    def make(*rows):
        images = sorted(
            (frame, number, x + speed * (frame - start))
            for number, row in enumerate(rows)
            for start, stop, x, speed in [(*row, *(0, 1)[len(row) - 2 :])]
            for frame in range(start, stop)
        )
        frame, number, x = np.array(images).T
        xy = np.column_stack([x, np.zeros(len(x))])
        return CascadeFragments(np.arange(len(x)), frame.astype(int), xy, number.astype(np.int32))

    return make
