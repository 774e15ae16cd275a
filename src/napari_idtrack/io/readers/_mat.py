"""Numbers, text and cells from a MATLAB file of versions 5 to 7.

After 128 bytes of header come elements: a type, a length and the data, padded to 8 bytes. A
variable is an element, perhaps packed by zlib, that holds more: flags, shape, name and the values
in Fortran's order.

`scipy.io.loadmat` is not used, because it trusts the file. In SciPy 1.17, one wrong type crashes
the process, and napari with it, and a file of 352 bytes that claims many cells takes 800 MB.
"""

import math
import mmap
import struct
import zlib
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...base._errors import IdtrackError
from ._trajectories import check_cells, damaged

MAGIC = b"MATLAB "

_HEADER, _START = 128, 512  # bytes: of the file, and enough to reach a variable's values
_SMALL = 1_000_000  # bytes of a variable that is no array of frames
_PACKED = 15
_TYPES = dict(zip((1, 2, 3, 4, 5, 6, 7, 9, 12, 13), "bBhHiIfdqQ", strict=True))
_TEXTS = {1: "utf-8", 2: "utf-8", 16: "utf-8", 4: "utf-16", 17: "utf-16", 18: "utf-32"}
_CELLS, _TEXT, _NUMERIC, _COMPLEX = 1, 4, range(6, 16), 0x800
_MOST_VARIABLES = 1000
_STEP = 65_536  # packed bytes at a time

_First = Callable[[int], bytes]  # gives so many of a variable's first bytes


class _Head(NamedTuple):
    kind: int  # MATLAB's class; 0 for one that is not read
    shape: tuple[int, ...]
    name: str
    values: int  # where they begin


def read_mat(path: Path, large: Collection[str], small: Collection[str]) -> dict[str, Any]:
    """Those of these variables that it has. A `large` one has frames and animals as its axes.

    Cells become a flat list, in Fortran's order.
    """
    found: dict[str, Any] = {}
    with _variables(path) as (order, variables):
        for first in variables:
            head = _head(first(_START), 0, order)
            if head.name in found:
                continue
            if head.name in large and head.kind in _NUMERIC:
                frames, animals, *more = head.shape
                check_cells(path, frames, animals)
                if math.prod(more) <= 2:
                    data = first(_START + 8 * math.prod(head.shape))
                    found[head.name] = _value(data, head, order)
            elif head.name in small and len(data := first(_SMALL)) < _SMALL:
                found[head.name] = _value(data, head, order)
    return found


def mat_names(path: Path) -> list[str]:
    with _variables(path) as (order, variables):
        return [_head(first(_START), 0, order).name for first in variables]


@contextmanager
def _variables(path: Path) -> Iterator[tuple[str, Iterator[_First]]]:
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        if data[:10] == b"MATLAB 7.3":
            raise IdtrackError(f"{path} is of MATLAB's version 7.3. Save it with the option -v7.")
        order = "<" if data[_HEADER - 2 : _HEADER] == b"IM" else ">"
        try:
            yield order, islice(_beginnings(data, order), _MOST_VARIABLES)
        except IdtrackError:
            raise
        except (struct.error, zlib.error, KeyError, ValueError, OverflowError):
            raise damaged(path, "it is damaged or cut short") from None


def _beginnings(data: mmap.mmap, order: str) -> Iterator[_First]:
    at = _HEADER
    while at + 8 <= len(data):
        kind, size = struct.unpack_from(order + "II", data, at)
        yield partial(_first, data, at, at + 8 + size, kind == _PACKED)
        at += 8 + size


def _first(data: mmap.mmap, start: int, stop: int, packed: bool, count: int) -> bytes:
    if not packed:
        return data[start : min(stop, start + count)]
    unpacker, parts = zlib.decompressobj(), []
    for at in range(start + 8, min(stop, len(data)), _STEP):
        parts.append(unpacker.decompress(data[at : min(at + _STEP, stop)], count))
        count -= len(parts[-1])
        if not count or unpacker.eof:
            break
    return b"".join(parts)


def _element(data: bytes, at: int, order: str) -> tuple[int, memoryview, int]:
    """Its type, its content, and the start of the next one."""
    kind, size = struct.unpack_from(order + "II", data, at)
    if kind >> 16:  # up to four bytes share the room of the length
        return kind & 0xFFFF, memoryview(data)[at + 4 : at + 4 + min(kind >> 16, 4)], at + 8
    return kind, memoryview(data)[at + 8 : at + 8 + size], at + 8 + -(-size // 8) * 8


def _head(data: bytes, at: int, order: str) -> _Head:
    if not len(_element(data, at, order)[1]):  # an empty cell
        return _Head(0, (), "", at)
    _, flags, at = _element(data, at + 8, order)
    (kind,) = struct.unpack_from(order + "I", flags)
    if kind & _COMPLEX or kind & 0xFF not in (_CELLS, _TEXT, *_NUMERIC):
        return _Head(0, (), "", at)
    _, shape, at = _element(data, at, order)
    _, name, at = _element(data, at, order)
    sides = tuple(np.frombuffer(shape[:32], order + "I").tolist())
    return _Head(kind & 0xFF, sides, str(name[:64], "latin1"), at)


def _value(data: bytes, head: _Head, order: str, nested: bool = False) -> Any:
    if head.kind == _CELLS and not nested:
        cells, at = [], head.values
        for _ in range(math.prod(head.shape)):
            after = _element(data, at, order)[2]
            cell = data[at:after]
            cells.append(_value(cell, _head(cell, 0, order), order, nested=True))
            at = after
        return cells
    if head.kind in (0, _CELLS):
        return None
    kind, content, _ = _element(data, head.values, order)
    if head.kind == _TEXT:
        ending = "" if _TEXTS[kind] == "utf-8" else "-le" if order == "<" else "-be"
        return str(content, _TEXTS[kind] + ending, "replace")
    return np.frombuffer(content, order + _TYPES[kind]).reshape(head.shape, order="F")
