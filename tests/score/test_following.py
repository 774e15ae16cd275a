import motmetrics
import numpy as np
import pytest

from napari_idtrack.base._progress import run_to_end
from napari_idtrack.io.readers._positions import Positions
from napari_idtrack.score import _matching
from napari_idtrack.score._following import following_scores

THEIR_NAMES = {
    "precision": "precision",
    "recall": "recall",
    "idf1": "idf1",
    "mostly_tracked": "mostly_tracked",
    "partly_tracked": "partially_tracked",
    "hardly_tracked": "mostly_lost",
    "fragmentations": "num_fragmentations",
    "identity_switches": "num_switches",
}
_ = np.nan


def ours(true_xy, xy):
    truth = Positions.of(true_xy)
    truth = truth.take(np.isfinite(truth.xy[:, 0]))
    matches = run_to_end(_matching.match(truth, xy, 1.0))
    everyone = (np.ones(side.shape[1], bool) for side in (true_xy, xy))
    return following_scores(truth, matches, np.isfinite(xy[..., 0]).sum(axis=0), *everyone)


def theirs(true_xy, xy):
    events = motmetrics.MOTAccumulator(auto_id=True)
    for true, found in zip(true_xy, xy, strict=True):
        a, b = (np.flatnonzero(np.isfinite(side[:, 0])) for side in (true, found))
        events.update(a, b, motmetrics.distances.norm2squared_matrix(true[a], found[b], max_d2=1))
    scores = motmetrics.metrics.create().compute(
        events, metrics=list(THEIR_NAMES.values()), return_dataframe=False
    )
    return {key: scores[name] for key, name in THEIR_NAMES.items()}


def along_a_line(*tracks):
    x = np.array(tracks, float).T
    return np.stack([x, 0 * x], axis=-1)


@pytest.mark.parametrize(
    ("truth", "found", "expected"),
    [
        pytest.param(
            [[0, 0, 0, 0], [9, 9, 9, 9]],
            [[0, 0, 0, 9], [9, 9, 9, 0]],
            {"precision": 1, "recall": 1, "idf1": 6 / 8, "identity_switches": 2},
            id="a swap is two switches",
        ),
        pytest.param(
            [[0, 0, 0, 0, 0, 0]],
            [[_, 0, _, 5, 0, _]],
            {"precision": 2 / 3, "recall": 2 / 6, "f1": 4 / 9, "fragmentations": 1},
            id="only a gap between two finds is a fragmentation",
        ),
        pytest.param(
            [[0, _, 0]],
            [[0, 0, _], [_, _, 0]],
            {"precision": 2 / 3, "fragmentations": 0, "identity_switches": 1},
            id="hiding is no fragmentation, but hides no switch",
        ),
        pytest.param(
            [[0, 0]],
            [[0, 1], [5, 0]],
            {"precision": 1 / 2, "recall": 1, "identity_switches": 0},
            id="a match holds right up to the radius",
        ),
        pytest.param(
            [[0], [1]],
            [[0.1], [-0.9]],
            {"recall": 1},
            id="two matches beat one close one",
        ),
        pytest.param(
            [[0] * 5, [9] * 5, [20] * 5],
            [[0, 0, 0, 0, _], [9, _, _, _, _]],
            {"mostly_tracked": 1, "partly_tracked": 1, "hardly_tracked": 1},
            id="80 and 20 per cent belong to the better class",
        ),
    ],
)
def test_cases_worked_out_on_paper(truth, found, expected):
    sides = along_a_line(*truth), along_a_line(*found)
    scores = ours(*sides)
    assert {key: scores[key] for key in expected} == pytest.approx(expected)
    assert {key: scores[key] for key in THEIR_NAMES} == pytest.approx(theirs(*sides))


def crowd(seed):
    """Animals that are often within each other's radius, tracked with every kind of error."""
    random = np.random.default_rng(seed)
    frames, (animals, identities) = 40, random.integers(2, 8, 2)
    walk = random.uniform(0, 4, (8, 2)) + random.normal(0, 0.25, (frames, 8, 2)).cumsum(axis=0)
    found = walk + random.normal(0, 0.4, walk.shape)
    for frame in random.integers(frames, size=4):
        found[frame:] = found[frame:, random.permutation(8)]
    for side in (walk, found):
        side[random.random((frames, 8)) < random.uniform(0, 0.6, 8)] = np.nan
    return walk[:, :animals], found[:, :identities]


@pytest.mark.parametrize("seed", range(10))
def test_random_crowds_score_as_in_motmetrics(seed, monkeypatch):
    monkeypatch.setattr(_matching, "_DISTANCES_AT_ONCE", 100)
    scores = ours(*crowd(seed))
    assert {key: scores[key] for key in THEIR_NAMES} == pytest.approx(theirs(*crowd(seed)))
