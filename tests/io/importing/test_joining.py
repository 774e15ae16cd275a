import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from napari_idtrack import IdtrackError, import_trajectories
from napari_idtrack.base._progress import run_to_end
from napari_idtrack.io.importing._import_home import open_file_steps


def circles(frames=200):
    """Three animals, each on a circle of its own."""
    turn = np.exp(1j * np.arange(frames)[:, None] / 20) * 30 + [50 + 50j, 200 + 50j, 120 + 200j]
    return np.dstack([turn.real, turn.imag])


@pytest.fixture
def write(tmp_path):
    """A table of (frames, columns, 2) places in (frames, columns) tracks, of bodies of 20 px."""

    def table(xy, track):
        rows = [(f, track[f, a], *xy[f, a], 10) for f, a in np.argwhere(~np.isnan(xy[..., 0]))]
        header = "imageNumber,id,xBody,yBody,bodyMajorAxisLength"
        np.savetxt(tmp_path / "a.txt", rows, "%.12g", ",", header=header, comments="")
        return tmp_path / "a.txt"

    return table


def unsure(tracking):
    chance = tracking.probability
    doubts = (doubt for doubt in tracking.doubts() if doubt.reason == "uncertain")
    return [doubt for doubt in doubts if chance[doubt.frame, doubt.identity - 1] < 0.85]


def test_more_tracks_than_a_result_may_have_are_joined(write, imported, tmp_path):
    xy = circles(2000)
    xy[50:58, 0] = xy[52:55, 1] = np.nan
    track = (np.arange(2000)[:, None] + [0, 3, 6]) // 9 * 3 + [0, 1, 2]
    with pytest.raises(IdtrackError, match="join them with --animals"):
        imported(write(xy, track))
    tracking = import_trajectories(write(xy, track), tmp_path / "out", animals=3)
    assert_allclose(tracking.xy, xy)
    assert not unsure(tracking) and "Unsure" not in tracking.warnings[0]


def test_pieces_are_pointed_out_and_whole_tracks_are_left_alone(write, imported):
    xy, track = circles(), np.tile([0, 1, 2], (200, 1))
    assert "--animals" not in " ".join(imported(write(xy, track)).warnings)
    assert_allclose(imported(write(xy, track), animals=3).xy, xy)
    with pytest.raises(IdtrackError, match="only 3 of the 4 animals"):
        imported(write(xy, track), animals=4)
    track[150:, 0] = 3
    assert "4 tracks, but seldom more than 3" in imported(write(xy, track)).warnings[0]


def test_a_stray_track_and_a_second_on_one_animal_are_left_out(write, imported):
    xy = np.concatenate([circles(), np.full((200, 1, 2), np.nan)], axis=1)
    track = np.tile([0, 1, 2, 3], (200, 1))
    xy[20:25, 3] = 400
    # While two long tracks lie on the first animal, the third has only a short one.
    xy[100:104, 3], track[100:104, 3], track[104:, 0] = xy[100:104, 0] + 0.001, 4, 4
    track[95:110, 2], track[110:, 2] = 5, 6
    tracking = imported(write(xy, track), animals=3)
    assert_allclose(tracking.xy, circles(), atol=0.01)
    assert "left out (9 in all)" in tracking.warnings[0]


def test_a_track_that_fills_the_gap_of_another_is_its_animal(write, imported):
    xy, track = circles(), np.tile([0, 1, 2], (200, 1))
    track[60:70, 1], xy[55:75, 0] = 3, np.nan
    assert_allclose(imported(write(xy, track), animals=3).xy, xy)


def test_animals_that_cross_unseen_go_straight_on(write, imported):
    step = np.arange(100)[:, None] * [4, -4]
    xy = np.dstack([np.add([10, 410], step), np.tile([50, 70], (100, 1))]).astype(float)
    xy[44:57] = np.nan
    track = np.where(np.arange(100)[:, None] < 50, [0, 1], [3, 2])
    assert_array_equal(imported(write(xy, track), animals=2).xy, xy)


def test_each_unsure_join_is_a_doubt_and_an_answer_is_carried_on(write, imported):
    # Twice, two animals hide side by side and come out one behind the other.
    xy = np.tile([[[100.0, 90], [100, 110]]], (600, 1, 1))
    xy[200:400] = [[90, 100], [110, 100]]
    xy[170:200] = xy[370:400] = np.nan
    xy += np.random.default_rng(0).normal(0, 0.2, xy.shape)
    tracking = imported(write(xy, np.arange(600)[:, None] // 200 * 2 + [0, 1]), animals=2)
    assert "(4 in all), at frame 200, 400" in tracking.warnings[0]
    at_joins = {(d.frame // 200, d.identity) for d in unsure(tracking) if d.frame % 200 < 15}
    assert at_joins == {(1, 1), (1, 2), (2, 1), (2, 2)}
    assert tracking.doubts()[0] in unsure(tracking) and tracking.verdict != "good"
    before = tracking.xy
    tracking.assign(205, before[205, 0], 2)
    tracking.solve()
    assert_array_equal(tracking.xy[:200], before[:200])
    assert_array_equal(tracking.xy[200:370], before[200:370, ::-1])


def test_a_lone_animals_leap_to_another_track_is_a_doubt(write, imported):
    xy, track = circles()[:, :1], np.zeros((200, 1))
    xy[100:110], track[100:110] = 500, 1
    tracking = imported(write(xy, track), animals=1)
    assert 100 <= min(doubt.frame for doubt in unsure(tracking)) < 110
    assert tracking.verdict != "good"


def test_an_opened_file_comes_back_as_it_was_last_imported(write):
    path = write(circles(), np.arange(200)[:, None] // 100 * 3 + [0, 1, 2])

    def opened(**options):
        result = run_to_end(open_file_steps(path, **options))
        return result.folder.name, result.report.animals

    assert opened() == ("a.txt.idtrack", 6)
    assert opened(anew=True, animals="3") == opened() == ("a.txt-2.idtrack", 3)
    assert opened(anew=True) == ("a.txt.idtrack", 6)
