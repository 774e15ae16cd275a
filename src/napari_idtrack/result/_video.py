"""The video that belongs to a result."""

import os
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path, PureWindowsPath

from .._errors import IdtrackError
from ..video._recording import Recording, open_recording
from ._folder import REPORT, write_report
from ._tracking import Tracking


def video_of(tracking: Tracking) -> Recording | None:
    """The video that was tracked, unless it has moved or changed."""
    for paths in _places(tracking):
        if all(map(os.path.exists, paths)):
            with suppress(IdtrackError):
                return _open_fitting(tracking, paths)
    return None


def relocate_video(tracking: Tracking, paths: Sequence[Path]) -> Recording:
    """Open the video at its new place, and note that place if the result can be written."""
    recording = _open_fitting(tracking, paths)
    tracking._check_current()
    tracking._report = tracking._report.model_copy(update={"video": [*map(str, recording.paths)]})
    with suppress(IdtrackError):
        write_report(tracking._report, tracking.folder / REPORT)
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


def _places(tracking: Tracking) -> Iterator[list[Path]]:
    """Where the parts were, then beside the result, then in it."""
    parts = tracking._report.video
    yield [Path(part) for part in parts]
    for home in (tracking.folder.parent, tracking.folder):
        yield [home / PureWindowsPath(part).name for part in parts]  # splits at either slash


def _open_fitting(tracking: Tracking, paths: Sequence[Path]) -> Recording:
    recording = open_recording(paths)
    try:
        check_fit(tracking, recording)
    except IdtrackError:
        recording.close()
        raise
    return recording
