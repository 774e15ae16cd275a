"""A folder saved in format version 3 has to open for good. Never regenerate format-3.idtrack."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import napari_idtrack as idtrack
from napari_idtrack._tracking import unwrap
from napari_idtrack.editing._labels import identity_labels


@pytest.fixture
def tracking(tmp_path):
    saved = Path(__file__).with_name("format-3.idtrack")
    return idtrack.load(shutil.copytree(saved, tmp_path / saved.name))


def test_it_opens_with_its_split_which_a_solve_keeps(tracking):
    result = unwrap(tracking)
    tracking.solve()
    assert_allclose(tracking.xy[5, :2], [[83.91, 38.02], [79.61, 41.37]])
    assert_allclose(tracking.xy[:, :2].sum(axis=0), [[2298.9, 1282.43], [2172.98, 1396.31]])
    labels = identity_labels(result.identities, result.report, result.data, 5)
    assert np.bincount(labels.ravel())[1:3].tolist() == [13, 12]
    assert [tracking.undo() for _ in range(4)] == [True] * 3 + [False]


@pytest.mark.parametrize("wrong", [('"stop": 30', '"stop": 29'), ('"b": 2', '"b": 1')])
def test_a_split_that_does_not_fit_is_refused(tracking, wrong):
    journal = unwrap(tracking).journal.path
    journal.write_text(journal.read_text().replace(*wrong))
    with pytest.raises(idtrack.IdtrackError, match="does not fit"):
        idtrack.load(tracking.folder)
