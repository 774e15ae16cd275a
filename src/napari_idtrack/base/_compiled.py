"""Hot loops are compiled on first use, kept on disk if possible, and run without the GIL."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

from ._memory import without_collecting

F = TypeVar("F", bound=Callable[..., Any])

_LESS_TO_COMPILE: dict[str, Any] = {
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    "no_rewrites": True,
}


class _OptionalCache(FunctionCache):
    """numba's own ends the run if the drive is full, or if a file there is another user's."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """numba would first import all that it needs for compiling, which takes 0.2 s."""
        with suppress(OSError, AttributeError):  # if numba has changed, the loop is only compiled
            rtsys.initialize(target_context)
            return self._load_overload(sig, target_context)

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError):
            super().save_overload(sig, data)


def compiled(function: F) -> F:
    """For a loop that makes no array. Counting no references saves a sixth of its compilation."""
    return allocating(function, _nrt=False)


def allocating(function: F, **options: Any) -> F:
    """For a loop that makes arrays of its own."""
    dispatcher: Any = numba.njit(nogil=True, **_LESS_TO_COMPILE | options)(function)
    dispatcher.compile = without_collecting()(dispatcher.compile)
    with suppress(RuntimeError):  # neither the package's folder nor the home can be written
        dispatcher._cache = _OptionalCache(function)  # noqa: SLF001 (what `cache=True` does)
    return cast(F, dispatcher)


def is_saved(module: ModuleType) -> bool:
    """False if loops of this module could be kept on disk, and none is since it last changed."""
    source = Path(str(module.__file__))
    with suppress(OSError, RuntimeError, StopIteration):
        loop = next(value for value in vars(module).values() if hasattr(value, "py_func"))
        saved = Path(_OptionalCache(loop.py_func).cache_path).glob(f"{source.stem}.*.nbi")
        return any(file.stat().st_mtime >= source.stat().st_mtime for file in saved)
    return True
