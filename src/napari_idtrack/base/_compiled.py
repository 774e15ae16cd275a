"""Hot loops are compiled on first use, kept on disk if possible, and run without the GIL."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache

F = TypeVar("F", bound=Callable[..., Any])


class _OptionalCache(FunctionCache):
    """numba's own ends the run if the drive is full, or if a file there is another user's."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        with suppress(OSError):
            return super().load_overload(sig, target_context)

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError):
            super().save_overload(sig, data)


def compiled(function: F) -> F:
    options: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}  # less to compile
    dispatcher: Any = numba.njit(nogil=True, **options)(function)
    with suppress(RuntimeError):  # neither the package's folder nor the home can be written
        dispatcher._cache = _OptionalCache(function)  # noqa: SLF001 (what `cache=True` does)
    return cast(F, dispatcher)
