import numpy as np
import pytest

from napari_idtrack.engine.link._fragments import VANISH, Fragments
from napari_idtrack.engine.solve._solve import solve
from napari_idtrack.engine.solve._trades import shuffle


def fragments(spans, links):
    start, stop = np.array(spans).T
    before, after, score = np.array(sorted(links), float).T
    return Fragments(
        of_body=np.zeros(0, int),
        start=start.copy(),
        stop=stop.copy(),
        time_apart=(stop - start).astype(float),
        appear=np.where(start == 0, 0, VANISH),
        vanish=np.where(stop == stop.max(), 0, VANISH),
        before=before.astype(int),
        after=after.astype(int),
        score=score.copy(),
    )


def crossing(odds):
    """Two animals that meet once. Motion has them go straight on, by these log-odds."""
    links = [(0, 2, 0), (1, 3, 0), (0, 3, -odds / 2), (1, 2, -odds / 2)]
    return fragments([(0, 60), (0, 60), (60, 80), (60, 80)], links)


def looks(second_half):
    return np.array([[20, 0], [0, 20], [second_half / 2, 0], [0, second_half / 2]], float)


@pytest.mark.parametrize(("motion", "seen"), [(2, 0), (2, 1), (6, -2), (2, -5), (8, -20)])
def test_looks_and_motion_add_up_to_the_probability(motion, seen):
    solution = solve(crossing(motion), looks(seen))
    total = motion + seen
    assert solution.identity.tolist() == ([0, 1, 0, 1] if total > 0 else [0, 1, 1, 0])
    assert solution.probability[2:] == pytest.approx(1 / (1 + np.exp(-abs(total))), abs=1e-4)


def test_doubt_grows_with_each_crossing_from_the_anchor():
    links = [(i, i + 2, 0) for i in range(6)] + [(i, (i + 2) ^ 1, -1) for i in range(6)]
    spans = [span for span in [(0, 200), (200, 210), (210, 220), (220, 230)] for _ in range(2)]
    chance = solve(fragments(spans, links), np.zeros((8, 2))).probability[::2]
    keep = 1 / (1 + np.exp(-2))
    assert chance == pytest.approx((1 + (2 * keep - 1) ** np.arange(4)) / 2, abs=1e-4)


def test_a_brief_likeness_does_not_make_an_animal_jump_across_the_arena():
    spans = [(0, 50), (0, 50), (50, 55), (50, 55), (55, 99), (55, 99)]
    far_apart = fragments(spans, [(i, i + 2, 0) for i in range(4)])
    evidence = np.array([[20, 0], [0, 20], [0, 8], [8, 0], [20, 0], [0, 20]], float)
    assert solve(far_apart, evidence).identity.tolist() == [0, 1, 0, 1, 0, 1]


def test_random_trades_are_drawn_as_often_as_their_odds_say():
    random, identity, swapped = np.random.default_rng(0), np.array([0, 1, 0, 1]), 0
    for _ in range(2000):
        identity = shuffle(crossing(2), looks(-1), identity, random)
        swapped += identity[2]
    assert swapped / 2000 == pytest.approx(1 / (1 + np.e), abs=0.04)
