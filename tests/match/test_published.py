import json
import re

import numpy as np
import pytest
from numpy.testing import assert_allclose

import napari_idtrack as idtrack
from napari_idtrack import IdtrackError
from napari_idtrack.base._progress import run_to_end
from napari_idtrack.cli._cli import main
from napari_idtrack.match._fingerprint import assignment
from napari_idtrack.match._idmatcher import _DiagonalImages, agreed_pairs
from napari_idtrack.match._match import match_steps
from napari_idtrack.match._methods import Proposal
from napari_idtrack.match._published import confirmed
from napari_idtrack.match._sightings import Sightings

FIGURES = {"idmatcher": "share", "fingerprint": "error"}


def partners(films, *results):
    first, second = (films[result.folder.name].animals(result) for result in results)
    return [(i + 1, second.index(animal) + 1) for i, animal in enumerate(first) if animal in second]


def pairs(found):
    return [(match["a"], match["b"]) for match in found["matches"]]


@pytest.mark.parametrize(
    ("method", "first", "second"),
    [("idmatcher", "monday", "tuesday"), ("fingerprint", "long", "long and nearer")],
)
def test_a_corrected_result_is_matched(films, copy_of, tmp_path, method, first, second):
    a, b, out = copy_of(first), copy_of(second), tmp_path / "pairs.json"
    b.swap(0, 1, 4)
    assert main(["match", str(a.folder), str(b.folder), "--out", str(out), "--method", method]) == 0
    found = json.loads(out.read_text())
    assert pairs(found) == partners(films, a, b) and not found["unmatched_a"]
    assert all(FIGURES[method] in match for match in found["matches"]) and not found["warnings"]


def test_python_takes_the_method_and_either_result_may_be_the_larger(films, copy_of):
    a, b = copy_of("long and nearer"), copy_of("long")
    found = a.match(b, method="fingerprint")
    assert pairs(found) == partners(films, a, b)
    assert all(0 < match["error"] < 1e-10 for match in found["matches"])
    with pytest.raises(IdtrackError, match="discriminant, idmatcher, fingerprint"):
        a.match(b, method="cascade")


@pytest.mark.parametrize("method", FIGURES)
def test_strangers_are_left_unmatched_with_a_reason(copy_of, method):
    found = run_to_end(match_steps(copy_of("monday")._result, copy_of("strangers")._result, method))
    (warning,) = found["warnings"]
    assert not found["matches"] and re.search(
        "matched no animal|strangers can be as alike", warning
    )


def test_a_pair_needs_both_the_papers_rule_and_the_test_for_strangers():
    matches = [{"a": 1, "b": 2, "probability": 0.99}, {"a": 2, "b": 3, "probability": 0.98}]
    found = {"matches": matches, "unmatched_a": [3], "unmatched_b": [1], "warnings": []}
    found = confirmed(Proposal({(1, 2): {"share": 0.9}, (2, 1): {}, (3, 3): {}}, []), found)
    assert found["matches"] == [{"a": 1, "b": 2, "probability": 0.99, "share": 0.9}]
    assert found["unmatched_a"] == [2, 3] and found["unmatched_b"] == [1, 3]
    assert found["warnings"][0].endswith("2 with 1, 3 with 3.")


def test_a_lone_animal_is_refused(films, copy_of, tmp_path):
    lone = idtrack.track(films["monday"].video, 1, out=tmp_path / "lone", method="motion")
    with pytest.raises(IdtrackError, match=r"two or more.*lone has 1\. Use the method discrim"):
        run_to_end(match_steps(copy_of("monday")._result, lone._result, "idmatcher"))


def test_the_probability_of_a_mistake_is_that_worked_out_by_hand():
    # P1 is (1/5, 4/5) and (2/3, 1/3). The better way round weighs 8/15, and the other 1/15.
    columns, errors = assignment(np.array([[0, 2], [1, 0]]))
    assert columns.tolist() == [1, 0]
    assert_allclose(errors, 1 / 9)
    assert_allclose(assignment(np.array([[100, 0], [0, 100]]))[1], 2.0**-200)


def test_the_two_assignments_must_agree():
    by_a = np.array([[1, 9], [8, 2], [5, 5]])  # b's third animal is a stranger
    # A single stray image is all that the third label gets, and it does not displace the partner.
    assert agreed_pairs(by_a, np.array([[1, 18, 1], [19, 1, 0]])) == {(0, 1): 0.8, (1, 0): 0.9}
    assert not agreed_pairs(by_a, np.array([[1, 1, 18], [19, 1, 0]]))
    assert not agreed_pairs(np.array([[9, 0], [9, 0]]), np.array([[9, 0], [9, 0]]))


def test_images_face_the_same_way_whichever_end_a_run_took_for_the_head(copy_of):
    seen = Sightings.of(copy_of("monday")._result)
    usual, turned = (_DiagonalImages(seen, seen.length, np.pi * k / 4) for k in (1, 5))
    assert not np.allclose(turned.mean(), usual.mean(), atol=1)
    assert_allclose(turned.facing_as(usual).mean(), usual.mean(), atol=1)
    assert usual.facing_as(usual).turn == usual.turn
