import numpy as np
import pytest

from napari_idtrack.base._progress import run_to_end
from napari_idtrack.engine.identify._appearance import Descriptions, fit_appearance
from napari_idtrack.engine.link._fragments import VANISH, Fragments
from napari_idtrack.engine.solve._consensus import Solutions, consensus
from napari_idtrack.engine.solve._solve import solve

ANIMALS, MEETINGS, FRAMES = 4, 60, 20  # all animals meet after each so many frames
SLOT, ANIMAL = np.divmod(np.arange(MEETINGS * ANIMALS), ANIMALS)


def misleading_motion(meeting):
    """It is right at every meeting but this one, where it swaps the first two animals."""
    before = np.repeat(np.flatnonzero(SLOT < MEETINGS - 1), ANIMALS)
    after = (SLOT[before] + 1) * ANIMALS + np.arange(len(before)) % ANIMALS
    misled = (SLOT[after] == meeting) & (ANIMAL[before] < 2)
    return Fragments(
        of_body=np.zeros(0, int),
        start=SLOT * FRAMES,
        stop=(SLOT + 1) * FRAMES,
        time_apart=np.full(len(SLOT), float(FRAMES)),
        appear=np.where(SLOT == 0, 0, VANISH),
        vanish=np.where(SLOT == MEETINGS - 1, 0, VANISH),
        before=before,
        after=after,
        score=np.where(ANIMAL[after] == ANIMAL[before] ^ misled, 0, -6.0),
    )


@pytest.mark.parametrize("meeting", [10, 25, 28, 30, 32, 35])
def test_clear_looks_mend_a_swap_by_motion_wherever_it_lies(meeting):
    random, fragment = np.random.default_rng(0), np.repeat(np.arange(len(SLOT)), FRAMES)
    marks = random.normal(size=(ANIMALS, 20))[ANIMAL[fragment]]
    points = marks + random.normal(size=marks.shape)
    seen = Descriptions.of(points, fragment, SLOT[fragment] * FRAMES)

    def learn(identity, trust):
        looks = fit_appearance(seen, identity, trust, ANIMALS)
        return looks.log_odds(looks.distances, seen.count)

    by_motion = solve(misleading_motion(meeting), np.zeros((len(SLOT), ANIMALS)))
    assert (by_motion.identity != by_motion.identity[ANIMAL]).any()
    solution = run_to_end(consensus(Solutions.grown(by_motion, learn, ANIMALS, random), learn))
    assert (solution.identity == solution.identity[ANIMAL]).all()
    assert solution.accuracy > 0.999
