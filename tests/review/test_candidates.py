from dataclasses import replace

import numpy as np
from pytest import approx

import napari_idtrack as idtrack
from napari_idtrack.review._candidates import Candidate, arena_of, candidates


def test_the_holder_comes_before_the_solvers_choice_and_its_rivals(known_result):
    tracking = idtrack.load(known_result)
    cells, beliefs = tracking._result.identities, tracking._result.identities.beliefs
    body = int(cells.who[5, 0])
    beliefs = replace(
        beliefs,
        probability=np.full_like(beliefs.probability, 0.6),
        rival=np.broadcast_to([2, 1, -1], (len(beliefs.rival), 3)),
        rival_probability=np.broadcast_to([0.3, 0.1, 0], (len(beliefs.rival), 3)),
    )
    tracking.assign(5, tracking.xy[5, 0], 2)
    assert candidates(cells, beliefs, [], body, 4) == [
        Candidate(2, "holder", 1),
        Candidate(1, "chosen", approx(0.6)),
        Candidate(3, "rival", approx(0.3)),
    ]


def test_a_surplus_blob_is_offered_the_missing_first_and_no_probabilities(known_result):
    cells = idtrack.load(known_result)._result.identities
    (body,) = cells.surplus(28)
    nearest = 1 + np.linalg.norm(cells.xy[28, :2] - cells.record.body_xy[body], axis=1).argmin()
    expected = [Candidate(3, "missing"), Candidate(nearest, "near")]
    assert candidates(cells, cells.beliefs, [], body, 2) == expected


def test_candidates_are_of_the_same_arena(known_result):
    cells = idtrack.load(known_result)._result.identities
    found = candidates(cells, cells.beliefs, [1, 2], int(cells.who[5, 2]), 4)
    assert [candidate.identity for candidate in found] == [3, 2]
    arenas = [arena_of([2, 3], 5, identity) for identity in (1, 2, 3, 5)]
    assert arenas == [range(1, 3), range(1, 3), range(3, 6), range(3, 6)]
