"""Solve and correct an hour of 100 animals, from simulated evidence. Linux and macOS only."""

import resource
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from inputs import header, row
from scipy.optimize import linear_sum_assignment
from scipy.special import log_softmax

from napari_idtrack.engine.link._fragments import VANISH, Fragments
from napari_idtrack.engine.solve._solve import Solution, solve
from napari_idtrack.result._corrections import Step, Swap
from napari_idtrack.result._record import Record
from napari_idtrack.review._corrected_grid import CorrectedGrid
from napari_idtrack.review._correction_builder import CorrectionBuilder
from napari_idtrack.review._doubts import Doubts

ANIMALS, FRAMES, FRAGMENTS = 100, 108_000, 150_000
_MOTION = 1.5  # standard deviations by which motion favours the true way out of a meeting
_LOOKS = 0.45  # the same for the true identity, from the looks of one frame
_CHANCES = [0.1, 0.5, 0.9, 0.99]
_SATURATION = 100  # frames, beyond which looks say little more


def simulate(random: np.random.Generator) -> tuple[Fragments, np.ndarray, np.ndarray]:
    """Fragments that end where two animals meet, their looks, and their true animals."""
    starts, animals, stops, links = [0] * ANIMALS, list(range(ANIMALS)), {}, []
    current = list(range(ANIMALS))
    for frame in np.sort(random.choice(FRAMES - 1, (FRAGMENTS - ANIMALS) // 2, replace=False)) + 1:
        pair = random.choice(ANIMALS, 2, replace=False)
        old, new = [current[animal] for animal in pair], [len(starts), len(starts) + 1]
        odds = 2 * _MOTION * random.normal(_MOTION)
        for i, animal in enumerate(pair):
            links += [(old[i], new[i], min(odds, 0) / 2), (old[i], new[1 - i], min(-odds, 0) / 2)]
            stops[old[i]], current[animal] = frame, new[i]
        starts += [frame, frame]
        animals += list(pair)
    start, truth = np.array(starts), np.array(animals)
    stop = np.array([stops.get(fragment, FRAMES) for fragment in range(FRAGMENTS)])
    before, after, score = np.array(sorted(links)).T
    fragments = Fragments(
        of_body=np.zeros(0, int),
        start=start,
        stop=stop,
        time_apart=(stop - start).astype(float),
        appear=np.where(start == 0, 0, VANISH),
        vanish=np.where(stop == FRAMES, 0, VANISH),
        before=before.astype(int),
        after=after.astype(int),
        score=score.copy(),
    )
    clarity = _LOOKS / np.sqrt(1 / fragments.frames + 1 / _SATURATION)
    seen = random.normal(size=(FRAGMENTS, ANIMALS))
    seen[np.arange(FRAGMENTS), truth] += clarity
    return fragments, log_softmax(clarity[:, None] * seen, axis=1) + np.log(ANIMALS), truth


def right(fragments: Fragments, identity: np.ndarray, truth: np.ndarray) -> float:
    shared = np.bincount(identity * ANIMALS + truth, fragments.frames, ANIMALS**2)
    shared = shared.reshape(ANIMALS, ANIMALS)
    return float(shared[linear_sum_assignment(-shared)].sum() / shared.sum())


def record(solution: Solution) -> Record:
    """With a body for each animal in each frame, no places, and doubts nearly everywhere."""
    f, bodies = solution.fragments, np.arange(FRAMES * ANIMALS, dtype=np.int32)
    fragment = np.zeros((FRAMES, ANIMALS), np.int32)
    fragment[f.start, solution.identity] = np.arange(FRAGMENTS)
    np.maximum.accumulate(fragment, out=fragment)
    return Record(
        times=np.arange(FRAMES) / 30,
        who=bodies.reshape(FRAMES, ANIMALS),
        probability=np.random.default_rng(0).choice(np.float32(_CHANCES), FRAGMENTS)[fragment],
        body_frame=bodies // ANIMALS,
        body_xy=np.ones((len(bodies), 2), np.float32),
        body_heading=np.ones(len(bodies), np.float32),
        body_blob=bodies.copy(),
        body_fragment=fragment.ravel(),
        body_crossing=np.zeros(len(bodies), bool),
        fragment_span=np.column_stack([f.start, f.stop]).astype(np.int32),
        blob_starts=np.ones((len(bodies) + 1, 2), np.int64),
    )


@contextmanager
def timed(name: str) -> Iterator[None]:
    start = time.perf_counter()
    yield
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    row(name, time.perf_counter() - start, peak * (1 if sys.platform == "darwin" else 1024) / 1e9)


def main() -> None:
    fragments, looks, truth = simulate(np.random.default_rng(0))
    header(f"{FRAGMENTS:,} fragments", "Seconds", "Peak GB so far")
    with timed("Solve, with probabilities"):
        solution = solve(fragments, looks)
    with timed("Lay the result out for correcting"):
        identities = CorrectedGrid(record(solution), Path())
    with timed("Swap two animals for the whole hour"):
        identities.apply(Swap(frame=0, a=1, b=2, start=0, stop=FRAMES))
    with timed("Undo that"):
        identities.apply(Step(action="undo"))
    doubts = Doubts(identities, 10, 30, (100, 100), np.ones(FRAMES, bool))
    with timed("Rank the doubts"):
        count = len(doubts.ranking())
    with timed(f"Confirm the first of {count:,}, and find the next"):
        top, ask = doubts.ranking()[0], CorrectionBuilder(identities, 10, (100, 100))
        identities.apply(ask.confirm(ask.animal(top.frame, top.identity)))
        doubts.ranking()[0]
    print(
        f"\nRight {right(fragments, solution.identity, truth):.2%} of the time, estimated "
        f"{solution.accuracy:.2%}. Looks alone: {right(fragments, looks.argmax(1), truth):.2%}."
    )


if __name__ == "__main__":
    main()
