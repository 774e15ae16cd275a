import json

import numpy as np
import pytest

import napari_idtrack as idtrack
from napari_idtrack.cli._cli import main
from napari_idtrack.score._benchmark import score

PERFECT = {"alone": 100, "wrong": 0, "touching": 100, "idf1": 100, "worst": 100, "phantom": 0}


@pytest.fixture
def truth():
    """Four animals in lanes, for 100 frames. They count as touching in the last 20."""
    xy = np.stack(np.meshgrid(np.arange(100.0), 50.0 * np.arange(4), indexing="ij"), axis=-1)
    return {"xy": xy, "alone": xy[..., 0] < 80, "body_length": np.array(20.0)}


def test_the_numbering_of_identities_does_not_matter(truth):
    assert score(truth, truth["xy"][:, [2, 0, 3, 1]]) == PERFECT


def test_a_swap_costs_the_shorter_side_of_it(truth):
    xy = truth["xy"].copy()
    xy[60:, [0, 1]] = xy[60:, [1, 0]]
    lost = {"alone": 87.5, "wrong": 12.5, "touching": 50, "idf1": 80, "worst": 75}
    assert score(truth, xy) == PERFECT | lost


def test_idf1_allows_twice_the_error_that_accuracy_does(truth):
    scores = score(truth, truth["xy"] + [0, 7])
    assert (scores["alone"], scores["idf1"]) == (0, 100)


def test_a_lacking_identity_is_missed_but_not_wrong(truth):
    lost = {"alone": 75, "touching": 75, "idf1": 600 / 7, "worst": 0}
    assert score(truth, truth["xy"][:, :3]) == pytest.approx(PERFECT | lost)


def test_a_surplus_identity_is_a_phantom(truth):
    xy = np.concatenate([truth["xy"], np.full((100, 1, 2), 999.0)], axis=1)
    assert score(truth, xy) == pytest.approx(PERFECT | {"idf1": 800 / 9, "phantom": 20})


def test_a_hidden_animal_is_a_phantom_unless_nobody_knows(truth):
    xy = truth["xy"].copy()
    truth["xy"][:40, 0] = np.nan
    assert score(truth, xy)["phantom"] == 10
    assert score(truth | {"known": np.isfinite(truth["xy"][..., 0])}, xy) == PERFECT


def test_an_identity_that_is_never_on_its_animal_is_wrong(truth):
    xy = truth["xy"].copy()
    xy[:, 3] += 999
    lost = {"alone": 75, "wrong": 25, "touching": 75, "idf1": 75, "worst": 0}
    assert score(truth, xy) == PERFECT | lost


def test_a_position_counts_in_a_frame_with_no_animal_in_sight(truth):
    xy = truth["xy"].copy()
    truth["xy"][:25] = np.nan
    assert score(truth, xy)["phantom"] == 25


def test_where_there_is_nothing_to_count_there_is_no_score(truth):
    xy, apart = truth["xy"], np.ones((100, 4), bool)
    assert score(truth | {"alone": apart}, xy) == PERFECT | {"touching": None}
    never = dict.fromkeys(["alone", "wrong", "worst"])
    assert score(truth | {"alone": ~apart}, xy) == PERFECT | never
    assert score(truth, xy * np.nan) == dict.fromkeys(PERFECT, 0) | {"phantom": None}
    with pytest.raises(idtrack.IdtrackError, match="has no position"):
        score(truth | {"known": ~apart}, xy)


def test_the_command_gives_the_benchmarks_scores_for_a_simulated_truth(
    tiny_video, tiny_result, capsys
):
    tracking, path = idtrack.load(tiny_result), tiny_video.with_name("truth.npz")
    tracking.swap(45, 1, 2)
    assert main(["score", str(tiny_result), "--truth", str(path), "--json"]) == 0
    shares, expected = json.loads(capsys.readouterr().out), score(np.load(path), tracking.xy)
    assert {key: shares[key] and 100 * shares[key] for key in expected} == expected
    assert expected["idf1"] == pytest.approx(100 * 150 / 180, abs=1)


def test_a_truth_of_arrays_sets_the_body_length_and_who_is_alone(known_result, tmp_path):
    tracking = idtrack.load(known_result)
    xy, alone = tracking.xy, np.tile(np.arange(30)[:, None] < 10, 3)
    xy[10:] += 30
    np.savez(tmp_path / "truth.npz", xy=xy, alone=alone, body_length=100)
    scores = tracking.score(tmp_path / "truth.npz", frames=(5, 20), identities=[2])
    assert [scores[key] for key in ("alone", "touching", "idf1", "phantom")] == [1, 0, 1, 0]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"xy": None}, "must hold xy"),
        ({"xy": np.zeros((100, 4))}, "array of shape"),
        ({"xy": np.full((100, 4, 2), np.inf)}, "positions in pixels"),
        ({"xy": np.full((100, 4, 2), [1, np.nan])}, "both x and y"),
        ({"xy": np.array([{}])}, "plain arrays"),
        ({"alone": None}, "must hold alone"),
        ({"alone": np.full((100, 4), "yes")}, "must hold alone"),
        ({"known": np.ones(4, bool)}, "must hold known"),
        ({"body_length": None}, "must hold body_length"),
        ({"body_length": np.nan}, "must hold body_length"),
    ],
)
def test_arrays_that_are_no_truth_are_refused(known_result, tmp_path, truth, change, cause):
    np.savez(tmp_path / "a.npz", **{k: v for k, v in (truth | change).items() if v is not None})
    with pytest.raises(idtrack.IdtrackError, match=cause):
        idtrack.load(known_result).score(tmp_path / "a.npz")


def test_a_truth_that_is_cut_short_is_refused(known_result, tiny_video, tmp_path):
    (tmp_path / "a.npz").write_bytes(tiny_video.with_name("truth.npz").read_bytes()[:500])
    with pytest.raises(idtrack.IdtrackError, match="Copy it again"):
        idtrack.load(known_result).score(tmp_path / "a.npz")
