"""Keeping Python's own pauses short while work goes on beside the window."""

import gc
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

# Qt and OpenGL give up the GIL at each call, and then wait this long for a busy thread to return
# it. At Python's 5 ms, one drawing would take seconds.
_SWITCH_SECONDS = 0.0002
# Windows waits in whole milliseconds, rounded down: at less, waiting threads would spin.
_WINDOWS_SWITCH_SECONDS = 0.001
_OLDEST = 2

_lock = threading.Lock()
_users = 0
_undo = ExitStack()


@contextmanager
def short_pauses() -> Iterator[None]:
    """Hand over the GIL quickly, and collect only recent garbage. Any thread may enter.

    A full collection holds the GIL for a third of a second, and napari makes one whenever a layer
    is removed. Older garbage waits until the last user has left.
    """
    global _users
    with _lock:
        _users += 1
        if _users == 1:
            _begin()
    try:
        yield
    finally:
        with _lock:
            _users -= 1
            if _users == 0:
                _undo.close()


def _begin() -> None:
    _undo.callback(sys.setswitchinterval, sys.getswitchinterval())
    sys.setswitchinterval(_WINDOWS_SWITCH_SECONDS if sys.platform == "win32" else _SWITCH_SECONDS)
    gc.freeze()
    _undo.callback(gc.unfreeze)
    gc.callbacks.append(_freeze_survivors)
    _undo.callback(gc.callbacks.remove, _freeze_survivors)
    # Python puts off a full collection in proportion to what the last one saw: let that be little.
    gc.collect()


def _freeze_survivors(phase: str, info: dict[str, int]) -> None:
    if phase == "stop" and info["generation"] == _OLDEST:
        gc.freeze()
