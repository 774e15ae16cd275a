"""The two sides of a comparison, copied so that corrections may go on meanwhile."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ..base._errors import IdtrackError
from ..base._progress import Work
from ..editing._open_result import OpenResult
from ..io.readers._positions import Positions
from ..io.readers._read import means_a_result, read_positions


@dataclass(frozen=True)
class Sides:
    truth: Positions  # within the video's frames
    xy: np.ndarray  # (frames, identities, 2) pixels, NaN where missing: what is scored
    probability: np.ndarray  # (frames, identities)
    warnings: list[str]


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
    return Sides(Positions.of(corrected), xy, record.probability, [warning])


def read_truth(path: Path) -> Work[Positions]:
    """Read any format, or a result with its corrections, saved or not."""
    if means_a_result(path):
        return Positions.of(OpenResult(path).xy)
    return (yield from read_positions(path))


def against_file(result: OpenResult, path: Path) -> Work[Sides]:
    """The corrected result, with the truth in a file."""
    with result.lock:
        xy, probability = result.xy, result.probability
    truth = yield from read_truth(path)
    first, last, frames = truth.frame[0], truth.frame[-1], len(xy)
    if (first, last) == (1, frames):
        raise IdtrackError(
            f"The frames of {path} are one ahead of the video's, which are 0 to {frames - 1}. "
            "Subtract 1 from each: a CSV counts from 0, and only a MOT file from 1."
        )
    warnings = []
    if last >= frames:
        warnings.append(
            f"The truth goes on to frame {last}, but the result ends at {frames - 1}. The rest "
            "is left out. Check that both are of the same video."
        )
    # Files of a few labelled frames or animals often have empty rows for all the others.
    truth = truth.take((truth.frame < frames) & np.isfinite(truth.xy[:, 0]))
    labelled, animal = np.unique(truth.animal, return_inverse=True)
    names = tuple(truth.names[index] for index in labelled)
    return Sides(
        replace(truth, animal=animal.astype(np.int32), names=names), xy, probability, warnings
    )
