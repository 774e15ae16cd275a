"""Tracking from Python."""

import logging
import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ._tracking import Tracking, wrap
from .base._cores import limited
from .base._errors import IdtrackError
from .base._files import whole_path
from .base._memory import without_collecting
from .base._progress import run_to_end
from .base._progress_bar import progress_bar
from .result._folder import default_folder, finished_report
from .settings._settings import Settings
from .settings._settings_file import Loaded, load_settings
from .video._paths import parts_in_order, refuse_address

PathLike = str | os.PathLike[str]

# Unless the program has set up logging, a warning goes to standard error as it is.
_log = logging.getLogger("napari_idtrack")


def track(
    video: PathLike | Sequence[PathLike],
    animals: int | None = None,
    *,
    out: PathLike | None = None,
    settings: PathLike | None = None,
    overwrite: bool = False,
    progress: bool = False,
    scheduler: str | None = None,
    identities_from: PathLike | None = None,
    warm_start: PathLike | None = None,
    detector_from: PathLike | None = None,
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
        A TOML file of settings, such as the settings.toml of an earlier result, or a parameter
        file of idtracker.ai. Keys of that which are ignored are logged as a warning.
    overwrite
        Replace a result even if it holds corrections.
    progress
        Show a progress bar on standard error.
    scheduler
        The address of a dask scheduler, whose workers then share the search for the animals.
    identities_from
        An earlier result of the same animals, whose numbers and names they take. The result's
        warnings name any that could not be matched.
    warm_start
        An earlier result, also of other animals, whose network the run begins with. Both need the
        same method: the default, "cascade" or "heads".
    detector_from
        An earlier result of the same set-up. The animals are found as they were there, with all
        that its detector learned.
    **overrides
        Settings by name, such as ``method="motion"``. They take precedence over the file.

    Returns
    -------
    Tracking
        The result, which is on disk already.

    Raises
    ------
    IdtrackError
        For anything that the user can mend, with the cause and the remedy.

    Examples
    --------
    >>> idtrack.track("fish.mp4", animals=3, out="quick.idtrack", method="motion")
    <Tracking of 3 animals in 60 frames, at ...quick.idtrack>
    """
    parts = video if isinstance(video, Sequence) and not isinstance(video, str) else [video]
    if not parts or not all(isinstance(part, str | os.PathLike) and part for part in parts):
        raise IdtrackError(
            "No video was named. Give the path of a video file or of a folder of images, or a "
            "list of such paths."
        )
    for part in parts:
        refuse_address(part)
    given = [whole_path(part) for part in parts]
    if (paths := parts_in_order(given)) != given:
        _log.warning("The parts are taken by their numbers: %s.", ", ".join(p.name for p in paths))
    chosen = chosen_settings(settings, overrides | {"animals": animals}, paths)
    folder = default_folder(paths[0]) if out is None else whole_path(out)

    with without_collecting():  # only now, so that a mistake above is reported at once
        from .pipeline._compile_ahead import compile_ahead

        compile_ahead(chosen.threads)
        from .pipeline._run import run
        from .pipeline._transfer import TransferOptions

    earlier = TransferOptions.named(identities_from, warm_start, detector_from)
    with progress_bar(progress) as show:
        return wrap(run_to_end(run(paths, chosen, folder, overwrite, scheduler, earlier), show))


def chosen_settings(
    file: PathLike | None, overrides: dict[str, Any], video: Sequence[Path] = ()
) -> Settings:
    """Only given the `video` can exclusive regions become arenas."""
    loaded = Loaded(Settings()) if file is None else load_settings(whole_path(file))
    if file is not None and loaded.settings.examples and overrides.get("examples") is None:
        refuse_examples_of_another(whole_path(file).parent, video)
    given = {name: value for name, value in overrides.items() if value is not None}
    loaded = replace(loaded, settings=loaded.settings.changed(**given))
    if loaded.exclusive and video:
        from .engine.detectors._exclusive_regions import with_arenas
        from .video._recording import open_recording

        with limited(loaded.settings.threads), open_recording(video) as recording:
            loaded = run_to_end(with_arenas(loaded, recording))
    for note in loaded.notes:
        _log.warning("%s", note)
    if loaded.exclusive:
        _log.warning(
            "exclusive_rois was ignored: the file does not say how many animals each region "
            "holds. Track one video with it, and give that result's settings.toml to the batch."
        )
    return loaded.settings


def refuse_examples_of_another(folder: Path, video: Sequence[Path]) -> None:
    """If `folder` is a result, the examples in its settings are places in that result's video."""
    report = finished_report(folder)
    if (
        not report
        or not video
        or not (own := Path(report.video[0])).exists()
        or not video[0].exists()
    ):
        return
    is_copy = own.is_file() and own.stat().st_size == video[0].stat().st_size
    if not (is_copy or own.samefile(video[0])):
        raise IdtrackError(
            f"The settings of {folder} hold examples, which are places in {own.name} and not "
            f"in {video[0].name}. To find the animals in the same way, give that result with "
            "--detector-from (detector_from= in Python) in place of its settings."
        )
