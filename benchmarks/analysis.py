"""Print the tables of docs/analysis.md: `time`, or `errors` of the tests. Linux and macOS only."""

import argparse
import resource
import shutil
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
from inputs import header, row
from long_result import ANIMALS, long_result
from speed import measured

from napari_idtrack import IdtrackError, analysis, load
from napari_idtrack.base._files import write_arrays
from napari_idtrack.result._folder import RECORD, REPORT, SETTINGS, read_result
from napari_idtrack.simulate._planted import shoal, wanderers
from napari_idtrack.simulate._scenes import FPS

FRAMES = 18_000


def time_of_the_defaults() -> None:
    """On one tight shoal, the worst case: nearly every pair is near all the time."""
    source = long_result(FRAMES)
    report, record = read_result(source)
    xy = shoal(np.arange(ANIMALS) // 10, FRAMES) * report.body_length + 500
    with tempfile.TemporaryDirectory() as home:
        folder = Path(home) / source.name
        (folder / report.data).mkdir(parents=True)
        for name in (REPORT, SETTINGS):
            shutil.copy(source / name, folder)
        places = xy.reshape(-1, 2).astype(np.float32)
        write_arrays(replace(record, body_xy=places), folder / report.data / RECORD)
        groups = {"first": range(1, 51), "second": range(51, 101)}
        load(folder).annotate(groups=groups, points={"feeder": (600, 500)})
        command = Path(sys.executable).with_name("idtrack"), "analyze", folder, "--out", "out"
        cost = measured(*command, folder=home, makes="out/index.html")
        assert "Not made" not in (Path(home) / "out" / "index.html").read_text(encoding="utf-8")
        written = sum(path.stat().st_size for path in (Path(home) / "out").iterdir())
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    header("Seconds", "CPU seconds", "Peak memory, GB", "Written, GB")
    row(cost.seconds, used.ru_utime + used.ru_stime, cost.gigabytes, written / 1e9)


def errors_of_the_tests(seeds: int) -> None:
    """Four animals for two minutes."""
    frames, corners = 120 * FPS, np.array([(0, 0), (0, 1), (1, 0), (1, 1)])
    cases = [
        ("leadership", "Delays of 0.2 s", lambda seed: shoal([0, 6, 12, 18], frames, seed)),
        ("leadership", "Aligned, with no delay", lambda seed: shoal([0] * 4, frames, seed)),
        ("leadership", "Independent", lambda seed: wanderers(4, frames, seed)),
        ("territories", "Homes", lambda seed: wanderers(4, frames, seed) + 6 * corners),
        ("territories", "One shoal", lambda seed: shoal([0, 6, 12, 18], frames, seed)),
        ("territories", "Independent", lambda seed: wanderers(4, frames, seed)),
        ("territories", "Independent, slow", lambda seed: wanderers(4, frames, seed, memory=30)),
    ]
    header("Analysis", "Simulation", "Runs", "Found", "With a p below 0.05", "Too short")
    for name, simulation, make in cases:
        found = low = short = 0
        for seed in range(seeds):
            paths = analysis.Paths(make(seed), np.arange(frames) / FPS)
            try:
                tables = getattr(analysis, name)(paths).tables
            except IdtrackError:
                short += 1
                continue
            test = tables["pairs" if name == "leadership" else "test"]
            found += (test["leader" if name == "leadership" else "territorial"] > 0).any()
            low += (test["p"] < 0.05).any()
        row(name, simulation, seeds, found, low, short)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=["time", "errors"])
    parser.add_argument("--seeds", type=int, default=100)
    options = parser.parse_args()
    time_of_the_defaults() if options.table == "time" else errors_of_the_tests(options.seeds)
