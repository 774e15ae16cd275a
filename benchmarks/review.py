"""How quickly answering doubts removes the error, against answering at random places.

A scripted reviewer answers from the truth, and solves again after every fifth answer.
"""

import argparse
import shutil
from collections.abc import Callable, Iterator
from itertools import islice
from pathlib import Path

import numpy as np
from accuracy import TOO_HARD
from inputs import CACHE, Case, header, row, simulated
from scipy.optimize import linear_sum_assignment

import napari_idtrack as idtrack
from napari_idtrack.score._benchmark import score

RUNS = [f"{name}-0" for name in TOO_HARD]
ROUND, ANSWERS, GOAL = 5, 40, 99.9

Place = tuple[int, tuple[float, float]]


def top_doubt(tracking: idtrack.Tracking) -> Place | None:
    doubts = tracking.doubts()
    return (doubts[0].frame, doubts[0].xy) if doubts else None


def random_places(seed: int) -> Callable[[idtrack.Tracking], Place]:
    random = np.random.default_rng(seed)

    def place(tracking: idtrack.Tracking) -> Place:
        xy = tracking.xy
        frame, column = random.choice(np.argwhere(np.isfinite(xy[..., 0])))
        return frame, xy[frame, column]

    return place


def review(
    case: Case, tracking: idtrack.Tracking, choose: Callable[[idtrack.Tracking], Place | None]
) -> Iterator[float]:
    """`alone` after each round, until no doubt is left."""
    truth, reach = case.truth["xy"], case.truth["body_length"] / 2
    near = np.linalg.norm(truth[:, :, None] - tracking.xy[:, None], axis=3) < reach
    # The reviewer knows each animal by the number that it had for longest, and keeps to that.
    number = linear_sum_assignment(near.sum(axis=0), maximize=True)[1] + 1
    while choose(tracking):
        for _ in range(ROUND):
            if place := choose(tracking):
                frame, xy = place
                distance = np.nan_to_num(np.linalg.norm(truth[frame] - xy, axis=1), nan=np.inf)
                if distance.min() < reach:
                    tracking.assign(frame, xy, number[distance.argmin()])
                else:
                    say_nothing_is_there(tracking, frame, xy)
        tracking.solve()
        yield score(case.truth, tracking.xy)["alone"]


def say_nothing_is_there(tracking: idtrack.Tracking, frame: int, xy: tuple[float, float]) -> None:
    if (tracking.xy[frame] == xy).all(axis=1).any():
        tracking.discard(frame, xy)
    else:
        tracking.confirm(frame, xy)


def fresh_copy(result: Path) -> idtrack.Tracking:
    copy = result.with_name(f"reviewed-{result.name}")
    shutil.rmtree(copy, ignore_errors=True)
    return idtrack.load(shutil.copytree(result, copy))


def measure(run: str, most: int) -> None:
    name, seed = run.split("-")
    case = simulated(name, int(seed))
    result = idtrack.track(case.video, case.animals, out=CACHE / f"{run}.idtrack").folder
    automatic, rounds = score(case.truth, idtrack.load(result).xy)["alone"], ANSWERS // ROUND
    guided = []
    for alone in islice(review(case, fresh_copy(result), top_doubt), most // ROUND):
        guided.append(alone)
        if len(guided) >= rounds and max(guided) >= GOAL:
            break
    guided = guided or [automatic]  # there was no doubt
    *_, blind = islice(review(case, fresh_copy(result), random_places(0)), rounds)
    reached = [ROUND * number for number, alone in enumerate(guided, 1) if alone >= GOAL]
    needed = reached[0] if reached else f"{guided[-1]:.2f} after {ROUND * len(guided)}"
    ends = (guided[:rounds][-1], blind)
    cells = (with_share_removed(alone, automatic) for alone in ends)
    row(f"`{name}`, seed {seed}", automatic, *cells, 0 if automatic >= GOAL else needed)


def with_share_removed(alone: float, automatic: float) -> str:
    share = f" ({(alone - automatic) / (100 - automatic):.0%})" if automatic < GOAL else ""
    return f"{alone:.2f}{share}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("runs", nargs="*", default=RUNS, metavar="SCENE-SEED")
    parser.add_argument("--most", type=int, default=ANSWERS, help="answers before giving up")
    options = parser.parse_args()
    CACHE.mkdir(parents=True, exist_ok=True)
    at = (f"{ANSWERS} {where} (error removed)" for where in ("doubts", "random places"))
    header("Scene", "Automatic", *at, f"Answers to reach {GOAL}")
    for run in options.runs:
        measure(run, options.most)


if __name__ == "__main__":
    main()
