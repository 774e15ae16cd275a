import numpy as np
import pytest

from napari_idtrack.engine.detect._blobs import Pixels


@pytest.fixture(scope="session")
def drawn():
    """A function that makes one blob of each picture of levels. 0 is floor, and -1 is rim."""

    def pixels(*pictures):
        runs, values, starts = [], [], [(0, 0)]
        for picture in map(np.atleast_2d, pictures):
            for row, column in np.argwhere(picture):
                runs.append((row, column, 1))
                values.append(max(2 * picture[row, column] + 1, 0))
            starts.append((len(runs), len(values)))
        return Pixels(np.array(runs, np.uint16), np.array(values, np.uint8), np.array(starts))

    return pixels
