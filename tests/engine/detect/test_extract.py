import cv2
import numpy as np
import pytest

from napari_idtrack.engine.detect._blobs import full_size, inside
from napari_idtrack.engine.detect._extract import RIM, extract
from napari_idtrack.engine.detect._floor import Difference
from napari_idtrack.engine.detect._regions import cells
from napari_idtrack.engine.detect._runs import Runs
from napari_idtrack.settings._settings import Region


def blobs_of(mask, area=(1, np.inf)):
    marked, arenas = Difference.of_mask(mask), np.ones(mask.shape, np.uint16)
    return extract(0, Runs.of(mask), marked, np.ones(256, np.float32), arenas, area)


@pytest.mark.parametrize("density", [0, 0.05, 0.3, 0.5, 1])
def test_blobs_are_the_connected_parts_of_the_mask(density):
    mask = (np.random.default_rng(0).random((37, 53)) < density).astype(np.uint8) * 255
    count, labels, stats, centres = cv2.connectedComponentsWithStats(mask)
    blobs, pixels = blobs_of(mask)
    rows, columns, blob = inside(pixels)
    assert len(blobs) == count - 1
    assert len(rows) == np.count_nonzero(mask)
    for number in range(len(blobs)):
        (label,) = set(labels[rows[blob == number], columns[blob == number]])
        assert blobs.area[number] == stats[label, cv2.CC_STAT_AREA]
        assert blobs.xy[number] == pytest.approx(centres[label], abs=1e-4)


@pytest.mark.parametrize("density", [0.02, 0.3])
def test_a_blob_keeps_a_rim_of_floor_in_which_other_blobs_are_blanked(density):
    random = np.random.default_rng(0)
    mask = (random.random((23, 31)) < density).astype(np.uint8)
    contrast = random.integers(2, 256, mask.shape, np.uint8)
    parts = Runs.of(mask), Difference.of_mask(contrast), np.ones(256, np.float32)
    blobs, (runs, values, starts) = extract(0, *parts, np.ones(mask.shape, np.uint16), (1, np.inf))
    labels = cv2.connectedComponents(mask)[1]
    for number in range(len(blobs)):
        image, own = np.full(mask.shape, -1), iter(values[slice(*starts[number : number + 2, 1])])
        for row, first, length in runs[slice(*starts[number : number + 2, 0])].tolist():
            image[row, first : first + length] = [next(own) for _ in range(length)]
        body = labels == labels[(image > 0) & (image % 2 == 1)][0]
        near = cv2.dilate(body.view(np.uint8), np.ones((2 * RIM + 1,) * 2, np.uint8)) > 0
        expected = np.select(
            [body, ~near, mask > 0], [contrast.astype(int) | 1, -1, 0], contrast.astype(int) & 254
        )
        assert np.array_equal(image, expected)
        assert blobs.contrast[number] == pytest.approx(contrast[body].mean())


def test_area_limits_include_their_ends():
    mask = np.zeros((9, 9), np.uint8)
    for row, length in enumerate((2, 3, 5, 6)):
        mask[2 * row, :length] = 255
    assert blobs_of(mask, (3, 5))[0].area.tolist() == [3, 5]


def test_reduced_positions_map_to_the_centres_of_the_pixels_that_they_cover():
    assert full_size(np.array([0.0, 4.0]), (5, 5), (10, 20)).tolist() == [1.5, 8.5]


def test_grid_cells_run_in_reading_order_however_the_corners_were_drawn():
    corners = [(30, 20), (30, 0), (0, 0), (0, 20)]
    centres = [c.mean(axis=0) for c in cells(Region(points=corners, animals=1, grid=(2, 3)))]
    assert np.allclose(centres, [(5, 5), (15, 5), (25, 5), (5, 15), (15, 15), (25, 15)])
