"""Track unmarked animals in video and keep their identities.

The names in ``__all__`` are the whole public API. They load on first use, so importing the
package brings in neither torch, Qt nor napari.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ._track import track
    from ._tracking import Tracking, load
    from .base._errors import IdtrackError
    from .video._recording import open_video

__all__ = ["IdtrackError", "Tracking", "load", "open_video", "track"]

_HOMES = {
    "IdtrackError": ".base._errors",
    "Tracking": "._tracking",
    "load": "._tracking",
    "open_video": ".video._recording",
    "track": "._track",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name], __name__), name)


def __dir__() -> list[str]:
    return list(__all__)
