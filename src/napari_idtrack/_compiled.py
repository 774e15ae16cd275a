"""Hot loops are compiled on first use, kept on disk, and run without the GIL."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])


def compiled(function: F) -> F:
    options: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}  # less to compile
    return cast(F, numba.njit(cache=True, nogil=True, **options)(function))
