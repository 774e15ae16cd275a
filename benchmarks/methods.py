"""Print the tables of docs/methods.md. Keep the computer idle."""

import argparse
import json
import os
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from inputs import REAL, Case, header, real, row, simulated

import napari_idtrack as idtrack
from napari_idtrack.score._benchmark import score

METHODS = ["contrastive", "cascade", "fingerprint", "heads", "motion"]
SIZED = ["cascade", "heads"]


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


def on_one_core(case: Case, out: Path, **options: object) -> tuple[np.ndarray, float, dict, int]:
    """Which animal each identity is, the score alone, the method's report and the CPU seconds."""
    start = time.process_time()
    tracking = idtrack.track(case.video, case.animals, out=out, threads=1, **options)
    seconds = round(time.process_time() - start)
    apart = np.linalg.norm(tracking.xy[:, :, None] - case.truth["xy"][:, None], axis=-1)
    animals = case.truth["animal"][np.nanmedian(apart, axis=0).argmin(axis=1)]
    details = json.loads((out / "report.json").read_text())["method"] or [{}]
    return animals, score(case.truth, tracking.xy)["alone"], details[0], seconds


def sizes(name: str, methods: list[str], folder: Path) -> None:
    runs: list[dict[str, object]] = [{"method": "motion"}]
    for method in methods:
        runs += [{"method": method}, {"method": method, "size": "published"}]
        if method == "cascade":  # without protocol 3
            runs.append(runs[-1] | {"acceptable_share": 0})
    for number, options in enumerate(runs):
        _, alone, details, seconds = on_one_core(
            simulated(name, 0), folder / f"{name}-{number}", **options
        )
        row(f"`{name}`", options, alone, details.get("protocol", ""), seconds)


def transfer(name: str, method: str, size: str, folder: Path) -> None:
    """Day 1 by itself, with the convolutions of day 0, and with its identities too."""
    first, chosen = folder / f"{name}-{method}", {"method": method, "size": size}
    known = on_one_core(simulated(name, 0), first, **chosen)[0]
    for given in ([], ["warm_start"], ["warm_start", "identities_from"]):
        out, options = folder / f"{first.name}-{len(given)}", chosen | dict.fromkeys(given, first)
        animals, alone, details, seconds = on_one_core(simulated(name, 0, 1), out, **options)
        same = f"{np.sum(animals == known)} of {len(known)}" if len(given) == 2 else ""
        unit = "epochs" if method == "cascade" else "rounds"
        training = f"{details[unit]} {unit}"
        row(f"`{name}`", f"`{method}`", " and ".join(given), alone, same, training, seconds)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("videos", nargs="*", metavar="SCENE")
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=METHODS)
    table = parser.add_mutually_exclusive_group()
    table.add_argument("--sizes", action="store_true", help="compare quick with published")
    table.add_argument("--transfer", choices=["quick", "published"], help="use a network again")
    options = parser.parse_args()
    sized = [method for method in options.methods if method in SIZED]
    with TemporaryDirectory() as folder:
        # Loading and compiling count for no method.
        idtrack.track(simulated("sample", 0).video, 6, out=Path(folder, "first"))
        if options.sizes:
            header("Video", "Settings", "alone", "Protocol", "CPU seconds")
            for name in options.videos or ["pauses"]:
                sizes(name, sized, Path(folder))
        elif options.transfer:
            header("Video", "Method", "Given", "alone", "Same numbers", "Training", "CPU seconds")
            for name in options.videos or ["fish10"]:
                for method in sized:
                    transfer(name, method, options.transfer, Path(folder))
        else:
            usual = ["fish10", "cuts", *["zebrafish8"] * bool(os.environ.get("IDTRACK_TEST_DATA"))]
            header("Video", "Method", "alone", "idf1", "Named by the method", "Seconds")
            for name in options.videos or usual:
                compare(name, options.methods)


if __name__ == "__main__":
    main()
