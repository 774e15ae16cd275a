"""Heads, their patches, and the segments that they form."""

import cmath

import numpy as np
import pytest

from napari_idtrack.base._progress import run_to_end
from napari_idtrack.engine.detect._blobs import Pixels
from napari_idtrack.engine.identify.heads._detection import DetectedHeads, HeadRanges
from napari_idtrack.engine.identify.heads._hessian import determinant, maxima
from napari_idtrack.engine.identify.heads._patches import BlobPicture, binary, difference
from napari_idtrack.engine.identify.heads._segments import (
    Segments,
    find_collections,
    find_segments,
    pairs,
)

LENGTH, SIDE = 44.0, 100
GRID = np.arange(SIDE) + 1j * np.arange(SIDE)[:, None]


def fish(head, angle):
    """A disc of radius 4 at `head` that tapers to the tail."""
    local = (GRID - head) * cmath.rect(1, -angle)
    behind = (-local.real).clip(0, 40)
    return 100 * (4.5 * (1 - behind / 45) - np.abs(local + behind)).clip(0, 1)


def stored(*images):
    """Each image as one blob."""
    runs = np.array([(row, 0, SIDE) for row in range(SIDE)] * len(images), np.uint16)
    starts = np.arange(len(images) + 1)[:, None] * [SIDE, SIDE * SIDE]
    return Pixels(runs, np.ravel(images).astype(np.uint8), starts)


def picture(image):
    return BlobPicture.of(stored(image), 0, LENGTH)


def test_a_gaussian_spot_answers_most_at_its_own_scale_with_a_sixteenth_of_its_height_squared():
    spot = (80 * np.exp(-(np.abs(GRID - (40.3 + 50.8j)) ** 2) / (2 * 4**2))).astype(np.float32)
    (found,) = maxima(determinant(spot, 4), 1)
    assert found[:2] == pytest.approx([40.3, 50.8], abs=0.02)
    assert found[2] == pytest.approx(80**2 / 16, rel=0.03)
    assert max(determinant(spot, scale).max() for scale in (3, 5)) < found[2]
    assert determinant(80 - spot, 4)[51, 40] == 0


@pytest.mark.parametrize("angle", [0.0, 0.4, 1.6, 2.9, -2.0])
def test_a_patch_points_to_the_right_however_the_animal_lies(angle):
    head = 50 + 50j
    turned, level = picture(fish(head, angle)), picture(fish(head, 0))
    found = turned.orientation(head)
    assert abs(cmath.phase(cmath.rect(1, found - angle))) < 0.06
    assert difference(binary(turned.patch(head, found)), binary(level.patch(head, 0))) < 12


def test_crossed_bodies_give_their_heads_and_not_the_place_where_they_cross():
    ranges = HeadRanges.learned([picture(fish(50 + 50j, a)) for a in (0, 1, 2)], width=7)
    crossed = picture(np.maximum(fish(65 + 50j, 0), fish(50 + 35j, -np.pi / 2)))
    assert len(maxima(determinant(crossed.image, ranges.scale), 0.3 * ranges.least_response)) > 2
    found = sorted(ranges.heads_in(crossed, animals=3), key=abs)
    assert found == pytest.approx([50 + 35j, 65 + 50j], abs=2)


def test_the_difference_counts_unequal_pixels():
    assert difference(np.array([[1, 1, 0], [0, 1, 0]]), np.array([[1, 0, 0], [1, 1, 1]])) == 3


def test_heads_pair_only_where_shape_and_nearness_agree():
    shapes = np.array([[[1, 1, 0, 0]], [[0, 1, 1, 1]]], bool)
    distance = np.array([[1.0, 3.0], [3.0, 1.0]])
    assert np.array_equal(pairs(distance, shapes, shapes), [[0, 1], [0, 1]])
    assert not len(pairs(distance, shapes, shapes[::-1])[0])
    distance[distance > 2] = np.inf
    assert np.array_equal(pairs(distance, shapes, shapes[::-1]), [[0, 1], [0, 1]])


def test_a_leap_or_a_pause_ends_a_segment_and_short_ones_are_dropped():
    place = np.array([45, 46, 47, 70, 71, 72, 73, 74, 75, 76, 50, 51]) + 50j
    pixels, frame = stored(*(fish(head, 0) for head in place)), np.arange(12)
    heads = DetectedHeads(frame, frame, place, np.zeros(12), lambda: pixels, LENGTH)
    found = run_to_end(find_segments(heads, np.isin(range(13), [0, 7, 12]), reach=10, fps=30))
    assert (found.start.tolist(), found.stop.tolist()) == ([0, 3, 7], [3, 7, 10])
    assert [column.tolist() for column in found.spread(2)] == [
        [0, 2, 4, 6, 7, 9],
        [0, 0, 1, 1, 2, 2],
    ]


def test_collections_are_the_moments_with_a_segment_for_each_animal():
    start, stop = np.array([[0, 2, 5, 14, 18, 20], [9, 12, 10, 29, 31, 30]])
    segments = Segments(np.arange((stop - start).sum()), stop - start, start)
    collections, shared = find_collections(segments, 3)
    assert collections.tolist() == [[0, 1, 2], [3, 4, 5]]
    assert shared.tolist() == [4, 9]
    assert not len(find_collections(segments, 4)[0])
