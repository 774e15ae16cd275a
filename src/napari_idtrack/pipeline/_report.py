"""What report.json says of a run."""

import json

from ..engine.detect._floor import scaled
from ..result._record import Report
from ..result._stages import Stages
from ..settings._settings import Settings
from ..video._recording import Recording
from ._pipeline import Tracked
from ._verdict import estimated_accuracy, warnings


def make_report(
    recording: Recording, asked: Settings, tracked: Tracked, stages: Stages, request: str
) -> Report:
    """All but the `seconds`, since the saving is still to come. `request` is a `request_digest`."""
    used, arenas = tracked.settings, tracked.arenas
    assert used.animals and used.body_length and used.resolution
    full = (recording.height, recording.width)
    details = [json.loads(arena.extras.details) for arena in arenas]
    return Report(
        animals=used.animals,
        frames=recording.frames,
        fps=recording.fps,
        body_length=used.body_length,
        estimated_accuracy=round(estimated_accuracy(arenas), 6),
        warnings=[*recording.warnings, *warnings(arenas, asked, used, len(tracked.frames))],
        seconds={},
        reused=stages.reused,
        device=arenas[0].device,
        method=details if any(details) else [],
        video=[str(part) for part in recording.paths],
        request=request,
        frame_shape=full,
        reduced_shape=scaled(full, used.resolution),
        data=stages.data.name,
    )
