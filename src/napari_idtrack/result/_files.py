"""Writing a file so that it is either whole or unchanged."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from .._errors import IdtrackError

_REMEDY = (
    "Choose a folder that you may write to and that has room, and close any program that has the "
    "file open."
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


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """Open a file that takes the place of `path` only once it is complete."""
    partial = path.with_name(f".{secrets.token_hex(4)}.partial")
    with writing_to(path):
        try:
            with partial.open("wb") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            partial.replace(path)
        finally:
            with suppress(OSError):
                partial.unlink()
