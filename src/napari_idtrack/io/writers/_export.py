"""Exporting: the one way from a result to a file of any format."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import BinaryIO

import numpy as np

from ...base._errors import IdtrackError
from ...base._files import replacing
from ...base._progress import Work
from ...editing._destination import make_way, named_path
from ...editing._open_result import OpenResult
from ...editing._saving import save_table
from ...result._folder import result_folder
from ._content import EXPORTING, Content, content_of
from ._dlc import write_dlc
from ._formats import FORMATS
from ._idtracker import write_mat, write_txt
from ._idtrackerai import write_h5, write_npy
from ._mot import write_mot
from ._sleap import write_sleap

_WRITERS: dict[str, Callable[[Content, BinaryIO], Work[None]]] = {
    "idtrackerai-npy": write_npy,
    "idtrackerai-h5": write_h5,
    "idtracker-txt": write_txt,
    "idtracker-mat": write_mat,
    "sleap-h5": write_sleap,
    "dlc-csv": write_dlc,
    "mot": write_mot,
}


def export_steps(
    result: OpenResult,
    path: str | os.PathLike[str],
    format: str,
    *,
    estimated: bool = True,
    calibrated: bool = False,
) -> Work[Path]:
    """Write the result with all its corrections to `path`, which is replaced once that is whole.

    Parameters
    ----------
    format
        A name in `FORMATS`.
    estimated
        Keep the positions that were estimated in crossings. Without them, the animal is missing
        there.
    calibrated
        Give every length in the unit of the result's scale, in place of pixels.
    """
    if not isinstance(format, str) or format not in FORMATS:
        raise IdtrackError(f"There is no format {format!r}. Choose one of {', '.join(FORMATS)}.")
    for name, value in (("estimated", estimated), ("calibrated", calibrated)):
        if not isinstance(value, bool | np.bool_):
            raise IdtrackError(f"`{name}` cannot be {value!r}. Give True or False.")
    path = named_path(path)
    with result.lock:
        result.refresh()
        if calibrated and result.identities.annotations.unit is None:
            raise IdtrackError(
                f"{result.folder.name} has no scale, so its only unit is the pixel. Set one with "
                "Draw line in napari or with annotate(scale=...) in Python, or export in pixels."
            )
        if not (format == "csv" and result_folder(path)):  # that may be a plain save
            make_way(result, path)
        if format == "csv":
            table = save_table(result, path, estimated=estimated, calibrated=calibrated)
            return (yield from table)
        yield EXPORTING
        with replacing(path) as file:
            yield from _WRITERS[format](content_of(result, estimated, calibrated), file)
    return path
