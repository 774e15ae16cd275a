"""Print how right and how honest the results are on other labs' videos, for docs/accuracy.md.

Each is a folder of zoo/ or reported/ in IDTRACK_TEST_DATA, with a video and a truth.npz.
"""

import argparse
import time
from collections import Counter
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from inputs import header, real_folder, row
from scipy.optimize import linear_sum_assignment

import napari_idtrack as idtrack

ENOUGH = 90  # per cent


def share_right(truth: dict, labelled: np.ndarray, xy: np.ndarray) -> float:
    """A truth may give its own `radius`, and say that its columns keep no `identities`."""
    frames = np.flatnonzero(labelled.any(axis=1))
    away = np.linalg.norm(truth["xy"][frames, :, None] - xy[frames, None], axis=3)
    near = (away < truth.get("radius", truth["body_length"] / 2)) & labelled[frames, :, None]
    tables = [near.sum(axis=0)] if truth.get("identities", True) else near.astype(int)
    right = sum(table[linear_sum_assignment(table, maximize=True)].sum() for table in tables)
    return float(100 * right / max(labelled.sum(), 1))


def examples(truth: dict, labelled: np.ndarray, count: int) -> list[dict]:
    """From the most fully labelled frames, of which at least half are left to be scored."""
    full = np.flatnonzero(labelled.sum(axis=1) == labelled.sum(axis=1).max())
    count = min(count, max(len(full) // 2, 1))
    frames = full[((np.arange(count) + 0.5) * len(full) / count).astype(int)].tolist()
    return [{"frame": k, "points": truth["xy"][k, labelled[k]].round()} for k in frames]


def measure(folder: Path, shown: int) -> str:
    """Prints a row, and returns its outcome."""
    truth = dict(np.load(folder / "truth.npz"))
    labelled, settings = truth["known"] & np.isfinite(truth["xy"][..., 0]), {}
    if shown and labelled.any():
        length = round(float(truth["body_length"]), 1)
        settings = {"body_length": length, "examples": examples(truth, labelled, shown)}
        labelled[[example["frame"] for example in settings["examples"]]] = False
    right, claimed, verdict, start = 0.0, 0.0, "failed", time.perf_counter()
    with TemporaryDirectory() as out:
        try:
            video = next(folder.glob("video*"))
            tracking = idtrack.track(video, labelled.shape[1], out=out, **settings)
            right, verdict = share_right(truth, labelled, tracking.xy), tracking.verdict
            claimed = 100 * tracking.estimated_accuracy
        except idtrack.IdtrackError as error:
            print(error)
    if not labelled.any():
        outcome = "tracked" if verdict == "failed" else "silent"
    elif right >= ENOUGH:
        outcome = "false alarm" if verdict == "failed" else "tracked"
    else:
        outcome = "admitted" if verdict != "good" and claimed < ENOUGH else "silent"
    row(f"`{folder.name}`", right, claimed, verdict, outcome, time.perf_counter() - start)
    return outcome


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--examples", type=int, default=0, help="labelled frames to give each run")
    shown = parser.parse_args().examples
    for group in ("zoo", "reported"):
        header("Video", "Right", "Estimate", "Verdict", "Outcome", "Seconds")
        truths = sorted((real_folder("").parent / group).glob("*/truth.npz"))
        print(dict(Counter(measure(truth.parent, shown) for truth in truths)))


if __name__ == "__main__":
    main()
