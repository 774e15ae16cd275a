"""Keeping in memory only what the present step uses."""

import ctypes
import gc
import mmap
import sys
import tempfile
import weakref
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import fields, is_dataclass, replace
from pathlib import Path
from typing import TypeVar, cast

import numpy as np

T = TypeVar("T")

_LARGE = 4_000_000  # bytes

# glibc keeps what a thread has freed for that thread: over a long run, as much again as is in use.
_TRIM = getattr(ctypes.CDLL(None), "malloc_trim", None) if sys.platform == "linux" else None

_maps: weakref.WeakValueDictionary[int, mmap.mmap] = weakref.WeakValueDictionary()


def memory_mapped(value: T, folder: Path) -> T:
    """An array, or a dataclass, with its large arrays moved to nameless files in `folder`.

    They enter memory as they are used, and leave it at `release_memory` or when it runs short.
    """
    if is_dataclass(value) and not isinstance(value, type):
        parts = {
            field.name: memory_mapped(getattr(value, field.name), folder) for field in fields(value)
        }
        return cast(T, replace(value, **parts))
    if isinstance(value, np.ndarray) and value.nbytes >= _LARGE:
        # With no room on the drive, it just stays in memory.
        with suppress(OSError), tempfile.TemporaryFile(dir=folder) as file:
            file.write(np.ascontiguousarray(value).data)
            file.flush()
            pages = mmap.mmap(file.fileno(), value.nbytes)
            _maps[id(pages)] = pages
            return cast(T, np.frombuffer(pages, value.dtype).reshape(value.shape))
    return value


@contextmanager
def without_collecting() -> Iterator[None]:
    """For work such as importing, whose many new objects Python would keep searching in vain."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def release_memory() -> None:
    if _TRIM:
        _TRIM(ctypes.c_size_t(0))
    if sys.platform != "win32":
        for reference in _maps.valuerefs():
            if (pages := reference()) is not None:
                pages.madvise(mmap.MADV_DONTNEED)
