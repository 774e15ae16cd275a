"""From trajectories to findings: `paths_of` makes `Paths`, and an analysis makes `Findings`.

The names in ``__all__`` are the whole public API. They load on first use.
"""

from importlib import import_module
from typing import Any

from .core._registry import ANALYSES

# Each analysis of the registry is a function of its name, in the module `_<name>`.
_HOMES = {name: f"._{name}" for name in ANALYSES} | {
    "Findings": ".core._findings",
    "Paths": ".core._paths",
    "bootstrap_interval": ".core._statistics",
    "paths_of": ".core._paths",
    "permutation_test": ".core._statistics",
}

__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name], __name__), name)


def __dir__() -> list[str]:
    return list(__all__)
