"""Print the tables of docs/accuracy.md. Each run is given only the number of animals."""

import argparse
import os
from collections.abc import Callable
from itertools import pairwise

import numpy as np
from inputs import CACHE, REAL, Case, header, real, real_folder, row, simulated, write_video
from scipy.optimize import linear_sum_assignment

import napari_idtrack as idtrack
from napari_idtrack.score._benchmark import score

ORDINARY = ["fish10", "fish60", "fish100", "cuts", "tiny", "alike", "shelter", "flies30", "crowd"]
DETECTION = ["statue", "sleeper", "flicker", "clutter", "pieces", "sizes", "leaps"]
TOO_HARD = ["cousins", "grains", "jerky", "hideout", "throng", "twins", "specks", "clones"]
ONE_SEED = ["fish60", "fish100"]
BINS = [0, 0.3, 0.5, 0.7, 0.9, 0.99, 0.999, 1.001]
TUBES = [
    {"points": [[45, 150], [607, 150], [607, 786], [45, 786]], "animals": 1, "grid": [10, 1]},
    {"points": [[622, 147], [1215, 147], [1215, 782], [622, 782]], "animals": 1, "grid": [10, 1]},
]


def track(case: Case, name: str) -> idtrack.Tracking:
    return idtrack.track(case.video, case.animals, out=CACHE / f"{name}.idtrack")


def worst(pick: Callable, runs: list[dict], key: str) -> float | None:
    """Of the runs that had anything to count."""
    return pick((run[key] for run in runs if run[key] is not None), default=None)


def scenes(names: list[str], seeds: list[int]) -> None:
    header("Scene", "alone", "touching", "idf1", "worst", "phantom", "Estimate less alone")
    for name in names:
        runs = []
        for seed in seeds[:1] if name in ONE_SEED else seeds:
            case = simulated(name, seed)
            tracking = track(case, f"{name}-{seed}")
            runs.append(score(case.truth, tracking.xy))
            runs[-1]["miss"] = 100 * tracking.estimated_accuracy - runs[-1]["alone"]
        lowest = (worst(min, runs, key) for key in ("alone", "touching", "idf1", "worst"))
        miss = max((run["miss"] for run in runs), key=abs)
        row(f"`{name}`", *lowest, worst(max, runs, "phantom"), f"{miss:+.2f}")


def too_hard(seeds: list[int]) -> None:
    header("Scene", *(f"Seed {seed}: estimate / alone" for seed in seeds))
    claims = []
    for name in TOO_HARD:
        cells = []
        for seed in seeds:
            case = simulated(name, seed)
            tracking = track(case, f"{name}-{seed}")
            estimate, alone = (
                100 * tracking.estimated_accuracy,
                score(case.truth, tracking.xy)["alone"],
            )
            close = abs(estimate - alone) <= max(0.5, (100 - alone) / 2)
            cells.append(f"{estimate:.1f} / {alone:.1f}" + ("" if close else " *"))
            claims.append(_claims(case, tracking))
        row(f"`{name}`", *cells)
    chance, right = np.hstack(claims)
    header("Stated probability", "Share of positions", "Mean stated", "Right")
    for low, high in pairwise(BINS):
        if (inside := (chance >= low) & (chance < high)).any():
            row(
                f"{low} to {min(high, 1)}",
                *(100 * float(v.mean()) for v in (inside, chance[inside], right[inside])),
            )


def _claims(case: Case, tracking: idtrack.Tracking) -> np.ndarray:
    """The probability of each reported position, and whether it is on its own animal."""
    xy, truth = tracking.xy, case.truth
    near = np.linalg.norm(xy[:, :, None] - truth["xy"][:, None], axis=3) < truth["body_length"] / 2
    identity, animal = linear_sum_assignment(near.sum(axis=0), maximize=True)
    judged = np.isfinite(xy[..., 0]) & truth["known"][:, animal]
    return np.array([tracking.probability[judged], near[:, identity, animal][judged]])


def real_videos() -> None:
    header("Video", "idf1", "Estimated accuracy")
    for name in REAL:
        case = real(name)
        tracking = track(case, name)
        row(f"`{name}`", score(case.truth, tracking.xy)["idf1"], 100 * tracking.estimated_accuracy)

    video = real_folder("school100") / "video.mp4"
    frames = idtrack.open_video(video)
    turned = write_video((np.asarray(f)[:, ::-1] for f in frames[::-1]), CACHE / "turned.mkv")
    forward = idtrack.track(video, 100, out=CACHE / "school100.idtrack").xy
    backward = idtrack.track(turned, 100, seed=1).xy[::-1]
    backward[..., 0] = frames.shape[2] - 1 - backward[..., 0]
    seen = np.isfinite(forward[..., 0])
    agreement = score({"xy": forward, "alone": seen, "body_length": np.array(30)}, backward)["idf1"]
    count = seen.sum(axis=1)
    print(f"\nschool100: {count.mean():.1f} fish a frame, at least {count.min()}")
    print(f"school100: idf1 {agreement:.2f} against a run backwards, mirrored, with another seed")

    tubes = idtrack.track(
        real_folder("tubes20") / "video.mp4", regions=TUBES, out=CACHE / "tubes20.idtrack"
    )
    found = np.isfinite(tubes.xy).mean(axis=(0, 2)).min()
    print(f"tubes20: each fly is found in at least {found:.1%} of the frames")


def main() -> None:
    tables = ["ordinary", "detection", "too-hard", "real"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=tables)
    parser.add_argument("--seeds", nargs="+", type=int, default=[0, 1, 2])
    options = parser.parse_args()
    wanted = options.only or tables[: 4 if os.environ.get("IDTRACK_TEST_DATA") else 3]
    CACHE.mkdir(parents=True, exist_ok=True)
    if "ordinary" in wanted:
        scenes(ORDINARY, options.seeds)
    if "detection" in wanted:
        scenes(DETECTION, options.seeds)
    if "too-hard" in wanted:
        too_hard(options.seeds)
    if "real" in wanted:
        real_videos()


if __name__ == "__main__":
    main()
