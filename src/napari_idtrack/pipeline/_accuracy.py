"""How much of a run is expected to be right."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment

from ..engine.detect._census import traits
from ..result._record import Record
from ..review._faults import Faults, find_faults
from ..settings._settings import Settings
from ._pipeline import Tracked

# The least that a trial gives where the animals are found rightly: see `Trial`.
_CLEAN, _SMOOTH, _EXPLAINED = 0.9, 0.62, 0.85
_ON = 0.8  # body lengths from a click, which may be on a head


@dataclass(frozen=True)
class Accuracy:
    """Shares, from 0 to 1."""

    identities: float  # of the animals' time apart in which the identity is right
    faults: Faults
    met: float  # of the animals in the user's examples: they have a position
    named: float  # of the blobs that look and move like an animal: they have an identity
    # What the detector's trial leaves of the trust in its blobs:
    clean: float
    smooth: float
    explained: float

    @property
    def detection(self) -> float:
        """The share of the animals' time in sight in which one whole animal has each position.

        An animal that is missed may show as a gap, a spare blob or movement elsewhere, so only the
        worst of those counts.
        """
        faults = self.faults
        seen = float(faults.seen.sum()) / faults.in_sight
        worst = min(seen, self.met, self.named, self.clean, self.explained)
        return worst * faults.placed_well * self.smooth


def estimate_accuracy(tracked: Tracked, record: Record) -> Accuracy:
    arenas, trial, estimate = tracked.arenas, tracked.estimate.trial, tracked.estimate
    length, looked_at = tracked.settings.body_length or 1, tracked.frames[~tracked.scan.blank]
    lone = [max(np.sum(~arena.linked.bodies.crossing), 1) for arena in arenas]
    spare = sum(arena.linked.surplus.lifelike.sum() for arena in arenas)
    shown, met = _meeting_examples(record, tracked.settings, looked_at)
    if estimate.taught and trial.is_sound:
        shown = set(range(record.who.shape[1]))
    shape, blobs = (estimate.height, estimate.width), tracked.scan.blobs
    return Accuracy(
        float(np.average([arena.solution.accuracy for arena in arenas], weights=lone)),
        find_faults(record, length, shape, looked_at, traits(blobs), shown),
        met,
        float(sum(lone) / (sum(lone) + spare)),
        min(trial.clean / _CLEAN, 1),
        min(trial.smooth / _SMOOTH, 1),
        min(trial.explained / _EXPLAINED, 1),
    )


def _meeting_examples(record: Record, used: Settings, frames: np.ndarray) -> tuple[set[int], float]:
    """The identities that are on a clicked animal, and the share of the clicks that have one."""
    shown, met = set(), []
    for example in used.examples:
        if example.points and example.frame in frames:
            who = record.who[example.frame]
            away = np.linalg.norm(np.array(example.points)[:, None] - record.body_xy[who], axis=2)
            near = (away < _ON * (used.body_length or 0)) & (who >= 0)
            clicks, identities = linear_sum_assignment(near, maximize=True)
            shown |= set(identities[near[clicks, identities]].tolist())
            met.append(near[clicks, identities].sum() / len(near))
    return shown, float(np.mean(met or [1]))
