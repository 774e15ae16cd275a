"""The steps of CNNTracker, in order."""

from collections import defaultdict
from dataclasses import replace
from functools import partial

import numpy as np

from ....base._errors import IdtrackError
from ....base._progress import Progress, Work, run_in_thread
from .._published import ENOUGH, TRANSFERRED, MethodInput, MethodOutput
from ._candidates import candidates, probabilities, without_muddled
from ._detection import find_heads
from ._flow import Flow
from ._owners import Owners
from ._segments import find_collections, find_segments, reach_of
from ._training import learn
from ._trajectories import HeadTrajectories

_STAGE = "Naming bodies"
_LONGEST_LINE = 0.5  # seconds: a longer straight line passes other animals by chance


def identify(case: MethodInput, device: str) -> Work[MethodOutput]:
    linked = case.linked
    heads = yield from find_heads(case)
    reach = reach_of(heads)
    segments = yield from find_segments(heads, linked.pause, reach, case.fps)
    collections, shared = find_collections(segments, linked.animals)
    if not len(collections):
        raise IdtrackError(
            f"The method heads must see the heads of all {linked.animals} animals at once, and "
            "this video has no such moment. Check the number of animals, or use the default "
            "method, contrastive, which needs none."
        )
    learned = yield from learn(case, heads, segments, collections, int(shared.argmax()), device)

    votes, label = learned.votes, learned.label
    possible = without_muddled(candidates(votes, label), segments.size / case.fps)
    share = np.where(label[:, None] >= 0, possible, votes / votes.sum(axis=1, keepdims=True))
    support, chance = share * segments.size[:, None], probabilities(votes)
    linking = HeadTrajectories(
        heads, segments, possible, support, chance, Flow(case).follow, reach, linked.pause
    )
    owner = yield from linking.settle()
    found = yield from run_in_thread(Progress(_STAGE), partial(_named, case, linking, owner))

    details = {
        "heads": len(heads),
        "segments": len(segments),
        "collections": len(collections),
        "collections_learned": learned.accepted,
        ENOUGH: learned.enough,
        "rounds": learned.rounds,
        "test_error": learned.test_error and round(learned.test_error, 4),
        "duplicates": linking.duplicates,
        "segments_removed": linking.removed,
        "gaps": len(linking.gaps),
        "gaps_by_flow": sum(gap.by_flow for gap in linking.gaps),
    }
    if case.earlier and case.earlier.same_animals:
        details[TRANSFERRED] = learned.rounds == 0
    stalled = (
        f"The method heads could learn from only {learned.accepted} of the {len(collections)} "
        "moments that show all heads, where it needs more than half, so identities may be wrong. "
        "The default method, contrastive, looks at the whole body."
    )
    warnings = [] if learned.enough else [stalled]
    return replace(found, details=details, warnings=warnings, weights=learned.weights)


def _named(case: MethodInput, linking: HeadTrajectories, owner: np.ndarray) -> MethodOutput:
    """The bodies along the trajectories. `owner` is the identity of each segment."""
    heads, segments, count = linking.heads, linking.segments, len(case.linked.blob)
    owners, chance = Owners(case.linked, heads), linking.chance[np.arange(len(owner)), owner]
    identity, probability = np.full(count, -1, np.int32), np.zeros(count, np.float32)
    place = np.full(count, complex(np.nan, np.nan), np.complex64)
    owned = owners.of_head >= 0
    place[owners.of_head[owned]] = heads.place[owned]
    body = owners.of_head[segments.members]
    segment = np.repeat(np.arange(len(segments)), segments.size)
    named = (body >= 0) & (owner[segment] >= 0)
    identity[body[named]], probability[body[named]] = owner[segment[named]], chance[segment[named]]

    fills = defaultdict(list)
    for gap in linking.gaps:
        if gap.by_flow or len(gap.places) <= _LONGEST_LINE * case.fps:
            for frame, point in enumerate(gap.places.tolist(), segments.stop[gap.before]):
                fills[frame].append((gap, point))
    for frame, filled in fills.items():
        bodies = owners.among_unnamed(frame, np.array([point for _, point in filled]), identity)
        for one, (gap, point) in zip(bodies.tolist(), filled, strict=True):
            if one >= 0:
                identity[one] = gap.identity
                probability[one] = min(chance[gap.before], chance[gap.after])
                if gap.by_flow and np.isnan(place[one]):
                    place[one] = point
    return MethodOutput(identity, probability, head=np.column_stack([place.real, place.imag]))
