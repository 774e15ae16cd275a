"""Whether a result can be used as it is."""

from typing import NamedTuple

import numpy as np

from ..result._record import Record, Report, Verdict
from ._faults import find_faults

SURE_IDENTITIES, SURE_DETECTION = 0.995, 0.98  # a lower estimate of either earns a warning
_FAILED = 0.35  # estimated accuracy


class Judgement(NamedTuple):
    """These keys of a `Report`."""

    verdict: Verdict
    coverage: float
    estimated_detection: float


def judge(
    record: Record, tracked: np.ndarray, identities: float, detection: float, troubled: bool
) -> Judgement:
    """From the two estimates. `tracked` are frames; `troubled` says that more is amiss."""
    verdict: Verdict = "good"
    if identities * detection < _FAILED:
        verdict = "failed"
    elif troubled or identities < SURE_IDENTITIES or detection < SURE_DETECTION:
        verdict = "check"
    coverage = np.count_nonzero(record.who >= 0) / max(len(tracked) * record.who.shape[1], 1)
    return Judgement(verdict, round(coverage, 6), round(detection, 6))


def judge_paths(report: Report, record: Record, tracked: np.ndarray) -> Judgement:
    """Of an import, or the result of an earlier release, whose estimate is of identities alone."""
    # What a pose tracker has followed is an animal, though it keeps still.
    posed = report.imported is not None and report.imported.format.startswith(("dlc", "sleap"))
    shown = range(report.animals if posed else 0)
    faults = find_faults(record, report.body_length, report.frame_shape, tracked, shown=shown)
    guessed = report.imported is not None and "probability" in report.imported.guessed
    # Paths alone cannot tell a shelter from a part of the floor on which the animals were missed.
    troubled = guessed or faults.hidden > 1 - SURE_DETECTION
    return judge(record, tracked, report.estimated_accuracy, faults.found, troubled)
