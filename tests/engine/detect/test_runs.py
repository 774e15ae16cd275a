import cv2
import numpy as np
import pytest

from napari_idtrack.engine.detect import _runs
from napari_idtrack.engine.detect._floor import Floor
from napari_idtrack.engine.detect._images import disc
from napari_idtrack.engine.detect._runs import FRAME, Runs


def masks_of(runs):
    frame = runs.start // FRAME
    return [
        Runs(runs.start[frame == k] % FRAME, runs.stop[frame == k] % FRAME, runs.shape).mask()
        for k in range(runs.shape[0])
    ]


def speckled(random, shape=(200, 90)):
    mask = np.zeros(shape, np.uint8)
    for x, y, size in random.integers((0, 0, 1), (*shape[::-1], 12), (12, 3)).tolist():
        cv2.circle(mask, (x, y), size, 255, -1)
    mask[random.random(shape) < 0.002] = 255
    return mask


@pytest.mark.parametrize("shape", [(1, 1), (3, 8), (5, 17), (400, 300)])
@pytest.mark.parametrize("density", [0, 0.5, 1])
def test_runs_give_the_mask_back(shape, density):
    mask = (np.random.default_rng(0).random(shape) < density).astype(np.uint8) * 255
    assert np.array_equal(Runs.of(mask).mask(), mask)


@pytest.mark.parametrize("dark", [True, False])
@pytest.mark.parametrize("dim", [0.8, 1, 1.2])
def test_the_brink_finds_what_the_limit_does(dark, dim):
    random = np.random.default_rng(0)
    floor = Floor(random.integers(200, size=(300, 400), dtype=np.uint8), dark)
    frame = random.integers(256, size=(300, 400), dtype=np.uint8)
    difference = floor.difference(frame)._replace(dim=np.float32(dim))
    limit = floor.limit(20)
    found = Runs.beyond(floor.brink(limit), difference)
    assert np.array_equal(found.mask() > 0, difference.image() >= limit)


@pytest.mark.parametrize("most_moved", [1_000_000, 5000, 1])
@pytest.mark.parametrize(
    ("join", "trim"), [(0, 4), (7, 0), (5, 9), (2, 1), (0, 1), (0, 7.5), (40, 100)]
)
def test_tidying_runs_gives_what_tidying_each_image_does(join, trim, most_moved, monkeypatch):
    monkeypatch.setattr(_runs, "_MOST_MOVED", most_moved)
    random = np.random.default_rng(0)
    masks = np.array([speckled(random) for _ in range(12)])
    masks[3], masks[4] = 0, 255
    for mask, found in zip(masks, masks_of(Runs.of(masks).tidied(join, trim)), strict=True):
        whole = cv2.morphologyEx(mask, cv2.MORPH_CLOSE, disc(join + 1))
        assert np.array_equal(found, cv2.morphologyEx(whole, cv2.MORPH_OPEN, disc(trim + 1)))


def test_one_region_bounds_every_frame():
    random = np.random.default_rng(0)
    region, *masks = (speckled(random, (40, 50)) for _ in range(5))
    found = masks_of(Runs.of(np.array(masks)).within(Runs.of(region)))
    assert np.array_equal(found, np.array(masks) & region)
