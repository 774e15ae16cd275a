"""Writing files so that they are either whole or unchanged."""

import os
import secrets
import stat
import sys
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import MISSING, fields
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO, TypeVar, cast

import numpy as np

from ._drives import copy_with_time, flush_to_disk, remove, when_free
from ._errors import IdtrackError
from ._progress import Progress, Work

T = TypeVar("T")

# For each path, the finished file that will take its place, or None if it is to go.
Pending = dict[Path, Path | None]

# What json, pydantic, zipfile and NumPy raise between them for a file that is not what it was.
DAMAGE = (
    *(OSError, ValueError, KeyError, TypeError, EOFError, RuntimeError),
    *(zipfile.BadZipFile, zlib.error),
)

_BYTES_AT_ONCE, _SAMPLE_BYTES = 16_000_000, 65_536
_REMEDY = (
    "Choose a folder that you may write to and that has room, and close any program that has the "
    "file open."
)
_HELD_REMEDY = (
    "If it is open in a spreadsheet or another program, close it there. Otherwise check that you "
    "may change it, or choose another name."
)


def whole_path(path: str | os.PathLike[str]) -> Path:
    """A path as a user typed it, made absolute. Unlike pathlib, this takes '~name' for a name."""
    return Path(os.path.abspath(os.path.expanduser(path)))


@contextmanager
def writing_to(path: Path, remedy: str = _REMEDY) -> Iterator[None]:
    """Turn a failure to write at `path` into a message for the user."""
    try:
        yield
    except OSError as error:
        raise IdtrackError(
            f"{path} cannot be written ({error.strerror or error}). {remedy}"
        ) from None


def check_writable(path: Path) -> None:
    """Refuse a file that is read-only or that another program holds, such as a spreadsheet."""
    if os.path.isdir(path):
        raise IdtrackError(
            f"{path} cannot be written, since a folder has that name. Move that folder away, or "
            "choose another name."
        )
    if os.path.isfile(path):
        with writing_to(path, _HELD_REMEDY), suppress(FileNotFoundError):
            when_free(lambda: path.open("r+b").close())
            if sys.platform == "win32":  # a program may let others write, and yet not rename
                with suppress(FileExistsError):
                    when_free(lambda: path.rename(path))


def check_free(path: Path) -> None:
    """Name a file that cannot be replaced now, before the work whose outcome it is to hold."""
    if sys.platform == "win32" or os.access(path, os.W_OK):  # elsewhere, read-only is no obstacle
        check_writable(path)


@contextmanager
def replacing(path: Path, pending: Pending | None = None) -> Iterator[BinaryIO]:
    """Open a file that takes the place of `path` once it is complete, or along with `pending`."""
    check_free(path)
    with all_or_none() if pending is None else nullcontext(pending) as files, writing_to(path):
        files[path] = new = _hidden_beside(path)
        with new.open("wb") as file:
            yield file
            flush_to_disk(file)


@contextmanager
def all_or_none() -> Iterator[Pending]:
    """Gather files from `replacing`, and put them in place together at the end."""
    pending: Pending = {}
    try:
        yield pending
        # The first is usually the large one, and the last to be replaced needs no spare copy.
        replace_all(dict(reversed(pending.items())))
    finally:
        _discard(pending.values())


def replace_all(files: Mapping[Path, Path | None]) -> None:
    """Rename files into place, in order. If one is refused, those before it are put back.

    The old files are copied and not moved aside, so that none is missing if the program is killed.
    """
    spares: dict[Path, Path] = {}
    replaced: list[Path] = []
    try:
        for path in filter(os.path.isfile, list(files)[:-1]):
            spares[path] = _hidden_beside(path)
            with writing_to(path):
                copy_with_time(path, spares[path])
        for path, new in files.items():
            with writing_to(path, _HELD_REMEDY):
                _put(new, path)
            replaced.append(path)
    except BaseException as error:
        if len(replaced) < len(files) and (stuck := _put_back(replaced, spares)):
            raise IdtrackError(" ".join([str(error), *stuck]).strip()) from None
        raise
    finally:
        _discard(spares.values())


def _put(new: Path | None, path: Path) -> None:
    if new is None:
        remove(path)
    else:
        when_free(partial(new.replace, path))


def _put_back(replaced: list[Path], spares: dict[Path, Path]) -> list[str]:
    """Returns a sentence on each file that stays replaced. Its spare is taken out of `spares`."""
    stuck = []
    for path in reversed(replaced):
        spare = spares.pop(path, None)
        try:
            _put(spare, path)
        except OSError:
            remedy = f"Rename {spare} to {path.name}." if spare else "Delete it."
            stuck.append(f"{path} is already the new one, and does not fit the rest. {remedy}")
    return stuck


def _hidden_beside(path: Path) -> Path:
    return path.with_name(f".{secrets.token_hex(4)}.partial")


def _discard(paths: Iterable[Path | None]) -> None:
    for path in filter(None, paths):
        if os.path.lexists(path):
            with suppress(OSError):
                remove(path)


def write_arrays(value: Any, path: Path) -> None:
    """Save a dataclass of arrays."""
    with replacing(path) as file:
        np.savez(file, **{field.name: getattr(value, field.name) for field in fields(value)})


def read_arrays(path: Path, kind: Callable[..., T]) -> T:
    """A field with a default may be absent from the file."""
    with path.open("rb") as file, np.load(file, allow_pickle=False) as arrays:
        names = [
            field.name
            for field in fields(cast(Any, kind))
            if field.name in arrays or field.default_factory is MISSING
        ]
        return kind(**{name: arrays[name] for name in names})


def file_marks(path: Path, samples: int) -> list[object]:
    """Its size, its time and so many samples of its bytes. Moving or renaming changes none."""
    status = path.stat()
    found: list[object] = [status.st_size, status.st_mtime_ns]
    if samples and stat.S_ISREG(status.st_mode):
        with path.open("rb") as file:
            for sample in range(samples):
                file.seek(status.st_size * sample // samples)
                found.append(file.read(_SAMPLE_BYTES))
    return found


def damaged_part(path: Path) -> IdtrackError:
    return IdtrackError(
        f"The result is damaged or incomplete: {path} is missing or wrong. Copy the whole folder "
        "again."
    )


def copy_file(source: Path, target: Path) -> Work[None]:
    size = source.stat().st_size
    with source.open("rb") as reading, replacing(target) as writing:
        while chunk := reading.read(_BYTES_AT_ONCE):
            writing.write(chunk)
            yield Progress("Copying", writing.tell(), size)


def share_file(source: Path, target: Path) -> Work[None]:
    """Give a second name to a file that nobody will change or, on drives that cannot, copy it."""
    if source != target:
        remove(target)
        try:
            target.hardlink_to(source)
        except OSError:
            yield from copy_file(source, target)
