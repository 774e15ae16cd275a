"""A folder saved in format version 1 has to open for good. Never regenerate format-1.idtrack."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import napari_idtrack as idtrack
from napari_idtrack.editing._labels import identity_labels
from napari_idtrack.settings._settings_file import read_settings


@pytest.fixture
def tracking(saved_result):
    return idtrack.load(saved_result)


def test_it_opens_with_its_corrections(tracking):
    xy = tracking.xy
    assert xy.shape == (30, 3, 2)
    untouched = [[44.295, 19.318], [84.750, 71.354], [60.674, 86.326]]
    swapped = [[64.911, 62.111], [42.851, 21.830], [59.838, 83.973]]
    added = [[15.250, 90.500], [52.000, 51.494], [59.455, 73.682]]
    adopted = [[49.978, 38.935], [56.112, 44.541], [59.641, 61.333]]
    assert_allclose(xy[[0, 9, 18, 25]], [untouched, swapped, added, adopted], atol=1e-3)
    sums = [[1458.734, 1102.145], [1732.132, 1466.560], [1795.878, 2265.156]]
    assert_allclose(xy.sum(axis=0), sums, atol=1e-3)
    assert_allclose(tracking.probability[25], [0.6821, 0.5546, 1], atol=1e-4)
    assert tracking.estimated_accuracy == 0.802964
    assert tracking.warnings[0].startswith("There seem to be more animals than the 3 stated")


def test_its_history_goes_both_ways(tracking):
    assert tracking.redo() and not tracking.redo()
    assert_allclose(tracking.xy[0, 1], [60.674, 86.326], atol=1e-3)
    assert [tracking.undo() for _ in range(5)] == [True] * 4 + [False]
    assert np.argwhere(np.isnan(tracking.xy[..., 0])).tolist() == [[k, 2] for k in range(25, 30)]
    assert_allclose(tracking.xy[9, 0], [42.851, 21.830], atol=1e-3)


def test_saving_gives_the_same_table(tracking):
    table = tracking.folder / "trajectories.csv"
    saved = table.read_text().splitlines()
    table.unlink()
    tracking.save()
    assert [",".join(line.split(",")[:8]) for line in table.read_text().splitlines()] == saved
    assert "18,0.600000,1,15.250,90.500,,1.0000,corrected" in saved
    assert "22,0.733333,2,55.474,48.845,-1.751,0.9952,estimated" in saved


@pytest.mark.parametrize(
    ("frame", "areas"), [(0, [44, 48, 43, 49]), (22, [49, 83, 44]), (27, [93, 45, 46])]
)
def test_its_blobs_can_be_drawn(tracking, frame, areas):
    labels = identity_labels(
        tracking._result.identities, tracking._result.report, tracking._result.data, frame
    )
    assert labels.shape == (110, 110)
    assert np.bincount(labels.ravel())[1:].tolist() == areas


def test_its_settings_can_be_read(tracking):
    settings = read_settings(tracking.folder / "settings.toml")
    assert (settings.animals, settings.method, settings.body_length) == (3, "motion", 18.2)
