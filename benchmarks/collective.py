"""The figures of docs/networks.md. Name any of the parts that end this file, or run all."""

import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
from inputs import header, real_folder, row

from napari_idtrack.analysis import Paths, attention, paths_of, reactions
from napari_idtrack.analysis._aligned import moments_around, sides_of
from napari_idtrack.analysis._attention_shares import heeded_steps, shares_steps
from napari_idtrack.analysis.networks._turns import AHEAD, FORWARDS, RIGHT, RIGHTWARDS, survey_steps
from napari_idtrack.base._progress import run_to_end
from napari_idtrack.io.importing._importing import import_steps
from napari_idtrack.simulate._reactions import (
    LIGHT,
    Trials,
    planted_cascades,
    planted_reactions,
    planted_weight,
)
from napari_idtrack.simulate._zonal import FPS, ZONES, zonal_paths

SEEDS = 1, 2, 3  # the defaults were chosen on seed 0
REAL = {
    "zebrafish5": "zebrafish5/human_gt_mot.txt",
    "15 zebrafish": "idtrackerai_v3/trajectories_with_points.npy",
}
REACTIONS = "Paths", "Planted", "Found", "Within 3 frames", "Median lag", "False", "Of"


def simulated(xy: np.ndarray, **more) -> Paths:
    return Paths(xy, np.arange(len(xy)) / FPS, **more)


def imported(name: str) -> Paths:
    file = real_folder("").parent / "formats" / REAL[name]
    with tempfile.TemporaryDirectory() as folder:
        return paths_of(run_to_end(import_steps(file, Path(folder) / "fish.idtrack")).folder)


def score_reactions(
    title: str, runs: list[tuple[Paths, np.ndarray, np.ndarray]], **options
) -> None:
    """Each run is paths, onsets, and the planted frames."""
    tables = [reactions(paths, onsets=on, **options).tables["times"] for paths, on, _ in runs]
    truth = np.concatenate([frames.ravel() for *_, frames in runs])
    found, reacted = (np.concatenate([t[key] for t in tables]) for key in ("frame", "reacted"))
    lag, planted = (found - truth)[np.isfinite(found - truth)], np.isfinite(truth)
    median, false = f"{np.median(lag):g}" if len(lag) else "", (reacted[~planted] == 1).sum()
    row(title, planted.sum(), len(lag), (abs(lag) <= 3).sum(), median, false, (~planted).sum())


def simulated_reactions() -> None:
    header(*REACTIONS)
    for title, animals, count, share in (
        ("10 animals, 20 onsets", 10, 20, 0.8),
        ("5 animals, 8 onsets", 5, 8, 0.8),
        ("10 animals, 20 onsets, no reactions", 10, 20, 0),
    ):
        trials = [planted_reactions(animals, count, seed, share) for seed in SEEDS]
        score_reactions(title, [(simulated(t.xy), t.onsets, t.frames) for t in trials], point=LIGHT)


def cascades() -> None:
    """The informed's attention before and after they react; their excess; the groups' speeds."""
    header("Heed", "Seed", "Attention", "p", "Planted", "Excess", "p", "Planted", "Speeds", "p")
    groups = {"informed": [1, 2, 3], "uninformed": [4, 5, 6, 7, 8]}
    for heed, spread in ((4, 1), True), ((0, 1), False), ((0, 0), False):
        for seed in SEEDS:
            trials = planted_cascades(3, 5, 80, seed, heed, spread)
            paths, options = simulated(trials.xy, groups=groups), {"focal": "uninformed"}
            found = reactions(paths, onsets=trials.onsets, point=LIGHT, attention=True, **options)
            tests, excess, pairs = (found.tables[k] for k in ("tests", "excess", "differences"))
            paid = np.argmax((tests["measure"] == "attention") & (tests["group"] == "informed"))
            truth = planted_attention(paths, trials, heed)
            cells = [*compared(tests, paid, "before", "after"), truth[0]]
            each = ", ".join(f"{p:.2g}" for p in excess["p"])  # of all, the informed, the others
            cells += [compared(excess, 1, "not_reacting", "reacting")[0], each, truth[1]]
            row(heed, seed, *cells, *compared(pairs, 0, "after", "other_after"))


def planted_attention(paths: Paths, trials: Trials, heed: tuple[float, float]) -> tuple[str, str]:
    """What the true weights and reactions give."""

    def weigh(pairs: np.ndarray) -> np.ndarray:
        speed = np.hypot(pairs[..., RIGHTWARDS], pairs[..., FORWARDS])
        weight = planted_weight(speed, np.hypot(pairs[..., RIGHT], pairs[..., AHEAD]), heed)
        return weight / weight.sum(axis=1, keepdims=True)

    around = run_to_end(survey_steps(paths, 9, None))
    around.known[:, :3] = False  # the informed are not focal
    seconds = np.nan_to_num((trials.frames - trials.onsets[:, None]) / FPS, nan=np.inf)
    seconds[np.isfinite(seconds) & (seconds >= 2)] = np.nan
    moments = moments_around(paths, 2)
    heeded = run_to_end(heeded_steps(paths, around, weigh, trials.onsets, seconds, moments))
    before, after = np.nanmean(sides_of(heeded.received)[..., :3], axis=(1, 2))
    excess = run_to_end(shares_steps(paths, heeded)).tables["excess"]
    return f"{before:.2f}, {after:.2f}", compared(excess, 1, "not_reacting", "reacting")[0]


def compared(table: dict[str, np.ndarray], line: int, first: str, second: str) -> list[str]:
    return [f"{table[first][line]:.2f}, {table[second][line]:.2f}", f"{table['p'][line]:.2g}"]


def variables() -> None:
    header("Paths", "Seed", "Accuracies (* for p < 0.05)", "Finding")
    for title, options in (
        ("Zones", {}),
        ("No zones, in a small arena", {"zones": (0, 0, 0), "radius": 10}),
    ):
        for seed in SEEDS:
            found = attention(simulated(zonal_paths(6, 120 * FPS, seed, **options)), variables=True)
            table = found.tables["variables"]
            shares = zip(table["accuracy"], table["p"] < 0.05, strict=True)
            row(
                title,
                seed,
                " ".join(f"{a:.1%}{'*' * int(p)}" for a, p in shares),
                found.sentences[-1],
            )


def published() -> None:
    paths, trials = (
        simulated(zonal_paths(3, 60 * FPS, 1, radius=np.inf)),
        planted_reactions(10, 20, 1),
    )
    for size in "quick", "published":
        began = time.process_time()
        header("Size", "Attention", "Interaction", "Without neighbours", "p", "Zones")
        report(attention(paths, margin=0, size=size), size)
        middle = time.process_time()
        header(*REACTIONS)
        runs = [(simulated(trials.xy), trials.onsets, trials.frames)]
        score_reactions(size, runs, point=LIGHT, size=size)
        print(f"CPU seconds: {middle - began:.0f} and {time.process_time() - middle:.0f}")


def zones() -> None:
    header("Paths", "Seed", "Attention", "Interaction", "Without neighbours", "p", "Zones")
    narrow = (1, 3, 12)
    for title, minutes, options in (
        *((f"Zones that end at {ZONES}", minutes, {}) for minutes in (6, 2)),
        *((f"Zones that end at {narrow}", minutes, {"zones": narrow}) for minutes in (6, 2)),
        ("No zones, in a small arena", 2, {"zones": (0, 0, 0), "radius": 10}),
    ):
        for seed in SEEDS:
            paths = simulated(zonal_paths(6, 60 * minutes * FPS, seed, **options))
            report(attention(paths), f"{title}, {minutes} minutes", seed)


def report(findings, *cells: object) -> None:
    scores, found = (
        findings.tables["accuracy"],
        zip(*findings.tables["zones"].values(), strict=True),
    )
    shares = [f"{share:.1%}" for share in scores["accuracy"][:3]]
    row(*cells, *shares, f"{scores['p'][0]:.2g}", ", ".join(f"{z} to {e:.1f}" for z, _, e in found))


def real() -> None:
    header("Paths", "Seed", "Turns", "Attention", "Interaction", "Without neighbours", "p", "Zones")
    everything = {name: imported(name) for name in REAL}
    for name, paths in everything.items():
        for seed in SEEDS:
            findings = attention(paths, seed=seed)
            report(findings, name, seed, findings.tables["accuracy"]["turns"][0])
    header(*REACTIONS)
    paths = everything["zebrafish5"]
    onsets = np.arange(120, len(paths.xy) - 360, 360)
    nothing = np.full((len(onsets), paths.xy.shape[1]), np.nan)
    score_reactions("zebrafish5 as it is", [(paths, onsets, nothing)])
    hurried, frames = hurry(paths, onsets)
    score_reactions("zebrafish5, hurried", [(hurried, onsets, frames)])


def hurry(paths: Paths, onsets: np.ndarray) -> tuple[Paths, np.ndarray]:
    """Four of five animals, after 4 to 40 frames, swim their path thrice as fast for 1.5 s."""
    random, xy = np.random.default_rng(SEEDS[0]), paths.xy.copy()
    frames = onsets[:, None] + random.integers(4, 41, (len(onsets), xy.shape[1]))
    reacts, after = random.random(frames.shape) < 0.8, np.arange(120)
    for onset, animal in zip(*np.nonzero(reacts), strict=True):
        shown = frames[onset, animal] + after  # the jump back comes after the window's end
        xy[shown, animal] = paths.xy[shown + 2 * np.minimum(after + 1, 45), animal]
    return replace(paths, xy=xy), np.where(reacts, frames, np.nan)


def size() -> None:
    header("Animals", "Frames", "CPU seconds")
    paths = simulated(np.tile(zonal_paths(100, 1800), (10, 1, 1)))
    began = time.process_time()
    attention(paths)
    row(*paths.xy.shape[1::-1], round(time.process_time() - began))


if __name__ == "__main__":
    parts = {"reactions": simulated_reactions, "zones": zones, "real": real, "size": size}
    parts |= {"cascades": cascades, "variables": variables, "published": published}
    for part in sys.argv[1:] or parts:
        parts[part]()
