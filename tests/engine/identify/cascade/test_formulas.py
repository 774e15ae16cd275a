"""Small cases with answers worked out on paper."""

import numpy as np
import pytest

from napari_idtrack.base._progress import run_to_end
from napari_idtrack.engine.identify.cascade._acceptance import accept_global, accept_partial
from napari_idtrack.engine.identify.cascade._fragments import GlobalFragments
from napari_idtrack.engine.identify.cascade._jumps import correct_jumps
from napari_idtrack.engine.identify.cascade._protocols import old_and_new
from napari_idtrack.engine.identify.cascade._residual import Named, identify_rest
from napari_idtrack.engine.identify.cascade._training import class_weights, should_stop
from napari_idtrack.engine.identify.cascade._votes import Votes, certainty, log_not_p1, log_p1
from napari_idtrack.settings._settings import Settings

USUAL = Settings()


def test_each_image_doubles_the_odds_of_its_identity():
    counts = np.array([[3, 1, 0], [5000, 0, 0]])
    assert np.exp(log_p1(counts)) == pytest.approx(np.array([[8 / 11, 2 / 11, 1 / 11], [1, 0, 0]]))
    assert np.exp(log_not_p1(counts)[0]) == pytest.approx([3 / 11, 9 / 11, 10 / 11])
    assert log_not_p1(counts)[1] == pytest.approx([-4999 * np.log(2), 0, 0])


def test_certainty_weighs_the_median_softmax_of_the_two_likeliest():
    label, softmax = np.array([0, 0, 0, 1]), np.array([0.5, 0.9, 1.0, 0.6])
    assert certainty(np.array([3, 1, 0]), label, softmax) == pytest.approx((7.2 - 1.2) / 10)
    assert certainty(np.array([3, 0, 0]), label[:3], softmax[:3]) == pytest.approx(7.2 / 9)


def test_a_scarce_class_weighs_more():
    assert class_weights(np.array([10, 30])) == pytest.approx([0.75, 0.25])


@pytest.mark.parametrize(
    ("losses", "all_right", "stops"),
    [
        ([1] * 10, True, False),  # too early for any rule
        ([1] * 10 + [0.5], True, True),
        ([1] * 10 + [0.5], False, False),
        ([1] * 10 + [0], False, True),
        ([1] * 10 + [0.996], False, True),  # a plateau
        ([1] * 10 + [0.994], False, False),
        ([1] * 10 + [2] * 4, False, False),
        ([1] * 10 + [2] * 5, False, True),  # overfitting
        ([1] * 10 + [2, 2, 0.5, 2, 2], False, False),
    ],
)
def test_when_training_stops(losses, all_right, stops):
    assert should_stop(losses, all_right, USUAL) == stops


@pytest.mark.parametrize(
    ("have", "taken"),
    [
        ((5000, 5000), (1800, 1200)),
        ((5000, 100), (2900, 100)),
        ((0, 5000), (0, 3000)),
        ((20, 30), (20, 30)),
    ],
)
def test_an_animal_gives_at_most_3000_old_and_new_images(have, taken):
    blobs = old_and_new(
        -1 - np.arange(have[0]), np.arange(have[1]), USUAL, np.random.default_rng(0)
    )
    assert (np.sum(np.unique(blobs) < 0), np.sum(np.unique(blobs) >= 0)) == taken


def test_global_fragments_are_ranked_by_their_least_travelled_member(fragments_of):
    fragments = fragments_of((0, 20), (0, 5, 0, 2), (6, 8), (9, 20), (22, 30))
    global_fragments = GlobalFragments.of(fragments, 2, 3)
    assert global_fragments.members.tolist() == [[0, 3], [0, 1]]  # 10 and 8 pixels; 2 is too short
    assert global_fragments.core.tolist() == [9, 0]
    assert global_fragments.share(np.array([0, 2, 4])) == 20 / 36
    others = [fragments.coexisting(f).tolist() for f in range(5)]
    assert others == [[1, 2, 3], [0], [0], [0], []]


@pytest.mark.parametrize(
    ("counts", "sure", "expected"),
    [
        ([[0, 5], [4, 1]], [0.9, 0.1], [1, 0]),
        ([[0, 5], [4, 1]], [0.9, 0.09], [-1, -1]),
        ([[0, 5], [1, 4]], [0.9, 0.9], [-1, -1]),
    ],
    ids=["accepted", "uncertain", "twice the same"],
)
def test_a_global_fragment_is_accepted_whole_or_not_at_all(fragments_of, counts, sure, expected):
    fragments, identity = fragments_of((0, 9), (0, 9), (10, 15), (10, 15)), np.array([0, 1, -1, -1])
    votes = Votes(np.array([[9, 0], [0, 9], *counts]), np.array([1, 1, *sure]))
    run_to_end(
        accept_global(fragments, GlobalFragments.of(fragments, 2, 3), 0, votes, identity, 0.1)
    )
    assert identity[2:].tolist() == expected


def test_a_short_fragment_among_many_animals_is_not_likely_enough(fragments_of):
    """Three votes of three give 8 / (8 + 17) with 18 animals, which is under a third."""
    for animals, accepted in ((16, True), (18, False)):
        fragments = fragments_of(*[(0, 9)] * animals, *[(10, 13)] * animals)
        identity = np.append(np.arange(animals), [-1] * animals)
        votes = Votes(3 * np.tile(np.eye(animals, dtype=int), (2, 1)), np.ones(2 * animals))
        run_to_end(
            accept_global(
                fragments, GlobalFragments.of(fragments, animals, 3), 0, votes, identity, 0.1
            )
        )
        assert (identity[animals:] >= 0).tolist() == [accepted] * animals


def test_a_single_fragment_needs_certainty_known_company_and_a_free_identity(fragments_of):
    fragments = fragments_of((0, 20), (0, 4), (5, 9), (10, 14), (15, 19), (21, 25), (21, 25))
    counts = np.array([[20, 0], [0, 4], [0, 4], [0, 4], [4, 0], [4, 0], [0, 4]])
    votes, identity = Votes(counts, np.array([1, 1, 1, 0.1, 1, 1, 1])), np.array([0, 1] + [-1] * 5)
    run_to_end(accept_partial(fragments, GlobalFragments.of(fragments, 2, 3), votes, identity, 0.1))
    assert identity.tolist() == [0, 1, 1, -1, -1, -1, -1]


def test_p2_discounts_what_others_claim_and_never_repeats_an_identity(fragments_of):
    """P1 is (8, 1, 1) / 10 and (4, 2, 1) / 7, so the first's P2 goes as (8 * 3, 5, 6)."""
    fragments = fragments_of((0, 3), (0, 3), (5, 7))
    counts = np.array([[3, 0, 0], [2, 1, 0], [1, 1, 0]])
    named = run_to_end(identify_rest(fragments, counts, np.full(3, -1)))
    assert named.identity.tolist() == [0, 1, -1]  # the last is a tie
    assert named.p2[:2] == pytest.approx(np.array([[24 / 35, 5 / 35, 6 / 35], [0, 2 / 3, 1 / 3]]))
    assert named.accuracy(fragments.size) == pytest.approx((3 * 24 / 35 + 3 * 2 / 3) / 8)


def test_the_only_free_identity_beats_any_votes_and_with_none_a_fragment_is_left(fragments_of):
    fragments = fragments_of((0, 2000), (0, 2000), (3000, 3020), (3000, 3005), (3010, 3015))
    counts = np.array([[2000, 0], [2000, 0], [20, 0], [5, 0], [0, 5]])
    named = run_to_end(identify_rest(fragments, counts, np.array([0, -1, -1, 0, 1])))
    assert named.identity.tolist() == [0, 1, -1, 0, 1]
    # A known fragment is doubted as far as a neighbour's votes claim its identity.
    assert named.probability == pytest.approx([0.5, 1, 0, 2**-15, 1], rel=1e-4)


@pytest.mark.parametrize(
    ("x", "p2", "paused", "expected"),
    [
        (111, [0.6, 0.4], False, 1),
        (111, [0.85, 0.15], False, -1),
        (500, [0.6, 0.4], False, -1),
        (111, [0.9, 0.1], False, 0),
        (111, [0.6, 0.4], True, 0),
        (13, [0.6, 0.4], False, 0),
    ],
    ids=["renamed", "other unlikely", "other too far", "fixed", "pause", "twice the speed"],
)
def test_an_impossible_jump_changes_an_unsure_identity(fragments_of, x, p2, paused, expected):
    fragments = fragments_of((0, 10, 0), (0, 10, 100), (11, 16, x))
    named = Named(np.array([0, 1, 0]), np.array([[1, 0], [0, 1], p2]))
    pause = paused & (np.arange(17) == 11)
    final = run_to_end(
        correct_jumps(fragments, named, np.array([True, True, False]), 0, pause, USUAL)
    )
    assert final.identity.tolist() == [0, 1, expected]


def test_a_fragment_between_two_jumps_is_the_one_renamed(fragments_of):
    fragments = fragments_of((0, 10, 0), (0, 10, 100), (11, 16, 111), (17, 22, 17))
    named = Named(np.array([0, 1, 0, 0]), np.array([[1, 0], [0, 1], [0.6, 0.4], [0.6, 0.4]]))
    final = run_to_end(
        correct_jumps(fragments, named, np.arange(4) < 2, 0, np.zeros(23, bool), USUAL)
    )
    assert final.identity.tolist() == [0, 1, 1, 0]
    assert final.probability.tolist() == [1, 1, 0.4, 0.6]
