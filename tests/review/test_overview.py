import numpy as np
import pytest

import napari_idtrack as idtrack
from napari_idtrack.review._overview import (
    ABSENT,
    MARKED,
    SURE,
    UNLIKELY,
    Overview,
    frame_bins,
    worst,
)


def read(cells):
    overview = Overview(cells)
    for column in overview.stale():
        overview.read(column)
    return overview


@pytest.mark.parametrize("span", [(0, 30, 1), (0, 30, 7), (3, 29, 26), (20, 30, 64)])
def test_bins_count_every_frame_as_its_kind(saved_result, span):
    cells = idtrack.load(saved_result)._result.identities
    cells.chance[:] = np.random.default_rng(0).choice([1, 0.95, 0.7, 0.2], cells.chance.shape)
    overview, bins = read(cells), frame_bins(*span)
    assert {frame for pair in bins for frame in range(*pair)} == set(range(*span[:2]))
    for column, chance in enumerate(cells.probability().T):
        kind = np.where(np.isnan(chance), ABSENT, np.digitize(chance, [0.99, 0.9, 0.5]))
        expected = [np.bincount(kind[start:stop], minlength=MARKED) for start, stop in bins]
        np.testing.assert_array_equal(overview.counts(column, bins)[:, :MARKED], expected)


def test_one_doubtful_frame_shows_in_its_bin_and_is_found_there(known_result):
    cells = idtrack.load(known_result)._result.identities
    cells.chance[:] = 1
    cells.chance[4, 2] = 0.3
    overview = read(cells)
    assert worst(overview.counts(2, frame_bins(0, 30, 3))).tolist() == [UNLIKELY, SURE, ABSENT]
    assert overview.worst_frame(2, 0, 30) == 4


def test_a_correction_and_its_undoing_make_only_their_identities_stale(known_result):
    tracking = idtrack.load(known_result)
    overview, bins = read(tracking._result.identities), frame_bins(0, 30, 30)
    for change, marked in (lambda: tracking.swap(5, 1, 3, until=8), [5, 6, 7]), (tracking.undo, []):
        change()
        assert overview.stale() == [0, 2]
        overview.read(0)
        overview.read(2)
        assert np.flatnonzero(overview.counts(0, bins)[:, MARKED]).tolist() == marked
