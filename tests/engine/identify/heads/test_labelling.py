"""The rules that make the training set, and the network."""

import numpy as np
import pytest
import torch

from napari_idtrack.base._cores import one_thread
from napari_idtrack.engine.identify.heads._candidates import (
    accept_collections,
    accept_links,
    candidates,
    probabilities,
    settled,
    without_muddled,
)
from napari_idtrack.engine.identify.heads._network import HeadNetwork
from napari_idtrack.engine.identify.heads._seeds import link_collections, successor
from napari_idtrack.engine.identify.heads._segments import Segments


def test_a_candidate_needs_over_a_fifth_of_the_votes_unless_the_segment_has_a_label():
    found = candidates(np.array([[5, 3, 2], [5, 3, 2]]), label=np.array([-1, 2]))
    assert found.tolist() == [[True, True, False], [False, False, True]]


def test_only_a_short_segment_with_three_candidates_is_left_out():
    possible = np.array([[1, 1, 1], [1, 1, 0], [1, 1, 1]], bool)
    assert without_muddled(possible, np.array([0.1, 0.1, 0.2])).sum(axis=1).tolist() == [0, 2, 3]


@pytest.mark.parametrize(
    ("possible", "expected"),
    [
        ([[1, 1, 1], [0, 1, 0], [0, 1, 1]], [0, 1, 2]),
        ([[1, 0, 1], [0, 1, 0], [1, 0, 1]], None),
        ([[1, 0, 0], [1, 0, 0], [0, 1, 1]], None),
        ([[1, 0, 0], [0, 1, 0], [1, 1, 0]], None),
    ],
)
def test_a_collection_is_settled_by_elimination(possible, expected):
    found = settled(np.array(possible, bool))
    assert (found if found is None else found.tolist()) == expected


def test_a_settled_collection_helps_to_settle_an_earlier_one():
    votes, label = np.array([[5, 5], [5, 5], [9, 1], [5, 5], [5, 5]]), np.full(5, -1)
    accept_collections(np.array([[0, 1], [1, 2], [3, 4]]), votes, label)
    assert label.tolist() == [0, 1, 0, -1, -1]


def test_a_link_is_learned_if_the_votes_agree_and_its_identity_is_free():
    segments = Segments(np.arange(40), np.full(4, 10), np.array([0, 5, 20, 40]))
    label, votes = np.array([0, -1, -1, -1]), np.array([[9, 1], [9, 1], [6, 4], [4, 6]])
    accept_links(np.zeros(4, int), votes, segments, label)
    assert label.tolist() == [0, -1, 0, -1]


def test_votes_count_as_their_root():
    # 3 and 1 of 4 votes are worth 1.5 and 0.5: odds of 4 to 1.
    assert probabilities(np.array([[3, 1], [8, 8]])).tolist() == [[0.8, 0.2], [0.5, 0.5]]


@pytest.mark.parametrize(
    ("seconds", "lengths", "unlike", "expected"),
    [
        ([0.1, 1], [0.2, 1], [50, 0], 0),  # the only close one, whatever its shape
        ([0.1, 0.1], [0.2, 0.2], [3, 2], 1),
        ([1, 5, 1, -1], [1, 1, 3, 1], [3, 0, 0, 0], 0),  # the others: too late, too far, earlier
        ([1], [1], [50], None),
    ],
)
def test_an_initial_trajectory_goes_on_by_nearness_or_else_shape(
    seconds, lengths, unlike, expected
):
    assert successor(np.array(seconds), np.array(lengths), unlike.__getitem__) == expected


def test_adjacent_collections_are_linked_likest_first():
    label, unlike = np.array([0, 1, 2, -1, -1]), {(0, 3): 2, (0, 4): 5, (1, 3): 1, (1, 4): 3}
    link_collections(label, np.arange(3), np.array([2, 3, 4]), lambda *pair: unlike[pair])
    assert label.tolist() == [0, 1, 2, 1, 0]


def test_the_network_learns_the_same_for_a_seed_and_leaves_the_global_generator_alone():
    identity = np.arange(8) % 2
    patches = np.random.default_rng(0).integers(0, 30, (8, 12, 24), np.uint8)
    patches[identity == 1, :6] += 60
    before, networks = (
        torch.get_rng_state(),
        [HeadNetwork(2, patches, "cpu", 1, True) for _ in range(2)],
    )
    with one_thread():
        for network in networks * 6:
            network.learn(patches, identity)
        assert networks[0].name(patches).tolist() == identity.tolist()
    assert all(map(torch.equal, *(network.parameters() for network in networks)))
    assert torch.equal(torch.get_rng_state(), before)
