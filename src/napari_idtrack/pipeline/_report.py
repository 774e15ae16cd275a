"""What report.json says of a run."""

import json

from ..engine.detect._images import scaled
from ..engine.identify._published import DISPUTED, ENOUGH, FEW_DISPUTED
from ..result._record import Record, Report
from ..result._stages import Stages
from ..review._verdict import judge
from ..settings._settings import Settings
from ..video._recording import Recording
from ._accuracy import estimate_accuracy
from ._pipeline import Tracked
from ._warnings import notes, troubles


def make_report(
    recording: Recording,
    asked: Settings,
    tracked: Tracked,
    record: Record,
    stages: Stages,
    request: str,
) -> Report:
    """All but the `seconds`, since the saving is still to come. `request` is a `request_digest`."""
    used, arenas = tracked.settings, tracked.arenas
    assert used.animals and used.body_length and used.resolution
    full = (recording.height, recording.width)
    details = [json.loads(arena.extras.details) for arena in arenas]
    accuracy = estimate_accuracy(tracked, record)
    doubts = troubles(tracked, asked, accuracy)
    unsure = any(not d.get(ENOUGH, True) or d.get(DISPUTED, 0) > FEW_DISPUTED for d in details)
    troubled = bool(doubts or recording.warnings or unsure)
    judgement = judge(record, tracked.frames, accuracy.identities, accuracy.detection, troubled)
    return Report(
        **judgement._asdict(),
        animals=used.animals,
        frames=recording.frames,
        fps=recording.fps,
        body_length=used.body_length,
        estimated_accuracy=round(accuracy.identities * accuracy.detection, 6),
        warnings=[*doubts, *recording.warnings, *notes(tracked, accuracy)],
        seconds={},
        reused=stages.reused,
        device=arenas[0].device,
        method=details if any(details) else [],
        video=[str(part) for part in recording.paths],
        request=request,
        estimated=[
            name for name, value in used if value is not None and getattr(asked, name) is None
        ],
        frame_shape=full,
        reduced_shape=scaled(full, used.resolution),
        data=stages.data.name,
    )
