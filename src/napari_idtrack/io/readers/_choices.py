"""What a user may say about a file that is imported."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ...base._errors import IdtrackError
from ...settings._settings import make_settings

ROLES = ("frame", "individual", "x", "y", "time", "arena", "likelihood")
USAGE = "--columns frame=NAME,individual=NAME,x=NAME,y=NAME"

_FIRST_FRAME = "first_frame"


@dataclass(frozen=True)
class ImportChoices:
    animals: int | None = None
    min_likelihood: float | None = None
    columns: dict[str, str] = field(default_factory=dict)  # by role: a name, or a number from 1
    first_frame: int | None = None  # the table's number for the video's first frame
    video: str | None = None  # chooses among several that a file holds


def make_choices(
    animals: Any = None,
    min_likelihood: Any = None,
    columns: str | Mapping[str, Any] | None = None,
    video: Sequence[Path] = (),
) -> ImportChoices:
    """From values or from what was typed."""
    named = _columns(columns or {})
    first = named.pop(_FIRST_FRAME, None)
    if first not in (None, "0", "1"):
        raise IdtrackError(f"{_FIRST_FRAME} cannot be {first!r:.40}: give 0 or 1.")
    return ImportChoices(
        make_settings({"animals": animals}).animals,
        None if min_likelihood is None else _likelihood(min_likelihood),
        named,
        None if first is None else int(first),
        str(video[0]) if video else None,
    )


def _likelihood(given: Any) -> float:
    with suppress(ValueError):
        if 0 <= (value := float(str(given).replace(",", "."))) <= 1:
            return value
    raise IdtrackError(f"The least likelihood cannot be {given!r:.40}: give a number from 0 to 1.")


def _columns(given: str | Mapping[str, Any]) -> dict[str, str]:
    if isinstance(given, Mapping):
        pairs = list(given.items())
    else:  # a name may hold a comma
        pairs = [part.partition("=")[::2] for part in re.split(r",(?=\s*\w+\s*=)", str(given))]
    named: dict[str, str] = {}
    for role, name in ((str(role).strip().lower(), str(name).strip()) for role, name in pairs):
        if role not in (*ROLES, _FIRST_FRAME) or role in named or not name:
            raise IdtrackError(
                f"The columns cannot be {given!r:.80}. Give {USAGE}, with each of "
                f"{', '.join(ROLES)} and {_FIRST_FRAME} at most once."
            )
        named[role] = name
    return named
