"""Scoring a result: what is compared with what, and in which frames."""

import os
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..base._errors import IdtrackError
from ..base._progress import Work
from ..editing._open_result import OpenResult
from ..io.readers._positions import Positions
from ._accuracy import accuracy_scores, alone
from ._following import following_scores
from ._matching import NOBODY, Matches, match, pair
from ._placement import placement_scores, positions_of
from ._request import RADIUS, checked_frames, checked_identities, checked_radius, checked_truth
from ._sides import Sides, against_corrections, against_file

_SUSPECT_RECALL = 0.5  # below this, the truth is more likely misplaced than the animals missed


def score_steps(
    result: OpenResult,
    truth: str | os.PathLike[str] | None = None,
    frames: tuple[int, int] | None = None,
    identities: Sequence[int] | None = None,
    radius: float | None = None,
) -> Work[dict[str, Any]]:
    """Score the result as it is at the first step. See `Tracking.score`."""
    length, animals = result.identities.record.who.shape
    path, radius = checked_truth(truth), checked_radius(radius)
    start, stop = checked_frames(frames, length)
    chosen = checked_identities(identities, animals)
    sides = (yield from against_file(result, path)) if path else against_corrections(result)
    return (yield from measure_steps(sides, start, stop, chosen, radius))


def measure_steps(
    sides: Sides, start: int, stop: int, chosen: list[int] | None = None, radius: float = RADIUS
) -> Work[dict[str, Any]]:
    """All scores, for users and benchmarks alike. docs/scores.md explains the keys."""
    truth, xy, reach = sides.truth, sides.xy, radius * sides.body_length
    inside = (start <= truth.frame) & (truth.frame < stop)
    known = truth.more["known"] if sides.complete else np.ones_like(inside)
    visible = known & np.isfinite(truth.xy[:, 0])
    scored_frames, true = np.unique(truth.frame[inside]), truth.take(inside & visible)
    matches = yield from match(true, xy, reach)
    if sides.by_number:
        paired = partner = np.arange(len(true.names))
    else:
        # Over the whole truth, so that an identity means the same animal in every interval.
        rest = yield from match(truth.take(~inside & visible), xy, reach)
        overlap = matches.overlap + rest.overlap
        paired = pair(overlap)
        partner = np.where(overlap[np.arange(len(paired)), paired] > 0, paired, NOBODY)
    animals, ours = _scored(partner, chosen, xy.shape[1], sides.complete)
    if not animals[true.animal].any():
        name = "The corrected result" if sides.by_number else sides.path or "The truth"
        raise IdtrackError(
            f"{name} has no position{' of these animals' * bool(chosen)} in frames {start}-{stop}. "
            "Choose frames and animals that it covers."
        )
    if not known[inside].all():
        xy = _without(xy, truth.take(inside & ~known), paired)
        matches = yield from match(true, xy, reach)

    if sides.record is None:
        lone = true.more["alone"]
    else:
        lone = yield from alone(true, sides.record, sides.body_length)
    rows = animals[true.animal]
    accuracy, each = accuracy_scores(
        true.take(rows & lone), matches.nearest[rows & lone], partner, sides.probability
    )
    reported = np.isfinite(xy[scored_frames, :, 0]).sum(axis=0)
    following = following_scores(true, matches, reported, animals, ours)
    own = np.where(ours[paired], paired, NOBODY)[true.animal[rows]]
    found = positions_of(own, true.frame[rows], xy)
    placement = placement_scores(
        true.take(rows), lone[rows], found, sides.body_length, reported[ours].sum()
    )

    warnings = list(sides.warnings)
    if not chosen and not ours.all():
        warnings.append(
            f"The truth has {len(partner)} of the {len(ours)} animals. Identities with no partner "
            "in it are left out."
        )
    warnings += _cautions(sides, matches, scored_frames, ours)
    order = np.argsort(np.where(partner == NOBODY, len(ours), partner), kind="stable")
    return {
        "truth": sides.path and str(sides.path),
        "frames": [int(scored_frames[0]), int(scored_frames[-1]) + 1],
        "scored_frames": len(scored_frames),
        "radius": radius,
        **accuracy,
        **following,
        **placement,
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


def _without(xy: np.ndarray, unknown: Positions, paired: np.ndarray) -> np.ndarray:
    """Our positions, less those of animals for which the truth has no answer."""
    xy, unknown = xy.astype(float), unknown.take(paired[unknown.animal] != NOBODY)
    xy[unknown.frame, paired[unknown.animal]] = np.nan
    return xy


def _cautions(sides: Sides, matches: Matches, frames: np.ndarray, ours: np.ndarray) -> list[str]:
    """A warning if the scores of these frames and identities may not mean what they seem to."""
    if sides.by_number:
        cells, corrected = np.ix_(frames, ours), sides.truth.xy.reshape(sides.xy.shape)
        if np.array_equal(corrected[cells], sides.xy[cells], equal_nan=True):
            return ["Your corrections changed nothing for these frames and animals."]
        return []
    seen = np.intersect1d(frames, sides.truth.frame[np.isfinite(sides.truth.xy[:, 0])])
    if empty := np.isnan(sides.xy[seen, :, 0]).all(axis=1).sum():
        return [
            f"The result has no animal in {empty} of the scored frames. If those were not "
            "tracked, choose an interval without them."
        ]
    if np.mean(matches.nearest != NOBODY) < _SUSPECT_RECALL:
        return [
            "Most true positions have none of ours within the radius. Check that the truth is of "
            "this video, in pixels of the full-size frame, with y downwards."
        ]
    return []


def _scored(
    partner: np.ndarray, chosen: list[int] | None, identities: int, complete: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Masks of the true animals and of our identities that are scored."""
    paired = np.isin(np.arange(identities), partner)
    if chosen is None:
        # Where the truth lacks animals, a spare identity may well be following one of those.
        return np.ones(len(partner), bool), paired | (complete or len(partner) >= identities)
    if lacking := [identity for identity in chosen if not paired[identity - 1]]:
        known = ", ".join(map(str, np.flatnonzero(paired) + 1))
        raise IdtrackError(
            f"Identity {lacking[0]} follows no animal of the truth. "
            + (f"Choose among {known}." if known else "Check that the truth is of this video.")
        )
    return np.isin(partner + 1, chosen), np.isin(np.arange(identities) + 1, chosen)
