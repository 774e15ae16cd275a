import numpy as np
import pytest

from napari_idtrack.base._progress import run_to_end
from napari_idtrack.engine.identify.cascade._crossings import (
    detect_crossings,
    sure_blobs,
    too_large,
)
from napari_idtrack.engine.identify.cascade._fragments import CascadeFragments
from napari_idtrack.engine.identify.cascade._network import CascadeNetwork, NetworkDesign
from napari_idtrack.engine.identify.cascade._overlaps import Overlaps
from napari_idtrack.settings._settings import Settings

# Blobs 0 and 1 merge, stay together as 2, 3 and 4, and part as 5 and 6. A third animal is 7 to 11.
LINKS = [(0, 2), (1, 2), (2, 3), (3, 4), (4, 5), (4, 6), (7, 8), (8, 9), (9, 10), (10, 11)]
APART = np.isin(np.arange(12), [0, 1, 5, 6, 7, 11])
TOGETHER = np.isin(np.arange(12), [2, 3, 4])


def detect(meetings, **settings):
    """In each meeting, blob 3 is as small as one animal, and blob 9 as large as two."""
    links = np.concatenate([np.add(LINKS, 12 * k) for k in range(meetings)])
    area = np.tile([99, 101, 200, 100, 200, 99, 101, 99, 100, 200, 100, 101], meetings)
    looks = np.stack([np.eye(8), np.maximum(np.eye(8), np.eye(8)[::-1])]).astype(np.uint8) * 200
    design = NetworkDesign(Settings.model_construct(**settings), for_crossings=True)
    found = run_to_end(
        detect_crossings(
            area,
            np.tile(APART, meetings),
            Overlaps(len(area), *links.T),
            lambda blobs: looks[TOGETHER[blobs % 12].astype(int)],
            CascadeNetwork.untrained(design, 8, 2, "cpu", 0),
            np.random.default_rng(0),
        )
    )
    return np.flatnonzero(~found.individual[:12]).tolist(), found


def test_the_area_model_allows_four_standard_deviations():
    area = np.array([90, 110, 140, 141, 10])
    assert too_large(area, np.arange(5) < 2).tolist() == [False, False, False, True, False]


def test_a_blob_is_sure_when_area_and_overlaps_agree():
    overlaps = Overlaps(12, *np.transpose(LINKS))
    individual, crossing = sure_blobs(TOGETHER, APART, overlaps)
    assert (individual == ~TOGETHER).all() and (crossing == TOGETHER).all()
    individual, crossing = sure_blobs(np.isin(np.arange(12), [2, 4, 9]), APART, overlaps)
    assert np.flatnonzero(~individual & ~crossing).tolist() == [3, 9]


@pytest.mark.parametrize("size", ["quick", "published"])
def test_the_network_decides_where_area_misleads(size):
    crossings, found = detect(6, size=size)
    assert (crossings, found.detector, found.warnings) == ([2, 3, 4], "network", ())


def test_area_decides_when_crossings_are_too_few_to_learn_from():
    crossings, found = detect(4)
    assert (crossings, found.detector) == ([2, 4, 9], "area")


@pytest.mark.parametrize(
    ("name", "value", "detector", "words"),
    [
        ("crossing_learning_rate", 1e30, "area", "diverged"),
        ("crossing_max_epochs", 2, "network", "still learning"),
    ],
)
def test_a_failed_training_is_reported(name, value, detector, words):
    found = detect(6, **{name: value})[1]
    assert found.detector == detector and words in found.warnings[0]


def test_a_fragment_ends_at_a_fork_and_at_a_crossing():
    frame = np.array([0, 1, 2, 2, 3, 3, 4])
    overlaps = Overlaps(7, *np.transpose([(0, 1), (1, 2), (1, 3), (2, 4), (3, 5), (5, 6)]))
    fragments = CascadeFragments.of(frame, np.zeros((7, 2)), np.arange(7) != 5, overlaps)
    assert fragments.blob.tolist() == [0, 1, 2, 3, 4, 6]
    assert fragments.of_image.tolist() == [0, 0, 1, 2, 1, 3]
