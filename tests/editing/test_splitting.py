import json
import shutil
from pathlib import Path

import cv2
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import napari_idtrack as idtrack
from napari_idtrack._tracking import unwrap
from napari_idtrack.editing._bulk import drop
from napari_idtrack.editing._labels import identity_labels

SAVED = Path(__file__).parents[1] / "result"


def labels(tracking, frame):
    result = unwrap(tracking)
    return identity_labels(result.identities, result.report, result.data, frame)


def under(tracking, frame, places):
    x, y = np.round(places).astype(int).T
    return labels(tracking, frame)[y, x].tolist()


@pytest.fixture
def split(merged, couple):
    """`merged` after two careless clicks, and the truth in the order of its identities."""
    truth = couple[1][:, :2]
    merged.split(20, truth[20, 0] + (3, 1), truth[20, 1] - (3, 1))
    return merged, truth if under(merged, 20, truth[20]) == [1, 2] else truth[:, ::-1]


def test_each_animal_gets_its_position_and_mask_through_the_fragment(split, couple):
    tracking, truth = split
    assert_allclose(tracking.xy, truth, atol=1.5)
    for frame in range(60):
        assert under(tracking, frame, [*truth[frame], couple[1][frame, 2]]) == [1, 2, 3]
        areas = np.bincount(labels(tracking, frame).ravel())
        assert areas[1] == pytest.approx(areas[2], rel=0.2)


def test_it_is_one_step_that_survives_reopening_and_solving(split, couple):
    tracking, truth = split
    xy, mask = tracking.xy, labels(tracking, 50)
    tracking.solve()
    again = idtrack.load(tracking.folder)
    assert_array_equal(again.xy, xy)
    assert_array_equal(labels(again, 50), mask)
    assert again.undo() and again.undo() and not again.undo()
    assert len({*under(again, 50, truth[50])}) == 1 and 3 not in labels(again, 50)
    assert again.redo()
    assert_array_equal(again.xy, xy)
    again.clear(30)
    assert [len({*under(again, frame, truth[frame])}) for frame in (29, 30)] == [2, 1]


def test_the_positions_are_exported_and_count_as_estimates(split, tmp_path):
    tracking, truth = split
    for estimated, expected in ((True, truth), (False, truth * np.nan)):
        tracking.export(tmp_path / "out.csv", "csv", estimated=estimated)
        rows = np.genfromtxt(tmp_path / "out.csv", delimiter=",", skip_header=1)
        assert_allclose(rows[:, 3:5].reshape(60, 2, 2), expected, atol=1.5)


def test_the_two_can_be_corrected_like_any_animal(split):
    tracking, truth = split
    tracking.cut(40, truth[40, 0])
    tracking.assign(50, truth[50, 0], 2)
    assert [under(tracking, f, truth[f]) for f in (39, 40, 59)] == [[1, 2], [2, 1], [2, 1]]
    tracking.move(10, 1, truth[10, 0] + 1)
    assert under(tracking, 10, truth[10]) == [1, 2]
    tracking.discard(5, truth[5, 1])
    assert [under(tracking, f, truth[f]) for f in (0, 39, 40)] == [[1, 0], [1, 0], [2, 1]]


def test_following_stops_where_one_animal_has_left(write_video, tmp_path):
    """Animal 2 drops on the flank of animal 1 in frame 20, and is gone from frame 40 on."""
    images = np.full((60, 120, 200, 3), 200, np.uint8)
    for frame, image in enumerate(images):
        cv2.ellipse(image, ((30 + 2 * frame, 40), (30, 14), 0), (50, 50, 50), -1)
        cv2.ellipse(image, ((170 - 2 * frame, 90), (30, 18), 0), (50, 50, 50), -1)
        if 20 <= frame < 40:
            cv2.ellipse(image, ((30 + 2 * frame, 50), (22, 9), 0), (50, 50, 50), -1)
    video = write_video(tmp_path / "brief.mkv", images)
    tracking = idtrack.track(video, 2, method="motion", intensity=(60, 255), trim=0, join=0)
    before = tracking.xy
    tracking.split(30, (90, 39), (90, 51))
    assert np.flatnonzero((tracking.xy != before).any(axis=(1, 2))).tolist() == [*range(20, 40)]
    assert tracking.xy[30, before[30, :, 1].argmin(), 1] < 45  # it is the one that came and went on


@pytest.mark.parametrize("version", [1, 2])
def test_an_earlier_format_takes_it_and_becomes_format_3(version, tmp_path):
    folder = shutil.copytree(SAVED / f"format-{version}.idtrack", tmp_path / "old.idtrack")
    tracking = idtrack.load(folder)
    tracking.clear(0)
    rows, columns = np.nonzero(labels(tracking, 5) == 1)
    ends = np.column_stack([columns, rows])[[len(rows) // 5, -len(rows) // 5]]
    tracking.split(5, *ends, identity=2)
    tracking.solve()
    tracking.save()
    assert json.loads((folder / "report.json").read_text())["format_version"] == 3
    again = idtrack.load(folder)
    again.solve()
    assert sorted(under(again, 5, ends)) == [1, 2]


def test_what_cannot_be_split_is_explained(merged, couple, tiny_result):
    one, other, decoy = couple[1][20]
    fish = idtrack.load(tiny_result)
    place = fish.xy[40, 0]
    for tracking, arguments, words in [
        (merged, (20, one, decoy), "two blobs"),
        (merged, (20, one, (5, 80)), r"no blob at \(5, 80\)"),
        (merged, (20, one, one), "the same"),
        (merged, (60, one, other), "from 0 to 59"),
        (merged, (20, one, "here"), r"give \(x, y\)"),
        (fish, (40, place - 2, place + 2), "No identity is free"),
    ]:
        with pytest.raises(idtrack.IdtrackError, match=words):
            tracking.split(*arguments)
    drop(unwrap(merged), ["pixels"])
    with pytest.raises(idtrack.IdtrackError, match="no pixels"):
        merged.split(20, one, other)
    assert not merged.undo() and not fish.undo()
