"""The video that belongs to a result."""

import os
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path, PureWindowsPath

import numpy as np

from ..base._errors import IdtrackError
from ..result._folder import REPORT, finished_report, write_report
from ..video._recording import Recording, open_recording
from ._open_result import OpenResult

_SETTLED = ("frame_shape", "video")  # the guesses of an import that its video ends
_STRAYS = 0.05  # the share of imported positions that may lie outside the picture


def video_of(result: OpenResult) -> Recording | None:
    """The video that was tracked, unless it has moved or changed."""
    for paths in _places(result):
        if all(map(os.path.exists, paths)):
            with suppress(IdtrackError):
                return _open_fitting(result, paths)
    return None


def relocate_video(result: OpenResult, paths: Sequence[Path]) -> Recording:
    """Open the video at its new place, and note that place if the result can be written."""
    recording = _open_fitting(result, paths)
    result.check_current()
    update: dict[str, object] = {"video": [*map(str, recording.paths)]}
    result.report = result.report.model_copy(update=update)
    # Read anew: another program may have saved annotations since this one opened the result.
    stored = finished_report(result.folder)
    if stored and stored.data == result.report.data:
        if stored.imported:
            shape = recording.height, recording.width
            guessed = [what for what in stored.imported.guessed if what not in _SETTLED]
            imported = stored.imported.model_copy(update={"guessed": guessed})
            update |= {"frame_shape": shape, "reduced_shape": shape, "imported": imported}
        with suppress(IdtrackError):
            write_report(stored.model_copy(update=update), result.folder / REPORT)
    return recording


def check_fit(result: OpenResult, recording: Recording) -> None:
    """Refuse a video that cannot be the one that was tracked."""
    if result.report.imported:
        record = result.identities.record
        check_covers(recording, len(record.who), record.body_xy)
        return
    frames, (height, width) = result.report.frames, result.report.frame_shape
    if (recording.frames, recording.height, recording.width) != (frames, height, width):
        raise IdtrackError(
            f"{recording.paths[0].name} has {recording.frames} frames of {recording.width} by "
            f"{recording.height} pixels, but the result has {frames} of {width} by {height}. "
            "Choose the video that was tracked, with all its parts."
        )


def check_covers(recording: Recording, frames: int, xy: np.ndarray) -> None:
    """The same for imported (..., 2) positions, which may end before their video does."""
    name, size = recording.paths[0].name, (recording.width, recording.height)
    if recording.frames < frames:
        raise IdtrackError(
            f"{name} has {recording.frames} frames, but the trajectories have {frames}. Choose the "
            "video that was tracked, with all its parts."
        )
    if (xy > size).any(axis=-1).sum() > _STRAYS * np.isfinite(xy[..., 0]).sum():
        x, y = np.nanmax(xy.reshape(-1, 2), axis=0)
        raise IdtrackError(
            f"{name} has frames of {size[0]} by {size[1]} pixels, but the trajectories reach "
            f"{x:.0f} by {y:.0f}. Choose the video that was tracked, at its full size."
        )


def _places(result: OpenResult) -> Iterator[list[Path]]:
    """Where the parts were, then beside the result, then in it."""
    parts = result.report.video
    if all(map(os.path.isabs, parts)):  # an import may know only their names
        yield [Path(part) for part in parts]
    for home in (result.folder.parent, result.folder):
        yield [home / PureWindowsPath(part).name for part in parts]  # splits at either slash


def _open_fitting(result: OpenResult, paths: Sequence[Path]) -> Recording:
    recording = open_recording(paths)
    try:
        check_fit(result, recording)
    except IdtrackError:
        recording.close()
        raise
    return recording
