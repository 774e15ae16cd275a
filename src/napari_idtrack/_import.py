"""`import_trajectories`, the way from another tracker's file to a result."""

from collections.abc import Mapping, Sequence
from os import PathLike

from ._tracking import Tracking, wrap
from .base._progress import run_to_end
from .io.importing._importing import import_steps


def import_trajectories(
    file: str | PathLike[str],
    out: str | PathLike[str],
    *,
    video: str | PathLike[str] | Sequence[str | PathLike[str]] = (),
    fps: float | None = None,
    animals: int | None = None,
    min_likelihood: float | None = None,
    columns: Mapping[str, str | int] | str | None = None,
    overwrite: bool = False,
) -> Tracking:
    """Make a result of another tracker's trajectories. Its `warnings` say what was assumed.

    Parameters
    ----------
    file
        The tracker's file, or its output folder. It is never changed.
    out
        The result folder.
    video
        The recording, or its parts. It also chooses among several videos that the file holds.
    fps
        Frames a second, for a file that states none.
    animals
        Join the file's tracks into this many animals. Each unsure join becomes a doubt.
    min_likelihood
        Points under it are missing. By default 0.6 for DeepLabCut, and no limit for others.
    columns
        A table's own names, or numbers from 1, for any of frame, individual, x, y, time, arena
        and likelihood. ``first_frame`` is 1 for a table that counts its frames from 1.
    overwrite
        Replace even a corrected or a tracked result.

    Returns
    -------
    Tracking

    Examples
    --------
    >>> _ = Path("ants.csv").write_text("Bild,Spur,u,v\\n0,7,10,20\\n1,7,11,20\\n2,8,12,20\\n")
    >>> names = {"frame": "Bild", "individual": "Spur", "x": "u", "y": "v"}
    >>> idtrack.import_trajectories("ants.csv", "ants.idtrack", animals=1, columns=names).xy.shape
    (3, 1, 2)
    """
    parts = [video] if isinstance(video, str | PathLike) else video
    work = import_steps(file, out, parts, fps, overwrite, animals, min_likelihood, columns)
    return wrap(run_to_end(work))
