import numpy as np
import pytest

from napari_idtrack.base._progress import run_to_end
from napari_idtrack.engine.identify.fingerprint._assign import assign
from napari_idtrack.engine.identify.fingerprint._probabilities import log_p1, log_p2, log_p3, log_p4
from napari_idtrack.engine.identify.fingerprint._references import choose_sets
from napari_idtrack.engine.identify.fingerprint._sets import match_sets


def test_each_vote_doubles_p1():
    assert np.exp(log_p1(np.array([3, 1, 0]))) == pytest.approx(np.array([8, 2, 1]) / 11)


def test_p2_asks_that_no_other_fragment_is_that_animal():
    p2 = np.exp(log_p2(np.log([[0.5, 0.25, 0.25], [0.8, 0.1, 0.1]])))
    assert p2[0] == pytest.approx(np.array([0.1, 0.225, 0.225]) / 0.55)
    assert p2[1] == pytest.approx(np.array([0.4, 0.075, 0.075]) / 0.55)


def test_p2_holds_where_p1_rounds_to_one():
    p2 = np.exp(log_p2(log_p1(np.array([[5000, 0], [4998, 0]]))))
    assert p2 == pytest.approx(np.array([[0.8, 0.2], [0.2, 0.8]]))


def test_p3_multiplies_over_the_other_sets_and_p4_is_the_least():
    p2 = np.log([[[0.9, 0.1], [0.4, 0.6]], [[0.8, 0.2], [0.5, 0.5]]])
    assert np.exp(log_p3(p2)) == pytest.approx([0.72 / 0.74, 0.6])
    assert np.exp(log_p4(p2)) == pytest.approx(0.6)


def matched(animals, margins):
    """`animals` has each set's true ones; `margins` the votes by which two sets find them."""
    p2 = np.zeros((len(animals), len(animals), 3, 3))
    for (one, other), margin in margins.items():
        p2[one, other] = log_p1(margin * np.equal.outer(animals[one], animals[other]))
        p2[other, one] = p2[one, other].T
    return {one: [animals[one][i] for i in order] for one, order in match_sets(p2).items()}


SHUFFLED = [[0, 1, 2], [1, 2, 0], [2, 0, 1], [0, 2, 1]]


def test_sets_are_sorted_like_the_first_and_an_unsure_one_is_left_out():
    margins = {(0, 1): 30, (0, 2): 10, (1, 2): 10, (0, 3): 3, (1, 3): 3, (2, 3): 3}
    assert matched(SHUFFLED, margins) == {one: [0, 1, 2] for one in range(3)}


def test_a_set_that_the_first_sorts_wrongly_is_recovered_through_the_others():
    margins = {(0, 1): 40, (0, 2): 40, (1, 2): 40, (0, 3): -2, (1, 3): 20, (2, 3): 20}
    assert matched(SHUFFLED, margins) == {one: [0, 1, 2] for one in range(4)}


def test_sets_that_are_sure_only_of_each_other_are_left_out():
    assert list(matched(SHUFFLED, {(0, 1): 50, (2, 3): 50, (0, 2): 1, (0, 3): 1})) == [0, 1]


def test_one_set_is_enough():
    assert matched(SHUFFLED[:1], {}) == {0: [0, 1, 2]}


def test_a_set_needs_fifteen_images_of_each_animal_unless_none_has_them():
    sets = np.array([[0, 1], [1, 2], [2, 3]])
    assert choose_sets(sets, np.array([15, 20, 90, 14])).tolist() == [[1, 2], [0, 1]]
    assert choose_sets(sets, np.array([2, 3, 9, 4])).tolist() == [[2, 3]]


def assigned(votes, coexisting):
    return run_to_end(assign(np.array(votes, float), [np.array(some, int) for some in coexisting]))


def test_the_most_certain_fragment_takes_its_identity_from_those_beside_it():
    identity, p2 = assigned([[2, 0], [5, 0], [0, 0]], [[1, 2], [0], [0]])
    assert identity.tolist() == [1, 0, 0]
    assert p2 == pytest.approx(np.array([[0, 1], [8 / 9, 1 / 9], [1, 0]]))


def test_a_tie_is_left_unidentified():
    identity, _ = assigned([[9, 0, 0], [0, 0, 0], [0, 0, 0]], [[1, 2], [0, 2], [0, 1]])
    assert identity.tolist() == [0, -1, -1]


def test_a_fragment_with_no_identity_left_gets_none():
    identity, p2 = assigned([[30, 0], [0, 30], [1, 0]], [[1, 2], [0, 2], [0, 1]])
    assert identity.tolist() == [0, 1, -1]
    assert p2[2].tolist() == [0, 0]
