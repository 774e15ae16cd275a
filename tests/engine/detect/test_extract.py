import cv2
import numpy as np
import pytest

from napari_idtrack.engine.detect._blobs import full_size, inside
from napari_idtrack.engine.detect._extract import extract
from napari_idtrack.engine.detect._floor import Difference, Floor
from napari_idtrack.engine.detect._images import disc
from napari_idtrack.engine.detect._masks import beyond, tidy
from napari_idtrack.engine.detect._regions import cells
from napari_idtrack.settings._settings import Region


def blobs_of(mask, area=(1, np.inf)):
    marked, arenas = Difference.of_mask(mask), np.ones(mask.shape, np.uint16)
    return extract(0, mask, marked, np.ones(256, np.float32), arenas, area)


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
def test_the_brink_finds_what_the_limit_does(dark, dim):
    random = np.random.default_rng(0)
    floor = Floor(random.integers(200, size=(300, 400), dtype=np.uint8), dark)
    frame = random.integers(256, size=(300, 400), dtype=np.uint8)
    difference = floor.difference(frame)._replace(dim=np.float32(dim))
    limit = floor.limit(20)
    assert np.array_equal(beyond(floor.brink(limit), difference) > 0, difference.image() >= limit)


@pytest.mark.parametrize(("join", "trim"), [(0, 4), (7, 0), (5, 9), (2, 1), (0, 1), (0, 7.5)])
def test_tidying_only_where_something_is_gives_what_tidying_the_whole_frame_does(join, trim):
    random = np.random.default_rng(0)
    for _ in range(20):
        mask = np.zeros((200, 90), np.uint8)
        for x, y, size in random.integers((0, 0, 1), (90, 200, 9), (9, 3)).tolist():
            cv2.circle(mask, (x, y), size, 255, -1)
        mask[random.random(mask.shape) < 0.002] = 255
        whole = cv2.morphologyEx(mask, cv2.MORPH_CLOSE, disc(join + 1))
        whole = cv2.morphologyEx(whole, cv2.MORPH_OPEN, disc(trim + 1))
        assert np.array_equal(tidy(mask, join, trim), whole)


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
