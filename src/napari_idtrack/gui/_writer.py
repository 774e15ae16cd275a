"""The manifest's writers. They save the result that the layers show, never the layers' data."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from .._errors import IdtrackError
from .._progress import finish
from ..result._folder import SUFFIX
from ..result._saving import save_copy, save_table
from ..result._tracking import Tracking
from ._overlay import KEY

LayerData = tuple[Any, dict[str, Any], str]


def write_table(path: str, layers: list[LayerData]) -> list[str]:
    with _reported():
        return [str(finish(save_table(_tracking(layers), _with_suffix(Path(path), ".csv"))))]


def write_copy(path: str, layers: list[LayerData]) -> list[str]:
    with _reported():
        return [str(finish(save_copy(_tracking(layers), _with_suffix(Path(path), SUFFIX))))]


@contextmanager
def _reported() -> Iterator[None]:
    """napari takes a ValueError to mean that there is no writer, and drops its message."""
    try:
        yield
    except IdtrackError as error:
        raise OSError(str(error)) from None


def _with_suffix(path: Path, suffix: str) -> Path:
    """Add the suffix that some file dialogs leave out, unless that would replace a file unasked."""
    if path.suffix.lower() == suffix:
        return path
    whole = path.with_name(path.name + suffix)
    if whole.exists():
        raise IdtrackError(f"{whole} exists. To replace it, give its name with the {suffix}.")
    return whole


def _tracking(layers: list[LayerData]) -> Tracking:
    overlays = {state["metadata"].get(KEY) for _, state, _ in layers} - {None}
    if len(overlays) != 1:
        raise IdtrackError(
            f"These layers show {len(overlays) or 'no'} tracking results. Select a layer of one "
            "result, and choose File > Save Selected Layers; or choose another file type."
        )
    tracking: Tracking = overlays.pop().tracking
    return tracking
