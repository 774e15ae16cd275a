"""Print the tables of docs/speed.md. Run nothing else meanwhile. Linux and macOS only."""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import av
import numpy as np
from inputs import Case, header, real, row, simulated

import napari_idtrack as idtrack
from napari_idtrack.score._benchmark import score

# A small process in between, since a child's peak memory starts from its parent's.
_WATCHER = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.call(sys.argv[1:], stdout=sys.stderr)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""
_PEER_OPTIONS = (
    "--track --intensity_ths 0 130 --area_ths 150 100000 --number_of_animals 8 "
    "--disable_contrastive true"
)


class Cost(NamedTuple):
    seconds: float
    gigabytes: float


def measured(*command: object, folder: str, makes: str, **variables: str) -> Cost:
    """Success is told by the file that it `makes`: idtracker.ai exits with 1 even then."""
    done = subprocess.run(
        [sys.executable, "-c", _WATCHER, *map(str, command)],
        capture_output=True,
        text=True,
        cwd=folder,
        env=os.environ | variables,
    )
    if not (Path(folder) / makes).exists():
        raise SystemExit(done.stderr[-3000:])
    seconds, peak = map(float, done.stdout.split())
    return Cost(seconds, peak * (1 if sys.platform == "darwin" else 1024) / 1e9)


def track(case: Case, times: int = 1, **variables: str) -> tuple[Cost, dict, dict]:
    """The whole command into a new folder, on the video given this many times as parts."""
    with tempfile.TemporaryDirectory() as out:
        program, parts = Path(sys.executable).with_name("idtrack"), [case.video] * times
        options = ["--animals", case.animals, "--out", out]
        cost = measured(
            program, "track", *parts, *options, folder=out, makes="report.json", **variables
        )
        truth = {k: np.concatenate([v] * times) if v.ndim > 1 else v for k, v in case.truth.items()}
        report = json.loads((Path(out) / "report.json").read_text())
        return cost, score(truth, idtrack.load(out).xy), report["seconds"]


def decode(video: Path) -> float:
    start = time.perf_counter()
    with av.open(str(video)) as container:
        container.streams.video[0].thread_type = "AUTO"
        for _ in container.decode(video=0):
            pass
    return time.perf_counter() - start


def against_decoding() -> None:
    case = simulated("fish100", 0)
    header("`fish100`", "Decoding, s", "Command, s", "Ratio", "GB", "idf1", "Stages, s")
    for number in (1, 2, 3):
        bare, (cost, scores, stages) = decode(case.video), track(case)
        spent = ", ".join(f"{stage} {seconds:.1f}" for stage, seconds in stages.items())
        ratio = cost.seconds / bare
        row(f"Run {number}", bare, cost.seconds, ratio, cost.gigabytes, scores["idf1"], spent)


def longer(names: list[str]) -> None:
    header("Scene", "Frames", "Seconds", "Ratio", "GB", "Ratio", "idf1")
    for name in names:
        case = simulated(name, 0)
        runs = {times: track(case, times) for times in (1, 10)}
        for times, (cost, scores, _) in runs.items():
            time_ratio, memory_ratio = np.divide(cost, runs[1][0])
            figures = (cost.seconds, time_ratio, cost.gigabytes, memory_ratio, scores["idf1"])
            row(f"`{name}`", times * len(case.truth["xy"]), *figures)


def against_idtrackerai(program: Path | None) -> None:
    case = real("zebrafish8")
    header("`zebrafish8`", "Seconds", "GB", "idf1")
    with tempfile.TemporaryDirectory() as empty:
        cost, scores, _ = track(case, NUMBA_CACHE_DIR=empty)
    row("First run after installing", *cost, scores["idf1"])
    ours, scores, _ = sorted((track(case) for _ in range(3)), key=lambda run: run[0])[1]
    row("Later runs, the middle of three", *ours, scores["idf1"])
    if program is None:
        return
    with tempfile.TemporaryDirectory() as out:
        options = ["--video_paths", case.video, "--output_dir", out, *_PEER_OPTIONS.split()]
        offline = ["unshare", "--map-root-user", "--net", program.absolute()]
        file = f"session_{case.video.stem}/trajectories/trajectories.npy"
        theirs = measured(
            *offline, *options, folder=out, makes=file, IDTRACKERAI_DISABLE_ANALYTICS="1"
        )
        # Its pickle is safe to read, having just been made here.
        xy = np.load(Path(out) / file, allow_pickle=True).item()["trajectories"]
    row("idtracker.ai", *theirs, score(case.truth, xy)["idf1"])
    print(f"\nLater runs are {theirs.seconds / ours.seconds:.0f} times as fast as idtracker.ai.")


def main() -> None:
    tables = ["decoding", "longer", "zebrafish"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=tables)
    parser.add_argument("--scenes", nargs="+", default=["fish10", "fish100"], help="for 'longer'")
    parser.add_argument("--idtrackerai", type=Path, help="that command, in its own environment")
    options = parser.parse_args()
    wanted = options.only or tables[: 3 if os.environ.get("IDTRACK_TEST_DATA") else 2]
    track(simulated("sample", 0))  # compiles, if this is the first run
    if "decoding" in wanted:
        against_decoding()
    if "longer" in wanted:
        longer(options.scenes)
    if "zebrafish" in wanted:
        against_idtrackerai(options.idtrackerai)


if __name__ == "__main__":
    main()
