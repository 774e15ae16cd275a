"""Opening videos and results: the slow part, which touches no layer, and then the layers."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from napari.layers import Layer
from napari.utils.notifications import show_info, show_warning

from ...base._progress import run_to_end
from ...editing._open_result import OpenResult
from ...editing._video import video_of
from ...io.importing._import_home import open_file_steps
from ...io.readers._read import holds_trajectories
from ...result._folder import SUFFIX, result_folder
from ...review._headline import verdict_words
from ...video._paths import parts_in_order
from ...video._recording import Recording, looks_like_video, open_recording
from ._overlay import Overlay
from ._video import Video

NO_VIDEO = (
    "No video was found for these trajectories. Plugins > idtrack > Track animals can add it."
)

_TRAJECTORY_SUFFIXES = (".csv", ".tsv", ".txt", ".npy", ".npz", ".h5", ".hdf5", ".mat", ".slp")


@dataclass(frozen=True)
class Opened:
    """A video, a result, or both."""

    recording: Recording | None
    result: OpenResult | None = None
    file: Path | None = None  # the trajectories that the user opened in place of a result

    def layers(self) -> list[Layer]:
        self._announce()
        overlay = Overlay(self.result, None) if self.result else None
        layers = overlay.layers if overlay else []
        if self.recording:
            video = overlay.lay_over(self.recording) if overlay else Video(self.recording)
            layers.insert(0, video.layer())
        return layers

    def _announce(self) -> None:
        if self.file and self.result:
            headline = self.result.headline
            said = [
                f"Corrections go to {self.result.folder.name}, in {self.result.folder.parent}. "
                f"{self.file.name} is never changed.",
                *([] if self.recording else [NO_VIDEO]),
                *headline.warnings,
            ]
            show = show_warning if len(said) > 1 else show_info
            show("\n".join([f"{verdict_words(headline.verdict)} {headline.figures}", *said]))


def is_result(path: Path) -> bool:
    """Whether it is meant as one: a damaged result deserves a message about results."""
    return result_folder(path) is not None or path.suffix.lower() == SUFFIX


def is_trajectories(path: Path) -> bool:
    """Whether it is another tracker's file or output folder. A session may hold pictures too."""
    return (os.path.isdir(path) or not looks_like_video(path)) and holds_trajectories(path)


def open_result(folder: Path) -> OpenResult:
    """Judged already: for a long result of an earlier release, that would hold up the viewer."""
    result = OpenResult(folder)
    _ = result.judgement
    return result


def open_paths(paths: Sequence[Path]) -> Opened:
    """Open a result, another tracker's trajectories, or the parts of one recording."""
    if len(paths) == 1 and is_result(paths[0]):
        result = open_result(paths[0])
        return Opened(video_of(result), result)
    # One that only has the name deserves a message about trajectories.
    if len(paths) == 1 and (_is_named_so(paths[0]) or is_trajectories(paths[0])):
        result = run_to_end(open_file_steps(paths[0]))
        return Opened(video_of(result), result, paths[0])
    return Opened(open_recording(parts_in_order(paths)))


def _is_named_so(path: Path) -> bool:
    return path.suffix.lower() in _TRAJECTORY_SUFFIXES and os.path.isfile(path)
