"""The two sides of a comparison, copied so that corrections may go on meanwhile."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from ..base._errors import IdtrackError
from ..base._progress import Progress, Work, run_in_thread
from ..editing._open_result import OpenResult
from ..io.readers._positions import Positions
from ..io.readers._read import means_a_result, read_positions
from ..result._record import Record
from ._truth_arrays import is_truth_arrays, read_truth_arrays


@dataclass(frozen=True)
class Sides:
    truth: Positions  # within the video's frames
    xy: np.ndarray  # (frames, identities, 2) pixels, NaN where missing: what is scored
    probability: np.ndarray  # (frames, identities)
    body_length: float  # pixels
    # Ours, whose crossings say which true animals are alone. A truth of arrays needs none: it has
    # a row for every frame and animal, with "alone" and "known" in `truth.more`.
    record: Record | None
    warnings: list[str]
    path: Path | None = None  # of the truth
    by_number: bool = False  # true animal i is identity i, and so needs no pairing

    @property
    def complete(self) -> bool:
        """Whether the truth has every animal, so that an identity which follows none is wrong."""
        return self.record is None


def against_corrections(result: OpenResult) -> Sides:
    """The automatic result, with the corrected one as its truth."""
    with result.lock:
        if not result.identities.corrected:
            raise IdtrackError(
                f"{result.folder.name} has no corrections, so there is nothing to score it "
                "against. Review it first, or give a truth file."
            )
        corrected, record = result.xy, result.identities.record
    xy, found = np.full(corrected.shape, np.nan), record.who >= 0
    xy[found] = record.body_xy[record.who[found]]
    warning = "All that you have not corrected counts as right: score only what you have checked."
    truth, length = Positions.of(corrected), result.report.body_length
    return Sides(truth, xy, record.probability, length, record, [warning], by_number=True)


def against_arrays(truth: Mapping[str, np.ndarray], xy: np.ndarray) -> Sides:
    """Positions that have no probabilities, with the arrays of a truth.npz."""
    rows = Positions.of(truth["xy"].astype(float))
    masks = {"alone": truth["alone"], "known": truth.get("known", np.ones(len(rows.frame)))}
    rows = replace(rows, more={name: mask.astype(bool).ravel() for name, mask in masks.items()})
    return Sides(
        rows.take(rows.frame < len(xy)),
        xy,
        np.full(xy.shape[:2], np.nan),
        float(truth["body_length"]),
        None,
        _overrun(len(truth["xy"]) - 1, len(xy)),
    )


def read_truth(path: Path) -> Work[Positions]:
    """Read any format, or a result with its corrections, saved or not."""
    if means_a_result(path):
        return Positions.of(OpenResult(path).xy)
    return (yield from read_positions(path))


def against_file(result: OpenResult, path: Path) -> Work[Sides]:
    """The corrected result, with the truth in a file."""
    with result.lock:
        xy, probability = result.xy, result.probability
        length, record = result.report.body_length, result.identities.record
    if is_truth_arrays(path):
        arrays = yield from run_in_thread(Progress("Reading"), partial(read_truth_arrays, path))
        return replace(against_arrays(arrays, xy), probability=probability, path=path)
    truth = yield from read_truth(path)
    first, last, frames = truth.frame[0], truth.frame[-1], len(xy)
    if (first, last) == (1, frames):
        raise IdtrackError(
            f"The frames of {path} are one ahead of the video's, which are 0 to {frames - 1}. "
            "Subtract 1 from each: a CSV counts from 0, and only a MOT file from 1."
        )
    # Files of a few labelled frames or animals often have empty rows for all the others.
    truth = truth.take((truth.frame < frames) & np.isfinite(truth.xy[:, 0]))
    labelled, animal = np.unique(truth.animal, return_inverse=True)
    names = tuple(truth.names[index] for index in labelled)
    truth = replace(truth, animal=animal.astype(np.int32), names=names)
    return Sides(truth, xy, probability, length, record, _overrun(last, frames), path)


def _overrun(last: int, frames: int) -> list[str]:
    """A warning if the truth's `last` frame is not among the result's."""
    return [
        f"The truth goes on to frame {last}, but the result ends at {frames - 1}. The rest is left "
        "out. Check that both are of the same video."
    ] * bool(last >= frames)
