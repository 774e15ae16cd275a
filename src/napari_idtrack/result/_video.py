"""The video that belongs to a result."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from .._errors import IdtrackError
from ..video._recording import Recording, open_recording
from ._files import replacing
from ._folder import REPORT, find_video
from ._tracking import Tracking


def video_of(tracking: Tracking) -> Recording | None:
    """The video that was tracked, unless it has moved or changed."""
    paths = find_video(tracking.folder, tracking._report)
    try:
        return _open_fitting(tracking, paths) if paths else None
    except IdtrackError:
        return None


def relocate_video(tracking: Tracking, paths: Sequence[Path]) -> Recording:
    """Open the video at its new place, and note that place if the result can be written."""
    recording = _open_fitting(tracking, paths)
    tracking._check_current()
    tracking._report = tracking._report.model_copy(update={"video": [*map(str, recording.paths)]})
    with suppress(IdtrackError), replacing(tracking.folder / REPORT) as file:
        file.write(tracking._report.model_dump_json(indent=2).encode() + b"\n")
    return recording


def check_fit(tracking: Tracking, recording: Recording) -> None:
    """Refuse a video that cannot be the one that was tracked."""
    frames, (height, width) = tracking._report.frames, tracking._report.frame_shape
    if (recording.frames, recording.height, recording.width) != (frames, height, width):
        raise IdtrackError(
            f"{recording.paths[0].name} has {recording.frames} frames of {recording.width} by "
            f"{recording.height} pixels, but the result has {frames} of {width} by {height}. "
            "Choose the video that was tracked, with all its parts."
        )


def _open_fitting(tracking: Tracking, paths: Sequence[Path]) -> Recording:
    recording = open_recording(paths)
    check_fit(tracking, recording)
    return recording
