import cv2
import numpy as np
import pytest

from napari_idtrack.engine.detect._blobs import full_size, inside
from napari_idtrack.engine.detect._extract import extract
from napari_idtrack.engine.detect._floor import Difference, Floor
from napari_idtrack.engine.detect._regions import cells
from napari_idtrack.settings._settings import Region


def blobs_of(mask, area=(1, np.inf)):
    marked, arenas = Difference.of_mask(mask), np.ones(mask.shape, np.uint16)
    return extract(0, marked, marked, np.ones(256, np.float32), arenas, area)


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


@pytest.mark.parametrize("dark", [True, False])
@pytest.mark.parametrize("dim", [0.8, 1, 1.2])
def test_the_brink_finds_what_the_limit_does_without_a_mask(dark, dim):
    random = np.random.default_rng(0)
    floor = Floor(random.integers(200, size=(300, 400), dtype=np.uint8), dark)
    frame = random.integers(256, size=(300, 400), dtype=np.uint8)
    difference = floor.difference(frame)._replace(dim=np.float32(dim))
    limit, allowed = floor.limit(20), np.full(frame.shape, 255, np.uint8)
    allowed[:, 100:200] = 0
    outline = difference._replace(floor=floor.brink(limit, allowed))
    _, pixels = extract(0, outline, difference, floor.weights, allowed, (1, np.inf))
    found = np.zeros(frame.shape, bool)
    found[inside(pixels)[:2]] = True
    assert np.array_equal(found, (difference.image() >= limit) & (allowed > 0))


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
