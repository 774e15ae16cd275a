"""Print the table of docs/methods.md: every method on the same videos. Keep the computer idle."""

import argparse
import json
import os
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from inputs import REAL, header, real, row, simulated

import napari_idtrack as idtrack
from napari_idtrack.score._benchmark import score

METHODS = ["contrastive", "cascade", "fingerprint", "heads", "motion"]


def compare(name: str, methods: list[str]) -> None:
    case = real(name) if name in REAL else simulated(name, 0)
    for method in methods:
        with TemporaryDirectory() as folder:
            start = time.perf_counter()
            tracking = idtrack.track(case.video, case.animals, out=folder, method=method)
            seconds = time.perf_counter() - start
            details = json.loads(Path(folder, "report.json").read_text())["method"]
        scores = score(case.truth, tracking.xy)
        named = 100 * details[0]["identified"] if details else ""
        row(f"`{name}`", f"`{method}`", scores["alone"], scores["idf1"], named, round(seconds))


def main() -> None:
    videos = ["fish10", "cuts", *["zebrafish8"] * bool(os.environ.get("IDTRACK_TEST_DATA"))]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("videos", nargs="*", default=videos, metavar="SCENE")
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=METHODS)
    options = parser.parse_args()
    with TemporaryDirectory() as folder:  # loading and compiling count for no method
        idtrack.track(simulated("sample", 0).video, 6, out=folder)
    header("Video", "Method", "alone", "idf1", "Named by the method", "Seconds")
    for name in options.videos:
        compare(name, options.methods)


if __name__ == "__main__":
    main()
