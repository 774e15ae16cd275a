"""Getting torch ready in a thread, in a process that shows a window."""

import ctypes
import os
import sys
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

from ...base._errors import IdtrackError


def prepare_torch() -> None:
    """Do the part of importing torch that would freeze the window, or fail because of it."""
    if sys.platform == "win32":
        _import_after_qt()
    elif sys.platform == "linux" and "torch" not in sys.modules:
        _load_libraries()


def _import_after_qt() -> None:
    try:
        import_module("torch")
    except OSError as error:
        raise IdtrackError(
            f"PyTorch cannot be loaded ({error}). On Windows this happens when Qt was loaded "
            "first. Close napari, and start it with the command: idtrack view"
        ) from None


def _load_libraries() -> None:
    """An import and `CDLL` hold the GIL while a library starts. A call through ctypes does not."""
    spec, dlopen = find_spec("torch"), getattr(ctypes.CDLL(None), "dlopen", None)
    if not (spec and spec.origin and dlopen):
        return
    dlopen.argtypes, dlopen.restype = (ctypes.c_char_p, ctypes.c_int), ctypes.c_void_p
    # In torch's own order and scopes. What fails here is left to the import.
    for name, scope in (("global_deps", os.RTLD_GLOBAL), ("cpu", os.RTLD_LOCAL)):
        path = Path(spec.origin).with_name("lib") / f"libtorch_{name}.so"
        if not dlopen(os.fsencode(path), os.RTLD_NOW | scope):
            return
