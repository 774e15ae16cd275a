"""Tracking from Python."""

import os
from collections.abc import Sequence
from typing import Any

from ._errors import IdtrackError
from ._progress import finish
from ._progress_bar import progress_bar
from ._settings import Settings
from ._settings_file import read_settings
from .result._files import whole_path
from .result._folder import default_folder
from .result._tracking import Tracking

PathLike = str | os.PathLike[str]


def track(
    video: PathLike | Sequence[PathLike],
    animals: int | None = None,
    *,
    out: PathLike | None = None,
    settings: PathLike | None = None,
    overwrite: bool = False,
    progress: bool = False,
    scheduler: str | None = None,
    **overrides: Any,
) -> Tracking:
    """Track the animals of a recording, and save the result.

    Stages that an earlier run into the same folder has finished are not done again.

    Parameters
    ----------
    video
        A video file, a TIFF stack or a folder of images. Several are parts of one recording.
    animals
        How many there are. Without it the number is estimated, and a warning says so.
    out
        The result folder; by default ``<video name>.idtrack`` beside the video.
    settings
        A TOML file of settings, such as the settings.toml of an earlier result.
    overwrite
        Replace a result even if it holds corrections.
    progress
        Show a progress bar on standard error.
    scheduler
        The address of a dask scheduler, whose workers then share the search for the animals.
    **overrides
        Settings by name, such as ``method="motion"``. They take precedence over the file.

    Raises
    ------
    IdtrackError
        For anything that the user can mend, with the cause and the remedy.
    """
    parts = video if isinstance(video, Sequence) and not isinstance(video, str) else [video]
    if not parts or not all(isinstance(part, str | os.PathLike) and part for part in parts):
        raise IdtrackError(
            "No video was named. Give the path of a video file or of a folder of images, or a "
            "list of such paths."
        )
    paths = [whole_path(part) for part in parts]
    chosen = chosen_settings(settings, overrides | {"animals": animals})
    folder = default_folder(paths[0]) if out is None else whole_path(out)

    from ._pipeline import run  # only now, so that a mistake above is reported at once

    with progress_bar(progress) as show:
        return finish(run(paths, chosen, folder, overwrite, scheduler), show)


def chosen_settings(file: PathLike | None, overrides: dict[str, Any]) -> Settings:
    base = Settings() if file is None else read_settings(whole_path(file))
    return base.changed(**{name: value for name, value in overrides.items() if value is not None})
