from dataclasses import replace

import numpy as np
import pytest

from napari_idtrack.engine.identify.fingerprint._compare import Collection
from napari_idtrack.engine.identify.fingerprint._contribution import of_elements, of_pixels
from napari_idtrack.engine.identify.fingerprint._maps import Binning
from napari_idtrack.engine.identify.fingerprint._novelty import novelty
from napari_idtrack.engine.identify.fingerprint._pixels import pixels_of
from napari_idtrack.engine.identify.fingerprint._singles import sample_of_singles, usual_distance

# The tens of an element are the distance, and its units the sum or the difference of the levels.
UNITS = np.arange(256).clip(max=9).astype(np.uint16)
DECIMAL = Binning(np.array([0, 10, 10, 10, 20], np.uint16), UNITS, UNITS)


def filled(counts):
    return {int(element): int(counts[element]) for element in np.flatnonzero(counts)}


def test_maps_count_each_pair_by_distance_and_by_sum_or_difference(drawn):
    intensity, contrast = DECIMAL.pairs(drawn([-1, 1, 2, 3, -1]), np.array([0]))[:, 0]
    assert filled(intensity) == {13: 1, 15: 1, 24: 1}
    assert filled(contrast) == {11: 2, 22: 1}


def test_a_stride_leaves_out_pixels_but_keeps_their_distances(drawn):
    counts = replace(DECIMAL, stride=2).pairs(drawn([[1, 2, 3], [4, 4, 4]]), np.array([0]))
    assert [filled(kind[0]) for kind in counts] == [{24: 1}, {22: 1}]


def test_maps_ignore_place_and_rotation_but_not_pattern(drawn):
    body = np.random.default_rng(0).integers(20, 60, (6, 20))
    pixels = drawn(body, np.pad(np.rot90(body), 5), np.sort(body))
    maps = Binning.suited_to(pixels, np.array([0]), 20).maps(pixels, np.arange(3))
    assert (maps[:, 0] == maps[:, 1]).all()
    assert (maps[:, 0] != maps[:, 2]).any(axis=1).all()


def test_a_large_animal_is_thinned_and_a_larger_blob_does_not_wrap_around(drawn):
    pixels = drawn(np.full((30, 70), 9), np.full((60, 70), 9))
    binning = Binning.suited_to(pixels, np.array([0]), 70)
    assert binning.stride == 2
    assert binning.maps(pixels, np.arange(2)).max(axis=2).tolist() == [[200, 255], [200, 255]]


@pytest.mark.parametrize("device", ["cpu", "cpu:0"])  # the second takes the path of a GPU
def test_an_image_is_named_only_if_both_maps_are_nearest_to_one_animal(device):
    references = np.array([[[0, 0], [9, 0], [50, 50], [200, 0]]] * 2, np.uint8)
    maps = np.array([[[8, 2], [60, 40], [1, 1]], [[0, 1], [255, 0], [50, 49]]], np.uint8)
    known = Collection(references, device)
    assert known.distances(maps)[0, 0].tolist() == [10, 3, 90, 194]
    assert known.identify(maps, 2).tolist() == [0, 1, -1]


def test_every_device_gives_the_same_distances_and_breaks_ties_alike():
    maps = np.random.default_rng(0).integers(0, 256, (2, 2100, 256), np.uint8)
    maps[:, 2099] = maps[:, 1]
    here, there = Collection(maps, "cpu"), Collection(maps, "cpu:0")
    assert (here.distances(maps[:, -3:]) == there.distances(maps[:, -3:])).all()
    for known in (here, there):
        assert known.nearest(maps[:, -3:]).tolist() == [[2097, 2098, 1]] * 2


def test_single_animals_are_sampled_from_frames_with_a_blob_for_each():
    frame = np.repeat(np.arange(9), [2, 1, 2, 2, 3, 2, 2, 2, 2])
    frames, blobs = np.unique(frame[sample_of_singles(frame, 2, seed=0)], return_counts=True)
    assert blobs.tolist() == [2] * 5
    assert not {1, 4} & set(frames)


def test_the_limit_for_a_single_animal_is_three_deviations_over_the_mean():
    # The nearest are at 1, 1 and 4.
    among = np.array([[0, 1, 5], [1, 0, 4], [5, 4, 0]])
    assert usual_distance(among) == pytest.approx(2 + 3 * np.sqrt(3))


def bars(drawn, lefts, length):
    return *drawn(*([0] * left + [5] * length for left in lefts)), np.arange(len(lefts))


@pytest.mark.parametrize(
    ("lefts", "weights"),
    [([0] * 7, [1 / 7] * 7), ([0, 4], [1, 1]), ([0, 2, 4], [0.75, 0.5, 0.75])],
)
def test_frames_share_the_weight_of_the_pixels_that_they_share(drawn, lefts, weights):
    assert novelty(*bars(drawn, lefts, 4), np.ones(len(lefts), bool))[0] == pytest.approx(weights)


def test_a_reference_overlaps_the_last_one_by_less_than_four_fifths(drawn):
    usable = np.array([1, 1, 1, 1, 1, 0, 1], bool)
    distinct = novelty(*bars(drawn, [0, 1, 2, 3, 4, 6, 7], 10), usable)[1]
    assert np.flatnonzero(distinct).tolist() == [0, 3, 6]


def test_an_element_contributes_by_how_much_nearer_the_right_animal_is():
    references = np.array([[[[5, 6], [0, 0]], [[90, 90], [9, 5]], [[2, 8], [50, 50]]]] * 2)
    # The nearest differ by (0, 1), (4, 0) and (3, 3).
    found = of_elements(np.full((2, 2), 5, np.uint8), references.astype(np.uint8), 0)
    assert found.tolist() == [[4 + 3, -1 + 2]] * 2


def test_a_pixel_contributes_through_all_its_pairs(drawn):
    elements = np.zeros((2, 30))
    elements[0, [13, 15, 24, 2]] = 1, -3, 7, 100  # the last would pair a pixel with itself
    elements[1, [11, 22]] = 2, -1
    found = of_pixels(pixels_of(*drawn([1, 2, 3]), 0), DECIMAL, elements)
    assert found.tolist() == [[1, -2 / 8, 4 / 8], [1 / 4, 1, 1 / 4]]
