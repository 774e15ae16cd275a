"""NumPy's npy: a short header, then the bytes of one array or, for objects, a pickle."""

import io
import math
import mmap
import warnings
from pathlib import Path
from tokenize import TokenError
from typing import IO, Any

import numpy as np

from ...base._errors import IdtrackError
from ._pickle import Forbidden, unpickle
from ._trajectories import check_shape, damaged

MAGIC = b"\x93NUMPY"

_HEAD_BYTES = 10_000


def npy_header(path: Path) -> tuple[tuple[int, ...], bool, np.dtype, int]:
    """The shape, whether the order is Fortran's, the type, and where the data begins."""
    with path.open("rb") as file:
        return header_of(path, file)


def header_of(path: Path, file: IO[bytes]) -> tuple[tuple[int, ...], bool, np.dtype, int]:
    head = io.BytesIO(file.read(_HEAD_BYTES))
    try:
        with warnings.catch_warnings(action="ignore"):  # about headers from Python 2
            old = np.lib.format.read_magic(head) == (1, 0)
            read = (
                np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0
            )
            return *read(head), head.tell()
    except (
        ValueError,
        TypeError,
        LookupError,
        SyntaxError,
        TokenError,
        RecursionError,
        MemoryError,
    ):
        raise damaged(path, "its header is damaged") from None


def read_npy(path: Path) -> Any:
    """An array in the shape of trajectories, or the plain values of a pickle."""
    shape, fortran, dtype, start = npy_header(path)
    size = path.stat().st_size
    if not dtype.hasobject:
        check_shape(path, shape)
        if dtype.kind not in "fiu":
            return None
        if size < start + math.prod(shape) * dtype.itemsize:
            raise damaged(path, "it is cut short")
        flat = np.fromfile(path, dtype, math.prod(shape), offset=start)
        return flat.reshape([int(side) for side in shape], order="F" if fortran else "C")
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as mapped:
        mapped.seek(start)
        try:
            with warnings.catch_warnings(action="ignore"):  # about escapes in damaged text
                return unpickle(mapped, size)
        except Forbidden as error:
            raise IdtrackError(
                f"{path} holds {error}. Only arrays and plain values are read, since a pickle can "
                "run code. Give the file of trajectories, or save them as CSV."
            ) from None
        except ValueError as error:
            raise damaged(path, f"{error!s:.80}") from None
