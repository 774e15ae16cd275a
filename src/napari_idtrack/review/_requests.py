"""What a user asks for, checked and turned into a correction."""

import math
import operator
from collections.abc import Sequence

import numpy as np

from .._errors import IdtrackError
from ._corrections import Add, Adopt, Correction, Swap
from ._identities import Identities


def assignment(
    identities: Identities,
    frame: int,
    place: Sequence[float],
    identity: int,
    until: int | None,
    reach: float,
    shape: tuple[int, int],
) -> Correction:
    """The animal within `reach` pixels of `place` is `identity`."""
    frame, identity = _frame(identities, frame), _identity(identities, identity)
    x, y = _place(place, shape, reach)
    until = None if until is None else _until(identities, frame, until)
    record = identities.record
    surplus = np.setdiff1d(record.bodies_in(frame), identities.who[frame])
    places = np.vstack([identities.xy[frame], record.body_xy[surplus]])
    distance = np.nan_to_num(np.hypot(*(places - (x, y)).T), nan=np.inf)
    nearest = int(distance.argmin())
    if distance[nearest] > reach:
        return Add(identity=identity, frame=frame, x=x, y=y)
    animals = identities.who.shape[1]
    if nearest < animals:
        start, stop = identities.span(frame, nearest + 1)
        return Swap(frame=frame, a=nearest + 1, b=identity, start=start, stop=until or stop)
    body = surplus[nearest - animals]
    start, stop = identities.free_span(body)
    fragment = int(record.body_fragment[body])
    return Adopt(identity=identity, fragment=fragment, start=start, stop=min(until or stop, stop))


def exchange(identities: Identities, frame: int, a: int, b: int, until: int | None) -> Swap:
    """Identities `a` and `b` trade animals from `frame` on."""
    frame, a, b = _frame(identities, frame), _identity(identities, a), _identity(identities, b)
    if a == b:
        raise IdtrackError(f"Identity {a} cannot be swapped with itself. Name two different ones.")
    stop = len(identities.who) if until is None else _until(identities, frame, until)
    return Swap(frame=frame, a=a, b=b, start=frame, stop=stop)


def _whole(value: int, name: str, low: int, high: float) -> int:
    try:
        if low <= (number := operator.index(value)) <= high:
            return number
    except TypeError:
        pass
    limits = f"from {low} to {high}" if math.isfinite(high) else f"of at least {low}"
    raise IdtrackError(f"{name} cannot be {value!r}: give a whole number {limits}.")


def _frame(identities: Identities, frame: int) -> int:
    return _whole(frame, "The frame", 0, len(identities.who) - 1)


def _identity(identities: Identities, identity: int) -> int:
    return _whole(identity, "The identity", 1, identities.who.shape[1])


def _until(identities: Identities, frame: int, until: int) -> int:
    return min(_whole(until, "until", frame + 1, math.inf), len(identities.who))


def _place(place: Sequence[float], shape: tuple[int, int], reach: float) -> tuple[float, float]:
    height, width = shape
    try:
        x, y = map(float, place)
        if -reach <= x <= width + reach and -reach <= y <= height + reach:
            return x, y
    except (TypeError, ValueError):
        pass
    raise IdtrackError(
        f"The place cannot be {place!r}: give (x, y) in the frame of {width} by {height} pixels."
    )
