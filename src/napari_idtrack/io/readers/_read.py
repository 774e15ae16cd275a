"""From a path to what it holds. The content tells the format, whatever the file is called."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path

from ...base._errors import IdtrackError
from ...base._progress import Progress, Work, run_in_thread
from ...result._folder import REPORT, SUFFIX, data_folders
from . import _mat, _npy
from ._csv import is_tidy, read_csv, tidy_trajectories
from ._dlc import is_dlc, read_dlc
from ._idtracker import read_idtracker_mat, read_idtracker_text
from ._idtrackerai import file_in, read_idtrackerai_csv, read_idtrackerai_h5, read_idtrackerai_npy
from ._limits import MAX_BYTES
from ._mot import is_mot, looks_like_mot, mot_trajectories, read_mot
from ._positions import Positions
from ._table import Table, open_table
from ._trajectories import Trajectories
from ._wide import is_wide

_HDF5 = b"\x89HDF\r\n\x1a\n"
_READING = Progress("Reading")
_PICKLE_HEAD = 4096  # bytes in which idtracker.ai's dictionary shows a key


def read_positions(path: Path) -> Work[Positions]:
    """Read the positions in a file of any format."""
    path = file_of(path)
    if not _magic(path):
        with open_table(path) as table:  # rows stay rows: a truth may label very few frames
            if not is_dlc(table) and not is_wide(table):
                return (yield from (read_mot if is_mot(table) else read_csv)(table))
    found = yield from read_trajectories(path)
    positions = Positions.of(found.xy)
    distinct = len(found.names) == len(set(found.names) - {""}) == len(positions.names)
    return replace(positions, names=tuple(found.names)) if distinct else positions


def read_trajectories(path: Path) -> Work[Trajectories]:
    """Read all that a file of any format knows."""
    magic = _magic(path)
    with reading(path):
        if magic == _npy.MAGIC:
            return (yield from run_in_thread(_READING, partial(read_idtrackerai_npy, path)))
        if magic == _mat.MAGIC:
            return (yield from run_in_thread(_READING, partial(read_idtracker_mat, path)))
        if magic == _HDF5:
            return (yield from _read_hdf5(path))
        with open_table(path) as table:
            return (yield from _read_table(table))


def means_a_result(path: Path) -> bool:
    """Whether a user who gives this path means a result of ours, not another program's file."""
    return path.name == REPORT or (os.path.isdir(path) and (_is_result(path) or not file_in(path)))


def file_of(path: Path) -> Path:
    """The file that a user means, who may have given an output folder of idtracker.ai."""
    if not os.path.isdir(path):
        return path
    if _is_result(path):
        raise IdtrackError(f"{path} is a result already. Open it with idtrack view.")
    if found := file_in(path):
        return found
    raise IdtrackError(
        f"{path} holds no trajectories of idtracker.ai. Give a session's folder, or the file."
    )


def holds_trajectories(path: Path) -> bool:
    """A quick look at the beginning. Other programs' tables and arrays must be left to them."""
    try:
        path = file_of(path)
        magic = _magic(path)
        if magic == _npy.MAGIC:
            return _npy_holds_trajectories(path)
        if magic == _mat.MAGIC:
            return "trajectories" in _mat.mat_names(path)
        if magic == _HDF5:
            from ._hdf5 import member, open_hdf5

            with open_hdf5(path) as file:
                shape = getattr(member(file, "trajectories"), "shape", None) or ()
                return shape[2:] == (2,) or {"tracks", "track_names"} <= set(file)
        with open_table(path) as table:
            if is_wide(table):
                return all(map(_is_of_a_wide_table, table.header))
            return is_dlc(table) or is_tidy(table) or looks_like_mot(table)
    except (IdtrackError, OSError):
        return False


@contextmanager
def reading(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise IdtrackError(
            f"{error.filename or path} cannot be read ({error.strerror or error}). Check its name "
            "and that you may read it, and close any program that has it open."
        ) from None


def _magic(path: Path) -> bytes | None:
    """The first bytes of a binary format; None for anything else."""
    with reading(path):
        if not path.is_file():
            raise IdtrackError(f"There is no file at {path}. Check its name.")
        if path.stat().st_size > MAX_BYTES:
            raise IdtrackError(
                f"{path} is larger than {MAX_BYTES // 10**9} GB, the limit for a file of "
                "trajectories. Keep fewer frames or columns in it."
            )
        with path.open("rb") as file:
            head = file.read(128)
    if head.startswith(_mat.MAGIC) and head.endswith((b"IM", b"MI")):
        return _mat.MAGIC
    return next((magic for magic in (_npy.MAGIC, _HDF5) if head.startswith(magic)), None)


def _read_table(table: Table) -> Work[Trajectories]:
    if is_dlc(table):
        return read_dlc(table)
    if is_wide(table):
        return (read_idtracker_text if "probid1" in table.header else read_idtrackerai_csv)(table)
    return (mot_trajectories if is_mot(table) else tidy_trajectories)(table)


def _read_hdf5(path: Path) -> Work[Trajectories]:
    from ._hdf5 import check_texts, member, open_hdf5  # h5py takes a moment to load
    from ._sleap import read_sleap

    yield _READING
    with open_hdf5(path) as file:
        check_texts(path, file)
        if member(file, "trajectories") is not None:
            return read_idtrackerai_h5(path, file)
        if member(file, "tracks") is not None:
            return (yield from read_sleap(path, file))
    raise IdtrackError(
        f"{path} is neither idtracker.ai's trajectories nor SLEAP's analysis file. From SLEAP, "
        "export Analysis HDF5; from DeepLabCut, give the CSV."
    )


def _npy_holds_trajectories(path: Path) -> bool:
    shape, _, dtype, _ = _npy.npy_header(path)
    if not dtype.hasobject:
        # A picture with two channels has the same axes, but is seldom of floats and this narrow.
        return dtype.kind == "f" and shape[2:] == (2,) and 2 * shape[1] <= shape[0]
    with path.open("rb") as file:
        head = file.read(_PICKLE_HEAD)
    return shape == () and any(key in head for key in (b"trajectories", b"id_probabilities"))


def _is_of_a_wide_table(name: str) -> bool:
    return name.rstrip("0123456789") in ("x", "y", "probid", "seconds", "time", "")


def _is_result(folder: Path) -> bool:
    return folder.suffix.lower() == SUFFIX or bool(data_folders(folder))
