import numpy as np
import pytest

from napari_idtrack.simulate._score import score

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
    lost = {"alone": 75, "touching": 75, "idf1": 85.714, "worst": 0}
    assert score(truth, truth["xy"][:, :3]) == PERFECT | lost


def test_a_surplus_identity_is_a_phantom(truth):
    xy = np.concatenate([truth["xy"], np.full((100, 1, 2), 999.0)], axis=1)
    assert score(truth, xy) == PERFECT | {"idf1": 88.889, "phantom": 20}


def test_a_hidden_animal_is_a_phantom_unless_nobody_knows(truth):
    xy = truth["xy"].copy()
    truth["xy"][:40, 0] = np.nan
    assert score(truth, xy)["phantom"] == 10
    assert score(truth | {"known": np.isfinite(truth["xy"][..., 0])}, xy) == PERFECT
