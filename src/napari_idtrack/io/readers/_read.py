"""From a path to what it holds. The content tells the format, whatever the file is called."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from ...base._errors import IdtrackError
from ...base._progress import Progress, Work, run_in_thread
from ...result._folder import REPORT, SUFFIX, data_folders
from . import _mat, _npy, _trex
from ._choices import ImportChoices
from ._csv import read_csv, read_tracks
from ._dlc import is_dlc, read_dlc_csv, read_dlc_h5
from ._idtracker import read_idtracker_mat, read_idtracker_text
from ._idtrackerai import (
    companions,
    file_in,
    read_idtrackerai_csv,
    read_idtrackerai_h5,
    read_idtrackerai_npy,
)
from ._limits import MAX_BYTES, first_bytes
from ._mot import is_mot, is_surely_mot, mot_tracks, read_mot
from ._positions import Positions
from ._roles import is_known, is_tidy, names_of
from ._tracks import TrackRows
from ._trajectories import Trajectories
from ._wide import is_wide
from .tables._programs import TREX, program_of
from .tables._table import Table, open_table

_HDF5 = b"\x89HDF\r\n\x1a\n"
_READING = Progress("Reading")
_PICKLE_HEAD = 4096  # bytes in which idtracker.ai's dictionary shows a key
_NO_CHOICES = ImportChoices()


def read_positions(path: Path) -> Work[Positions]:
    """Read the positions in a file of any format."""
    path = file_of(path)
    if not path.is_dir() and not _magic(path):
        with open_table(path) as table:  # rows stay rows: a truth may label very few frames
            if not is_dlc(table) and not is_wide(table):
                return (yield from (read_mot if _is_mot(table) else read_csv)(table))
    found = yield from read_trajectories(path)
    positions = Positions.of(found.xy)
    distinct = len(found.names) == len(set(found.names) - {""}) == len(positions.names)
    return replace(positions, names=tuple(found.names)) if distinct else positions


def read_trajectories(path: Path) -> Work[Trajectories]:
    """Read all that a file of any format knows, with each track as an animal."""
    found = yield from read_file(path, _NO_CHOICES)
    return found.trajectories(path) if isinstance(found, TrackRows) else found


def read_file(path: Path, choices: ImportChoices) -> Work[Trajectories | TrackRows]:
    """In the shape that is nearer to the file's own. `path` is as `file_of` gives it."""
    if path.is_dir():
        files = parts_of(path, choices)
        return (yield from _trex.together(files, partial(_read_trex, choices=choices)))
    found = yield from _read_one(path, choices)
    if isinstance(found, TrackRows) and found.about.format.startswith("trex"):
        warnings = found.about.warnings + _trex.others_beside(path)
        return replace(found, about=replace(found.about, warnings=warnings))
    return found


def means_a_result(path: Path) -> bool:
    """Whether a user who gives this path means a result of ours, not another program's file."""
    return path.name == REPORT or (os.path.isdir(path) and (_is_result(path) or not _inside(path)))


def file_of(path: Path) -> Path:
    """The file that a user means, who may have given an output folder. TRex's stays a folder."""
    if not os.path.isdir(path):
        return path
    if _is_result(path):
        raise IdtrackError(f"{path} is a result already. Open it with idtrack view.")
    if found := _inside(path):
        return found
    raise IdtrackError(
        f"{path} holds no trajectories of idtracker.ai, TRex or FastTrack. Give the folder that "
        "the program wrote, or the file."
    )


def parts_of(path: Path, choices: ImportChoices) -> list[Path]:
    """All the files that are read for what `file_of` gave."""
    if not path.is_dir():
        return [path, *companions(path)]
    videos = _trex_files(path)
    wanted = Path(choices.video or "").stem
    if len(videos) != 1 and wanted not in videos:
        raise IdtrackError(
            f"{path} holds TRex's files of {len(videos)} videos: {', '.join(videos):.300}. Give "
            "one of them with --video, or put its files in a folder of their own."
        )
    return videos.get(wanted) or next(iter(videos.values()))


def holds_trajectories(path: Path) -> bool:
    """A quick look at the beginning. Other programs' tables and arrays must be left to them."""
    try:
        path = file_of(path)
        if path.is_dir():
            return True
        magic = _magic(path)
        if magic == _npy.MAGIC:
            return _npy_holds_trajectories(path)
        if magic == _mat.MAGIC:
            return "trajectories" in _mat.mat_names(path)
        if magic == _trex.MAGIC:
            return _trex.is_trex_npz(path)
        if magic == _HDF5:
            return _hdf5_holds_trajectories(path)
        with open_table(path) as table:
            if is_wide(table):
                return all(map(_is_of_a_wide_table, table.header))
            return is_dlc(table) or is_known(table) or is_tidy(table) or is_surely_mot(table)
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
        head = first_bytes(path, 128, MAX_BYTES, "a file of trajectories")
    if head.startswith(_mat.MAGIC) and head.endswith((b"IM", b"MI")):
        return _mat.MAGIC
    if head.startswith(_trex.MAGIC) and (path.suffix.lower() == ".npz" or _trex.is_trex_npz(path)):
        return _trex.MAGIC  # a workbook is an archive too
    return next((magic for magic in (_npy.MAGIC, _HDF5) if head.startswith(magic)), None)


def _inside(folder: Path) -> Path | None:
    if found := file_in(folder):
        return found
    if (text := folder / "tracking.txt").is_file() and holds_trajectories(text):  # FastTrack's
        return text
    return next(filter(_trex_files, (folder, folder / "data")), None)


def _trex_files(folder: Path) -> dict[str, list[Path]]:
    return {v: files for v, files in _trex.files_by_video(folder).items() if _is_trex(files[0])}


def _is_trex(path: Path) -> bool:
    with suppress(IdtrackError):
        if _magic(path):
            return _trex.is_trex_npz(path)
        with open_table(path) as table:
            return program_of(names_of(table)) is TREX
    return False


def _read_trex(path: Path, choices: ImportChoices) -> Work[TrackRows]:
    found = yield from _read_one(path, choices)
    return found if isinstance(found, TrackRows) else TrackRows.of(found)


def _read_one(path: Path, choices: ImportChoices) -> Work[Trajectories | TrackRows]:
    magic, named = _magic(path), choices.columns or choices.first_frame is not None
    with reading(path):
        if not magic:
            with open_table(path, choices.columns.values()) as table:
                if not (named and is_dlc(table)):
                    return (yield from _read_table(table, choices))
        if named:
            raise IdtrackError(f"{path} is no table with one header. Leave out --columns.")
        if magic == _HDF5:
            return (yield from _read_hdf5(path, choices))
        readers: dict[bytes | None, Callable[[Path], Trajectories | TrackRows]] = {
            _npy.MAGIC: read_idtrackerai_npy,
            _mat.MAGIC: read_idtracker_mat,
            _trex.MAGIC: _trex.read_trex_npz,
        }
        return (yield from run_in_thread(_READING, partial(readers[magic], path)))


def _is_mot(table: Table) -> bool:
    return not is_known(table) and is_mot(table)


def _read_table(table: Table, choices: ImportChoices) -> Work[Trajectories | TrackRows]:
    if is_dlc(table):
        return read_dlc_csv(table, choices)
    if not choices.columns and choices.first_frame is None:
        if is_wide(table):
            read = read_idtracker_text if "probid1" in table.header else read_idtrackerai_csv
            return read(table)
        if _is_mot(table):
            return mot_tracks(table)
    return read_tracks(table, choices)


def _read_hdf5(path: Path, choices: ImportChoices) -> Work[Trajectories | TrackRows]:
    from ._hdf5 import check_texts, member, open_hdf5  # h5py takes a moment to load
    from ._pandas import frame_group
    from ._sleap import read_sleap
    from ._slp import read_slp

    yield _READING
    with open_hdf5(path) as file:
        check_texts(path, file)
        if (group := frame_group(file)) is not None:
            return (yield from read_dlc_h5(path, group, choices))
        if member(file, "trajectories") is not None:
            return read_idtrackerai_h5(path, file)
        if all(member(file, name) is not None for name in ("instances", "metadata")):
            return (yield from read_slp(path, file, choices))
        if member(file, "tracks") is not None:
            return (yield from read_sleap(path, file, choices))
    raise IdtrackError(
        f"{path} is HDF5, but neither idtracker.ai's, SLEAP's nor DeepLabCut's. Save its positions "
        "as CSV, with the columns frame, individual, x and y."
    )


def _hdf5_holds_trajectories(path: Path) -> bool:
    from ._hdf5 import member, open_hdf5
    from ._pandas import frame_group

    with open_hdf5(path) as file:
        shape = getattr(member(file, "trajectories"), "shape", None) or ()
        sleap = {"tracks", "track_names"} <= set(file) or {"instances", "frames"} <= set(file)
        dlc = frame_group(file) is not None and bool({"df_with_missing", "tracks"} & set(file))
        return shape[2:] == (2,) or sleap or dlc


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
