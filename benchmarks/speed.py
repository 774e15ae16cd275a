"""Print the tables of docs/speed.md. Run nothing else meanwhile. Linux and macOS only."""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np
from inputs import Case, header, real, row, simulated

import napari_idtrack as idtrack
from napari_idtrack.score._benchmark import score
from napari_idtrack.simulate._scenes import Scene

# A small process in between, since a child's peak memory starts from its parent's.
_WATCHER = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.call(sys.argv[1:], stdout=sys.stderr)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""
_DECODER = """
import av, sys
with av.open(sys.argv[1]) as container:
    container.streams.video[0].thread_type = "AUTO"
    for _ in container.decode(video=0):
        pass
open("done", "w")
"""
_OFFLINE = ("unshare", "--map-root-user", "--net")
_IDTRACKERAI = (
    "--track --intensity_ths 0 130 --area_ths 150 100000 --number_of_animals 8 "
    "--disable_contrastive true"
)
_FASTTRACK = (
    "--lightBack 0 --methBack 1 --nBack 20 --spot 2 --maxArea 100000 --normDist 10 "
    "--normAngle 90 --normArea 0 --normPerim 0 --maxDist 200 --maxTime 100 --reg 0 --regBack 0 "
    "--morph 0 --morphSize 0 --morphType 0 --xTop 0 --yTop 0 --xBottom 0 --yBottom 0"
)
# FastTrack's threshold, and its least area in pixels.
_LIMITS = {"fish100": (35, 50), "mouse_field": (50, 300), "zebrafish8": (60, 100)}


class Run(NamedTuple):
    seconds: float
    gigabytes: float
    idf1: float
    stages: dict[str, float]  # seconds


def measured(*command: object, folder: str, makes: str, **variables: str) -> tuple[float, float]:
    """Seconds and GB. It `makes` a file: idtracker.ai exits with 1 even on success."""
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
    return seconds, peak * (1 if sys.platform == "darwin" else 1024) / 1e9


def track(case: Case, times: int = 1, settings: str = "", **variables: str) -> Run:
    """The whole command into a new folder, on the video given this many times as parts."""
    with tempfile.TemporaryDirectory() as folder:
        program, parts = Path(sys.executable).with_name("idtrack"), [case.video] * times
        (Path(folder) / "given.toml").write_text(settings)
        options = ["--animals", case.animals, "--out", "out", "--settings", "given.toml"]
        report = Path(folder) / "out" / "report.json"
        cost = measured(
            program, "track", *parts, *options, folder=folder, makes=str(report), **variables
        )
        truth = {k: np.concatenate([v] * times) if v.ndim > 1 else v for k, v in case.truth.items()}
        idf1 = score(truth, idtrack.load(report.parent).xy)["idf1"]
        return Run(*cost, idf1, json.loads(report.read_text())["seconds"])


def decode(case: Case) -> float:
    with tempfile.TemporaryDirectory() as folder:
        return measured(sys.executable, "-c", _DECODER, case.video, folder=folder, makes="done")[0]


def fasttrack(program: Path, case: Case, threshold: int, least: int) -> Run:
    with tempfile.TemporaryDirectory() as folder:
        video = Path(folder) / case.video.name  # it writes its result beside the video
        video.symlink_to(case.video)
        command = [*_OFFLINE, program.absolute(), "--cli", "--path", video, "--thresh", threshold]
        command += ["--minArea", least]
        file = f"Tracking_Result_{video.stem}/tracking.txt"
        cost = measured(
            *command, *_FASTTRACK.split(), folder=folder, makes=file, QT_QPA_PLATFORM="offscreen"
        )
        table = np.genfromtxt(Path(folder) / file, names=True)
    frames, tracks = table["imageNumber"].astype(int), table["id"].astype(int)
    xy = np.full((len(case.truth["xy"]), tracks.max() + 1, 2), np.nan, np.float32)
    xy[frames, tracks] = np.column_stack([table["xBody"], table["yBody"]])
    return Run(*cost, score(case.truth, xy)["idf1"], {})


def against_decoding(names: list[str], peer: Path | None, rounds: int) -> None:
    """Each figure is the median of the rounds, and each ratio is taken within its round."""
    header("Video", "Tracker", "Seconds", "Times the decoding", "GB", "idf1", "Stages, s")
    for name in names:
        case = simulated(name, 0) if name == "fish100" else real(name)
        bare, runs = [], {"Ours": [], "FastTrack": []}
        for _ in range(rounds):
            bare.append(decode(case))
            runs["Ours"].append(track(case))
            runs["FastTrack"] += [fasttrack(peer, case, *_LIMITS[name])] if peer else []
        for tracker, own in runs.items():
            if own:
                figures = [
                    (r.seconds, r.seconds / b, *r[1:3]) for r, b in zip(own, bare, strict=True)
                ]
                spent = ", ".join(f"{stage} {s:.1f}" for stage, s in own[-1].stages.items())
                row(f"`{name}`", tracker, *np.median(figures, axis=0).tolist(), spent)


def first_run(rounds: int) -> None:
    case, pairs = real("zebrafish8"), []
    for _ in range(rounds):
        with tempfile.TemporaryDirectory() as empty:
            first, later = (track(case, NUMBA_CACHE_DIR=empty).seconds for _ in range(2))
        pairs.append((first, later, first - later))
    header("`zebrafish8`, seconds", "First run", "Next run", "Difference")
    row("", *np.median(pairs, axis=0).tolist())


def network(rounds: int) -> None:
    case = simulated("wide", 0, scene=Scene(10, 600, 1000))
    runs = [track(case, settings='detector = "network"') for _ in range(rounds)]
    frames = len(case.truth["xy"])
    figures = [(frames / run.stages["detect"], run.stages["estimate"], run.idf1) for run in runs]
    header("Ten fish, 1,000 px", "Frames a second", "Estimating, s", "idf1")
    row("", *np.median(figures, axis=0).tolist())


def an_hour() -> None:
    case = simulated("fish10", 0)
    runs = {times: track(case, times) for times in (10, 90)}
    header("Frames", "Seconds", "Ratio", "GB", "Ratio", "idf1", "Stages, s")
    for times, run in runs.items():
        time_ratio, memory_ratio = np.divide(run[:2], runs[10][:2])
        figures = (run.seconds, time_ratio, run.gigabytes, memory_ratio, run.idf1, run.stages)
        row(times * len(case.truth["xy"]), *figures)


def against_idtrackerai(program: Path) -> None:
    case = real("zebrafish8")
    header("`zebrafish8`", "Seconds", "GB", "idf1")
    row("Ours", *track(case)[:3])
    with tempfile.TemporaryDirectory() as out:
        options = ["--video_paths", case.video, "--output_dir", out, *_IDTRACKERAI.split()]
        file = f"session_{case.video.stem}/trajectories/trajectories.npy"
        command = *_OFFLINE, program.absolute(), *options
        theirs = measured(*command, folder=out, makes=file, IDTRACKERAI_DISABLE_ANALYTICS="1")
        # Its pickle is safe to read, having just been made here.
        xy = np.load(Path(out) / file, allow_pickle=True).item()["trajectories"]
    row("idtracker.ai", *theirs, score(case.truth, xy)["idf1"])


def main() -> None:
    tables = [*_LIMITS, "first", "network", "hour"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=tables)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--fasttrack", type=Path, help="that program, to run beside ours")
    parser.add_argument("--idtrackerai", type=Path, help="that command, in its own environment")
    options = parser.parse_args()
    has_data = os.environ.get("IDTRACK_TEST_DATA")
    wanted = options.only or (tables if has_data else ["fish100", "network", "hour"])
    track(simulated("sample", 0))  # compiles, if this is the first run
    if names := [name for name in _LIMITS if name in wanted]:
        against_decoding(names, options.fasttrack, options.rounds)
    if "first" in wanted:
        first_run(options.rounds)
    if "network" in wanted:
        network(options.rounds)
    if "hour" in wanted:
        an_hour()
    if options.idtrackerai:
        against_idtrackerai(options.idtrackerai)


if __name__ == "__main__":
    main()
