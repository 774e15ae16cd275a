import numpy as np
import pytest

from napari_idtrack.base._progress import run_to_end
from napari_idtrack.engine.identify.fingerprint._fragments import (
    FingerprintFragments,
    mostly,
    one_to_one,
)
from napari_idtrack.engine.identify.fingerprint._images import AnimalImages
from napari_idtrack.engine.identify.fingerprint._jumps import speed_limit, without_jumps
from napari_idtrack.engine.identify.fingerprint._resegment import bridges, erosion_depth
from napari_idtrack.engine.identify.fingerprint._sets import complete_sets


def spanning(*spans):
    """Fragments of one image each, which stands for both their ends."""
    own = np.arange(len(spans))
    return FingerprintFragments(own, own, own, *np.array(spans).T)


def test_a_fragment_ends_where_a_blob_overlaps_two():
    overlaps = np.array([0, 1, 2, 3, 4]), np.array([2, 3, 4, 4, 5])
    assert one_to_one(overlaps).tolist() == [True, True, False, False, True]


def test_a_fragment_is_single_by_a_majority():
    assert mostly(np.array([0, 0, 0, 1, 1]), np.array([1, 0, 1, 1, 0])).tolist() == [True, False]


def test_complete_sets_have_as_many_coexisting_fragments_as_animals():
    fragments = spanning((0, 10), (0, 4), (6, 12), (10, 20), (11, 13))
    together = [sorted(others) for others in fragments.coexisting]
    assert together == [[1, 2], [0], [0, 3, 4], [2, 4], [2, 3]]
    assert complete_sets(fragments, 2).tolist() == [[0, 1], [0, 2], [2, 3]]
    assert complete_sets(fragments, 4).shape == (0, 4)


@pytest.mark.parametrize(("neck", "links"), [(1, [[0, 1], [4, 3]]), (7, [[], []])])
def test_erosion_follows_animals_through_a_slight_touch_only(drawn, neck, links):
    left, right, between = np.zeros((3, 7, 17), int)
    left[:, :7], right[:, 10:], between[:neck, 7:10] = 5, 5, 5
    pixels = drawn(left, right, left + right + between, right, left)
    images = AnimalImages(lambda: pixels, np.arange(5), None)
    alone = np.array([1, 1, 0, 1, 1], bool)
    depth = erosion_depth(images, np.array([0, 0, 1, 2, 2]), alone)
    assert depth == 2
    overlaps = np.array([0, 1, 2, 2]), np.array([2, 2, 3, 4])
    found = run_to_end(bridges(images, overlaps, np.arange(5), alone, depth))
    assert [side.tolist() for side in found] == links


def test_the_speed_limit_is_twice_the_top_speed():
    xy = np.array([[0, 0], [3, 4], [6, 8]])
    assert speed_limit(xy, (np.array([0, 1]), np.array([1, 2]))) == 10


@pytest.mark.parametrize(
    ("chance", "limit", "paused", "corrected"),
    [
        (0.8, 10, False, 0),  # the only animal that can have come here
        (0.95, 10, False, 1),  # too certain to be changed
        (0.8, 10, True, 1),  # anything can happen in a pause
        (0.8, 200, False, 1),  # possible, though another is nearer
        (0.6, 200, False, -1),  # the same, and doubtful
        (0.8, 1, False, -1),  # nobody can have come here
    ],
)
def test_an_uncertain_fragment_must_be_within_reach(chance, limit, paused, corrected):
    fragments, xy = spanning((0, 5), (0, 5), (5, 9)), np.array([[0, 0], [100, 0], [5, 0]])
    p2, pause = np.array([[1, 0], [0, 1], [1 - chance, chance]]), np.zeros(10, bool)
    pause[5] = paused
    identity = run_to_end(without_jumps(fragments, np.array([0, 1, 1]), p2, xy, pause, limit))
    assert identity.tolist() == [0, 1, corrected]
