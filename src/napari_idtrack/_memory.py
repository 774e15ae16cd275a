"""Giving freed memory back to the system."""

import ctypes
import sys

# glibc keeps what a thread has freed for that thread: over a long run, as much again as is in use.
_TRIM = getattr(ctypes.CDLL(None), "malloc_trim", None) if sys.platform == "linux" else None


def release_memory() -> None:
    if _TRIM:
        _TRIM(ctypes.c_size_t(0))
