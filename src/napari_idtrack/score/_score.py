"""Scoring a result: what is compared with what, and in which frames."""

import os
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..base._errors import IdtrackError
from ..base._progress import Work
from ..editing._open_result import OpenResult
from ._accuracy import accuracy_scores, alone
from ._following import following_scores
from ._matching import NOBODY, match, pair
from ._request import checked_frames, checked_identities, checked_radius, checked_truth
from ._sides import against_corrections, against_file

_SUSPECT_RECALL = 0.5  # below this, the truth is more likely misplaced than the animals missed


def score_steps(
    result: OpenResult,
    truth: str | os.PathLike[str] | None = None,
    frames: tuple[int, int] | None = None,
    identities: Sequence[int] | None = None,
    radius: float | None = None,
) -> Work[dict[str, Any]]:
    """Score the result as it is at the first step. docs/scores.md explains the keys.

    Parameters
    ----------
    truth
        A tidy CSV, a MOT file or a result, against which the corrected result is scored. With
        none, the automatic result is scored against the corrected one.
    frames
        The start, and the stop, which is not included.
    identities
        Our numbers of the animals to score.
    radius
        How far from the truth a position may be, in body lengths.
    """
    record, body_length = result.identities.record, result.report.body_length
    path, radius = checked_truth(truth), checked_radius(radius)
    start, stop = checked_frames(frames, record.who.shape[0])
    chosen = checked_identities(identities, record.who.shape[1])
    sides = (yield from against_file(result, path)) if path else against_corrections(result)

    inside = (start <= sides.truth.frame) & (sides.truth.frame < stop)
    visible = np.isfinite(sides.truth.xy[:, 0])
    scored_frames, true = np.unique(sides.truth.frame[inside]), sides.truth.take(inside & visible)
    matches = yield from match(true, sides.xy, radius * body_length)
    if path:
        # Over the whole truth, so that an identity means the same animal in every interval.
        rest = yield from match(sides.truth.take(~inside), sides.xy, radius * body_length)
        partner = pair(matches.overlap + rest.overlap)
    else:
        partner = np.arange(len(true.names))
    animals, ours = _scored(partner, chosen, sides.xy.shape[1])
    if not animals[true.animal].any():
        raise IdtrackError(
            f"{path or 'The corrected result'} has no position{' of these animals' * bool(chosen)} "
            f"in frames {start}-{stop}. Choose frames and animals that it covers."
        )

    counted = animals[true.animal] & (yield from alone(true, record, body_length))
    accuracy, each = accuracy_scores(
        true.take(counted), matches.nearest[counted], partner, sides.probability
    )
    reported = np.isfinite(sides.xy[scored_frames, :, 0])
    following = following_scores(true, matches, reported.sum(axis=0), animals, ours)

    warnings = list(sides.warnings)
    if not chosen and not ours.all():
        warnings.append(
            f"The truth has {len(partner)} of the {len(ours)} animals. Identities with no partner "
            "in it are left out."
        )
    if path and (empty := np.sum(~reported.any(axis=1))):
        warnings.append(
            f"The result has no animal in {empty} of the scored frames. If those were not "
            "tracked, choose an interval without them."
        )
    elif path and np.mean(matches.nearest != NOBODY) < _SUSPECT_RECALL:
        warnings.append(
            "Most true positions have none of ours within the radius. Check that the truth is of "
            "this video, in pixels of the full-size frame, with y downwards."
        )
    cells = np.ix_(scored_frames, ours)
    if not path and np.array_equal(
        sides.truth.xy.reshape(sides.xy.shape)[cells], sides.xy[cells], equal_nan=True
    ):
        warnings.append("Your corrections changed nothing for these frames and animals.")
    order = np.argsort(np.where(partner == NOBODY, len(ours), partner), kind="stable")
    return {
        "truth": path and str(path),
        "frames": [int(scored_frames[0]), int(scored_frames[-1]) + 1],
        "scored_frames": len(scored_frames),
        "radius": radius,
        **accuracy,
        **following,
        "animals": [
            {
                "identity": None if partner[animal] == NOBODY else int(partner[animal]) + 1,
                "truth": true.names[animal],
                "accuracy": each[animal],
            }
            for animal in order[animals[order]]
        ],
        "warnings": warnings,
    }


def _scored(
    partner: np.ndarray, chosen: list[int] | None, identities: int
) -> tuple[np.ndarray, np.ndarray]:
    """Masks of the true animals and of our identities that are scored."""
    paired = np.isin(np.arange(identities), partner)
    if chosen is None:
        # Where the truth lacks animals, a spare identity may well be following one of those.
        return np.ones(len(partner), bool), paired | (len(partner) >= identities)
    if lacking := [identity for identity in chosen if not paired[identity - 1]]:
        known = ", ".join(map(str, np.flatnonzero(paired) + 1))
        raise IdtrackError(
            f"Identity {lacking[0]} follows no animal of the truth. "
            + (f"Choose among {known}." if known else "Check that the truth is of this video.")
        )
    return np.isin(partner + 1, chosen), np.isin(np.arange(identities) + 1, chosen)
