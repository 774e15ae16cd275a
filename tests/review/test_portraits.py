import os
from dataclasses import replace

import numpy as np
import pytest

import napari_idtrack as idtrack
from napari_idtrack.result._pixels import PixelFiles
from napari_idtrack.review._identity_grid import IdentityGrid
from napari_idtrack.review._portraits import Portraits


def portraits_of(tracking):
    return Portraits(tracking._result.identities, tracking._result.report, tracking._result.data)


@pytest.mark.parametrize("zoom", [1, 8])
def test_a_picture_has_the_head_up_and_is_not_mirrored(known_result, tmp_path, zoom):
    """Every body becomes one bar, which heads along x and has a mark on its front left."""
    tracking = idtrack.load(known_result)
    bar = np.full((7, 21), 51, np.uint8)
    bar[:3, 15:] = 201
    record, report = tracking._result.identities.record, tracking._result.report
    PixelFiles(tmp_path).append(np.array([(20 + row, 10, 21) for row in range(7)]), bar)
    record = replace(
        record,
        body_xy=np.full_like(record.body_xy, (np.array([20, 23]) + 0.5) * zoom - 0.5),
        body_heading=np.zeros_like(record.body_heading),
        body_blob=np.zeros_like(record.body_blob),
        blob_starts=np.array([[0, 0], [7, bar.size]]),
    )
    report = report.model_copy(
        update={"reduced_shape": (50, 50), "frame_shape": (50 * zoom, 50 * zoom)}
    )
    picture = Portraits(IdentityGrid(record), report, tmp_path).picture(0, (100, 60))
    rows, columns = np.nonzero(picture > 200)
    assert rows.max() < 40 and columns.max() < 30
    rows, columns = np.nonzero(picture > 32)
    assert np.ptp(rows) > 85 and np.ptp(rows) / np.ptp(columns) == pytest.approx(3, rel=0.15)


def test_fish_stand_upright_however_they_swim(tiny_result):
    tracking = idtrack.load(tiny_result)
    portraits, record = portraits_of(tracking), tracking._result.identities.record
    bodies = np.flatnonzero(~record.body_crossing)[::5]
    mean = np.mean([portraits.picture(body, (90, 60)) for body in bodies], axis=0)
    assert mean[:, 20:40].sum() > 0.85 * mean.sum()
    assert mean[:45].sum() > 1.3 * mean[45:].sum()


def test_typical_bodies_are_lone_sure_from_other_fragments_and_follow_corrections(known_result):
    tracking = idtrack.load(known_result)
    cells, portraits = tracking._result.identities, portraits_of(tracking)
    cells.chance[:] = 1
    cells.chance[:8] = 0.4
    first = cells.who[:, 0].copy()
    assert set(portraits.typical(1, first[10], 20)) <= set(first[27:])
    typical = portraits.typical(1, first[28], 3)
    assert len(set(typical)) == 3 and set(typical) <= set(first[8:25])
    tracking.swap(0, 1, 2)
    typical = portraits.typical(1, first[28], 3)
    assert len(set(typical)) == 3 and set(typical) <= set(cells.who[:, 0])


@pytest.mark.parametrize("lose", [os.remove, lambda path: os.truncate(path, 10)])
def test_lost_pixels_give_no_picture(known_result, lose):
    tracking = idtrack.load(known_result)
    lose(tracking._result.data / "values.bin")
    portraits = portraits_of(tracking)
    assert portraits.picture(5, (40, 20)) is None
    assert portraits.framing.length > tracking._result.report.body_length
