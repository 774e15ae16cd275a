"""Rendering: from a result and its video to new videos."""

import os
from contextlib import closing
from pathlib import Path

import cv2
import numpy as np

from ..base._cores import cores
from ..base._errors import IdtrackError
from ..base._files import replacing
from ..base._progress import Progress, Work
from ..editing._destination import make_way, named_path
from ..editing._open_result import OpenResult
from ..editing._video import video_of
from ..review._captions import caption
from ..video._recording import Recording
from ._drawing import Drawing
from ._encoder import CONTAINERS, encoding
from ._frames import rgb_frames
from ._individuals import file_names, write_individuals

_LONGEST_SIDE = 4096  # pixels; the decoders of most computers stop here
_THREADS = 4  # at most, since each holds frames of its own


def render_steps(
    result: OpenResult, path: str | os.PathLike[str], *, individuals: bool = False
) -> Work[Path]:
    """Write the video with identities and trails to `path`, or each animal's into that folder.

    Frame k of each video is frame k of the recording. Work that is stopped leaves no file.
    """
    path, report = named_path(path), result.report
    if individuals and os.path.lexists(path) and not os.path.isdir(path):
        raise IdtrackError(f"{path} is a file, and the animals' videos need a folder. Name one.")
    if not individuals and path.suffix.lower() not in CONTAINERS:
        raise IdtrackError(
            f"The name {path.name} does not say what kind of video to write. End it in .mp4, .mov "
            "or .mkv."
        )
    with result.lock:
        result.refresh()
        xy, annotations = result.xy, result.annotations
    yield Progress("Rendering")
    with _video(result) as recording:
        if individuals:
            paths = [path / name for name in file_names(report.animals, annotations.names)]
            yield from write_individuals(recording, xy, report.body_length, report.fps, paths)
        else:
            make_way(result, path)
            captions = [caption(annotations, k) for k in range(1, report.animals + 1)]
            yield from _write_drawn(recording, xy, captions, report.body_length, report.fps, path)
    return path


def _video(result: OpenResult) -> Recording:
    if recording := video_of(result):
        return recording
    if result.report.imported:
        raise IdtrackError(
            f"{result.folder.name} was imported, and has no video to render. Open it in napari "
            "and find the video there, or give idtrack import --video."
        )
    raise IdtrackError(
        f"Rendering needs the video, and {result.report.video[0]} is gone or has changed. Put "
        "it beside the result, or open the result in napari and find the video there."
    )


def _write_drawn(
    recording: Recording,
    xy: np.ndarray,
    captions: list[str],
    body_length: float,
    fps: float,
    path: Path,
) -> Work[None]:
    zoom = min(1, _LONGEST_SIDE / max(recording.height, recording.width))
    shape = max(1, round(recording.height * zoom)), max(1, round(recording.width * zoom))
    drawing = Drawing((xy + 0.5) * zoom - 0.5, captions, body_length * zoom, fps, shape)
    threads = min(_THREADS, cores())
    with (
        replacing(path) as file,
        # By name: to put the index first, FFmpeg opens the file a second time.
        encoding(Path(file.name), path.suffix, shape, fps, threads) as add,
        closing(rgb_frames(recording, len(xy))) as images,
    ):
        for frame, image in enumerate(images):
            yield Progress("Rendering", frame, len(xy))
            if zoom < 1:
                image = cv2.resize(image, shape[::-1], interpolation=cv2.INTER_AREA)
            drawing.draw(image, frame)
            add(image)
