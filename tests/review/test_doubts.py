"""The fragments that these tests name are listed at the `known_result` fixture."""

import numpy as np
import pytest

import napari_idtrack as idtrack
from napari_idtrack.cli._cli import main
from napari_idtrack.review._doubts import REASONS


@pytest.fixture
def tracking(known_result):
    """With a jump besides its other doubts."""
    tracking = idtrack.load(known_result)
    tracking.move(3, 1, (100, 5))
    return tracking


def about(doubt):
    return doubt.frame, doubt.xy, doubt.reason


def test_doubts_of_every_kind_are_ranked_and_point_at_their_animal(tracking):
    doubts, xy = tracking.doubts(), tracking.xy
    assert {doubt.reason for doubt in doubts} == set(REASONS)
    assert [doubt.gain for doubt in doubts] == sorted((d.gain for d in doubts), reverse=True)
    for doubt in doubts:
        assert np.isfinite(doubt.xy).all()
        assert (doubt.identity is None) == (doubt.reason == "surplus")
        if doubt.reason == "missing":
            assert doubt.identity == 3 and doubt.frame >= 25 and doubt.xy == tuple(xy[24, 2])
        elif doubt.identity:
            assert doubt.xy == tuple(xy[doubt.frame, doubt.identity - 1])


@pytest.mark.parametrize("identity", [None, 1, 2, 3])
def test_any_answer_takes_its_doubt_off_the_list_until_it_is_undone(tracking, identity):
    doubts = tracking.doubts()
    for doubt in doubts:
        if identity:
            tracking.assign(doubt.frame, doubt.xy, identity)
        else:
            tracking.confirm(doubt.frame, doubt.xy)
        assert about(doubt) not in map(about, tracking.doubts())
        assert tracking.doubts() == idtrack.load(tracking.folder).doubts()
        tracking.undo()
        assert tracking.doubts() == doubts


def test_confirming_moves_nothing_and_the_list_runs_out(tracking):
    before = tracking.xy
    for _ in tracking.doubts():
        for doubt in tracking.doubts()[:1]:
            tracking.confirm(doubt.frame, doubt.xy)
    assert tracking.doubts() == []
    np.testing.assert_array_equal(tracking.xy, before)


def test_frames_that_were_not_tracked_hold_no_doubt(tracking):
    settings = tracking.folder / "settings.toml"
    settings.write_text('animals = 3\nmethod = "motion"\nintervals = [[0, 25]]\n')
    assert "missing" not in {doubt.reason for doubt in idtrack.load(tracking.folder).doubts()}


def imported(table):
    folder = table.with_suffix(".idtrack")
    assert main(["import", str(table), "--out", str(folder)]) == 0
    return idtrack.load(folder)


def test_the_doubts_of_two_animals_at_one_place_can_both_be_answered(tmp_path):
    rows = [
        f"{frame},{animal},{3 * frame}," + ("50,estimated" if 5 <= frame < 15 else f"{y},seen")
        for frame in range(20)
        for animal, y in ((1, 30), (2, 70))
    ]
    table = tmp_path / "paths.csv"
    table.write_text("\n".join(["frame,individual,x,y,source", *rows]))
    tracking = imported(table)
    doubts = [doubt for doubt in tracking.doubts() if doubt.reason == "crossing"]
    assert len(doubts) == 2 and about(doubts[0]) == about(doubts[1])
    for doubt in doubts:
        tracking.confirm(doubt.frame, doubt.xy)
    assert "crossing" not in {doubt.reason for doubt in tracking.doubts()}


def test_an_answer_settles_every_piece_that_a_solve_made_of_its_fragment(known_result):
    table = known_result.with_name("paths.txt")
    idtrack.load(known_result).export(table, "mot")
    tracking = imported(table)
    tracking.swap(2, 1, 2, until=4)
    tracking.solve()
    tracking.clear(2, until=4)
    doubts = [doubt for doubt in tracking.doubts() if doubt.reason == "uncertain"]
    assert any(doubt.identity == 1 and 4 < doubt.frame < 20 for doubt in doubts)
    for doubt in doubts:
        tracking.confirm(doubt.frame, doubt.xy)
        assert about(doubt) not in map(about, tracking.doubts())
