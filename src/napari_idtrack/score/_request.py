"""What a user asks to have scored, checked."""

import numbers
import operator
import os
import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from ..base._errors import IdtrackError
from ..base._files import whole_path

RADIUS = 0.5  # body lengths
MAX_RADIUS = 10

INTERVAL = re.compile(r"\s*(\d{1,12})\s*(?:[-\u2013:]|to)\s*(\d{1,12})?\s*")
_NUMBERS = re.compile(r"\s*\d{1,12}(?:[\s,;]+\d{1,12})*[\s,;]*")


def typed_frames(text: str, frames: int) -> tuple[int, int]:
    """From '100-500', or from '100-' for the rest of the video's `frames`."""
    if not (match := INTERVAL.fullmatch(text)):
        raise IdtrackError(
            f"{text!r:.40} is not an interval. Give one start and one stop frame, as in 0-500."
        )
    return int(match[1]), int(match[2] or frames)


def typed_identities(text: str) -> list[int]:
    if not _NUMBERS.fullmatch(text):
        raise IdtrackError(f"{text!r:.40} is not a list of identities. Give numbers, as in 1,2,5.")
    return [int(number) for number in re.findall(r"\d+", text)]


def checked_truth(truth: str | os.PathLike[str] | None) -> Path | None:
    if truth is None:
        return None
    if isinstance(truth, str | os.PathLike) and truth and "\0" not in str(truth):
        return whole_path(truth)
    raise IdtrackError(
        f"The truth cannot be {truth!r:.40}: give the path of a CSV, a MOT file or a result."
    )


def checked_frames(interval: tuple[int, int] | None, frames: int) -> tuple[int, int]:
    """A stop beyond the video's end means that end."""
    if interval is None:
        return 0, frames
    with suppress(TypeError, ValueError):
        start, stop = map(operator.index, interval)
        if 0 <= start < min(stop, frames):
            return start, min(stop, frames)
    raise IdtrackError(
        f"The frames cannot be {interval!r:.40}: give a start from 0 to {frames - 1} and a later "
        "stop, which is not included."
    )


def checked_identities(identities: Sequence[int] | None, animals: int) -> list[int] | None:
    if identities is None:
        return None
    with suppress(TypeError):
        chosen = sorted(set(map(operator.index, identities)))
        if chosen and chosen[0] >= 1 and chosen[-1] <= animals:
            return chosen
    raise IdtrackError(
        f"The identities cannot be {identities!r:.60}: give a list of whole numbers from 1 to "
        f"{animals}."
    )


def checked_radius(radius: float | None) -> float:
    if radius is None:
        return RADIUS
    if isinstance(radius, numbers.Real) and 0 < radius <= MAX_RADIUS:
        return float(radius)
    raise IdtrackError(
        f"The radius cannot be {radius!r:.40}: give body lengths, not pixels, above 0 and up to "
        f"{MAX_RADIUS}."
    )
