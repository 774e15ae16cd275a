"""Plain values out of a file's attributes, which may be of any type. A wrong one counts as none.

Nothing here goes deeper into a value than it has to: a pickled list can contain itself.
"""

import numbers
from itertools import islice
from typing import Any

import numpy as np

from ...result._annotations import MAX_GROUPS, MAX_POINTS

_MOST = 2000  # items; more than annotations may have
_LONGEST = 4096  # characters


def number(given: Any, low: float = 1e-6, high: float = 1e6) -> float | None:
    if isinstance(given, np.ndarray) and given.size == 1:
        given = given.item()
    if isinstance(given, numbers.Real) and not isinstance(given, bool):
        value: Any = given
        return float(value) if low <= value <= high else None
    return None


def text(given: Any) -> str:
    if isinstance(given, bytes):
        return given[:_LONGEST].decode(errors="replace")
    if isinstance(given, str):
        return given[:_LONGEST].encode(errors="replace").decode()
    return "" if (value := number(given, 0, 1e15)) is None else f"{value:.15g}"


def listed(given: Any, most: int = _MOST) -> list[Any]:
    if isinstance(given, list | tuple) or (isinstance(given, np.ndarray) and given.ndim):
        return list(given[:most])
    return [] if given is None else [given[()] if isinstance(given, np.ndarray) else given]


def texts(given: Any) -> list[str]:
    return [text(item) for item in listed(given)]


def named(given: Any) -> dict[str, Any]:
    items = islice(given.items(), _MOST) if isinstance(given, dict) else ()
    return {text(key): value for key, value in items}


def groups(given: Any, animals: int) -> dict[str, list[int]]:
    """Identities by name; 0 for what is no identity. So many that they are refused is enough."""
    return {
        name: [int(number(member, 1) or 0) for member in listed(members, animals)]
        for name, members in islice(named(given).items(), MAX_GROUPS + 1)
    }


def points(given: Any) -> dict[str, list[list[float]]]:
    """The same for places, with NaN for what is no coordinate."""
    found: dict[str, list[list[float]]] = {}
    for name, value in named(given).items():
        places = listed(value)
        if places and number(places[0], -1e6) is not None:
            places = [places]
        values = ([number(side, -1e6) for side in listed(place, 3)] for place in places)
        found[name] = [[np.nan if side is None else side for side in xy] for xy in values]
        if sum(map(len, found.values())) > MAX_POINTS:
            break
    return found


def scale(unit: str, pixels_per_unit: Any, lengths_in: str) -> dict[str, Any]:
    """Fields of `Trajectories`, for a file whose `lengths_in` may be another unit than pixels."""
    if lengths_in in ("", "px"):
        return {"unit": unit or None, "pixels_per_unit": number(pixels_per_unit, high=1e9)}
    warning = (
        f"The positions are in {lengths_in!r:.20} and are taken as they are, so they will not fit "
        "the video. For that, give a file in pixels."
    )
    return {"unit": lengths_in, "pixels_per_unit": 1.0, "warnings": [warning]}
