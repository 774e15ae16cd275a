"""The manifest's reader and sample."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from napari.layers import Layer
from napari.utils import progress
from napari.utils.notifications import show_info, show_warning

from ..base._errors import IdtrackError
from ..base._progress import Progress, run_to_end
from ..review._headline import verdict_words
from ..video._marks import name_and_mark
from ..video._recording import VIDEO_SUFFIXES, looks_like_video, open_recording
from ._import_dialog import WHERE
from .layers._opening import NO_VIDEO, Opened, is_result, is_trajectories, open_paths
from .layers._video import Video
from .widgets._short_pauses import short_pauses

_IMPORT_FLAG = re.compile(r" --(animals|min-likelihood|columns|video)\b")


def get_reader(path: str | Sequence[str]) -> Callable[[str | Sequence[str]], list[Layer]] | None:
    """Take a result, trajectories or the parts of a recording, also if broken, to say why."""
    first, *more = _paths(path)
    ours = is_result(first) or first.suffix.lower() in VIDEO_SUFFIXES or looks_like_video(first)
    return _read if ours or (not more and is_trajectories(first)) else None


def sample() -> list[tuple[Any, dict[str, Any], str]]:
    """The simulated video. It is rendered on first use, which napari has to wait for."""
    from ..simulate._sample import sample_video

    with progress(desc="Simulating the sample video") as bar:

        def show(report: Progress) -> None:
            bar.total = report.total
            bar.update(report.done - bar.n)

        path = run_to_end(sample_video(), show)
    return [Video(open_recording(path)).layer_data()]


def _read(path: str | Sequence[str]) -> list[Layer]:
    with short_pauses():  # the first layers import much, which sets off full garbage collections
        try:
            opened = open_paths(_paths(path))
        except IdtrackError as error:
            if not _IMPORT_FLAG.search(str(error)):
                raise
            raise IdtrackError(f"{error} {WHERE}") from None
        said = opened.result.report.warnings if opened.result and opened.file else []
        if any(map(_IMPORT_FLAG.search, said)):
            show_info(WHERE)
        if opened.recording is None and opened.file is None:
            show_warning(_why_no_video(opened))
        # The dock, which would say it, may not be open.
        if opened.result and not opened.file and opened.result.headline.verdict == "failed":
            show_warning(f"{opened.result.folder.name}. {verdict_words('failed')}")
        return opened.layers()


def _why_no_video(opened: Opened) -> str:
    assert opened.result
    report = opened.result.report
    if name_and_mark(report.video[0]):
        return "This result is of a layer. Open that too, and Plugins > idtrack > Track animals."
    if report.imported:
        return NO_VIDEO
    return "The result's video has moved. Plugins > idtrack > Track animals can look for it."


def _paths(path: str | Sequence[str]) -> list[Path]:
    return [Path(part) for part in ([path] if isinstance(path, str) else path)]
