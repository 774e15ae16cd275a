"""What the user has chosen for the exports of a result. napari's Save dialog has no room to ask."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

from ...editing._open_result import OpenResult


@dataclass
class Choices:
    format: str = "csv"
    estimated: bool = True
    calibrated: bool = False


_CHOSEN: WeakKeyDictionary[OpenResult, Choices] = WeakKeyDictionary()


def choices_for(result: OpenResult) -> Choices:
    """They last while the result is open. The unit goes back to pixels if the scale is removed."""
    choices = _CHOSEN.setdefault(result, Choices())
    choices.calibrated &= result.identities.annotations.unit is not None
    return choices
