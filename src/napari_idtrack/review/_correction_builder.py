"""What a user asks for, checked and turned into a correction."""

import math
import operator
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..base._errors import IdtrackError
from ..result._corrections import (
    Add,
    Adopt,
    Clear,
    Cut,
    Discard,
    Dismiss,
    Interpolate,
    Move,
    Remove,
    Swap,
)
from ._identity_grid import FIXED, MISSING, PLACED, SHARING, IdentityGrid


@dataclass(frozen=True)
class Found:
    """What is at a place: an animal, a surplus body, or neither."""

    frame: int
    x: float
    y: float
    identity: int | None = None
    body: int | None = None  # None also for an animal that was added by hand


@dataclass(frozen=True)
class CorrectionBuilder:
    """Each method gives a correction for the cells as they are now, and changes nothing."""

    cells: IdentityGrid
    reach: float  # pixels: a place picks the nearest thing within this
    shape: tuple[int, int]  # of a frame

    def find(self, frame: int, place: Sequence[float]) -> Found:
        frame, (x, y) = self._frame(frame), self._place(place)
        who, surplus = self.cells.who[frame], self.cells.surplus(frame)
        places = np.vstack([self.cells.xy[frame], self.cells.record.body_xy[surplus]])
        distance = np.nan_to_num(np.hypot(*(places - (x, y)).T), nan=np.inf)
        # An import may put two animals at one place. The less settled one comes first, or the
        # other's doubt could never be answered.
        settled = self.cells.probability(slice(frame, frame + 1))[0]
        settled = settled + (self.cells.marks[frame] & FIXED > 0)
        nearest = int(np.lexsort((np.append(settled, np.full(len(surplus), np.inf)), distance))[0])
        if distance[nearest] > self.reach:
            return Found(frame, x, y)
        body = int(np.append(who, surplus)[nearest])
        return Found(
            frame, x, y, nearest + 1 if nearest < len(who) else None, body if body >= 0 else None
        )

    def animal(self, frame: int, identity: int) -> Found:
        """By its identity: in a crossing, two animals can be at one place."""
        frame, identity = self._frame(frame), self.identity(identity)
        body = int(self.cells.who[frame, identity - 1])
        if body == MISSING:
            raise IdtrackError(
                f"Animal {identity} is out of sight in frame {frame}. Go to a frame that shows it."
            )
        x, y = self.cells.xy[frame, identity - 1].tolist()
        return Found(frame, x, y, identity, body if body >= 0 else None)

    def assign(self, found: Found, identity: int, until: int | None = None) -> Swap | Adopt | Add:
        frame, identity = found.frame, self.identity(identity)
        until = None if until is None else self._until(frame, until)
        if found.identity:
            start, stop = self.cells.span(frame, found.identity)
            return Swap(
                frame=frame,
                a=found.identity,
                b=identity,
                start=start,
                stop=until or stop,
                both=False,
                look=(frame, found.x, found.y),
            )
        if found.body is None:
            return Add(identity=identity, frame=frame, x=found.x, y=found.y)
        start, stop = self.cells.free_span(found.body)
        fragment, stop = self._fragment(found.body), min(until or stop, stop)
        look = (frame, found.x, found.y)
        return Adopt(identity=identity, fragment=fragment, start=start, stop=stop, look=look)

    def confirm(self, found: Found) -> Swap | Adopt | Add | Remove | Discard | Dismiss:
        """An animal is who it is said to be, a surplus blob is no animal, or nothing is there."""
        if found.identity:
            return self.assign(found, found.identity)
        if found.body is not None:
            return self.discard(found)
        return Dismiss(look=(found.frame, found.x, found.y))

    def swap(self, frame: int, a: int, b: int, until: int | None = None) -> Swap:
        frame, a, b = self._frame(frame), self.identity(a), self.identity(b)
        if a == b:
            raise IdtrackError(
                f"Identity {a} cannot be swapped with itself. Name two different ones."
            )
        return Swap(frame=frame, a=a, b=b, start=frame, stop=self._until(frame, until))

    def discard(self, found: Found) -> Remove | Discard:
        if found.identity:
            start, stop = self.cells.span(found.frame, found.identity)
            return Remove(identity=found.identity, start=start, stop=stop)
        body = self._body(found)
        start, stop = self.cells.free_span(body)
        return Discard(fragment=self._fragment(body), start=start, stop=stop)

    def cut(self, found: Found) -> Cut:
        cells = self.cells
        if found.identity and (shared := cells.body_of(found.frame, found.identity)) >= 0:
            found = replace(found, body=shared)
        body = self._body(found)
        span = cells.span(found.frame, found.identity) if found.identity else cells.free_span(body)
        if span[0] == found.frame:
            raise IdtrackError(
                f"This fragment begins in frame {found.frame} already. Cut it at the first frame "
                "that shows another animal."
            )
        return Cut(fragment=self._fragment(body), frame=found.frame)

    def move(self, frame: int, identity: int, place: Sequence[float]) -> Move | Add:
        frame, identity, (x, y) = self._frame(frame), self.identity(identity), self._place(place)
        body = self.cells.places(self.cells.who[frame, identity - 1 : identity])[0]
        if self.cells.marks[frame, identity - 1] & SHARING:
            body = self.cells.xy[frame, identity - 1]
        kind = Move if math.dist(body, (x, y)) <= self.reach else Add
        return kind(identity=identity, frame=frame, x=x, y=y)

    def interpolate(self, frame: int, identity: int, until: int) -> Interpolate:
        """Between the points in frames `frame` and `until`."""
        frame, identity = self._frame(frame), self.identity(identity)
        until = _whole(until, "until", frame + 2, len(self.cells.who) - 1)
        for end in (frame, until):
            if self.cells.who[end, identity - 1] == MISSING:
                raise IdtrackError(
                    f"Animal {identity} has no point in frame {end}. Put it there first, or "
                    "interpolate between frames in which it is seen."
                )
        return Interpolate(identity=identity, start=frame + 1, stop=until, reach=self.reach)

    def interpolate_around(self, frame: int, identity: int) -> Interpolate:
        """Through the gap at or beside `frame`, or else between the nearest placed points."""
        frame, identity = self._frame(frame), self.identity(identity)
        missing = self.cells.who[:, identity - 1] == MISSING
        placed = (self.cells.marks[:, identity - 1] & PLACED > 0) & ~missing
        in_gap = missing[max(frame - 1, 0) : frame + 2].any()
        ends = np.flatnonzero(~missing & ~placed if in_gap else placed)
        if in_gap and not (len(ends) and ends[0] <= frame <= ends[-1]):
            ends = np.flatnonzero(~missing)
        wide = np.flatnonzero((ends[:-1] <= frame) & (frame <= ends[1:]) & (np.diff(ends) > 1))
        if not len(wide):
            raise IdtrackError(
                f"Animal {identity} needs a point on each side of this frame. Drag or add one "
                "before it and one after it, or give an interval."
            )
        return self.interpolate(int(ends[wide[0]]), identity, int(ends[wide[0] + 1]))

    def clear(self, frame: int, until: int | None = None, identity: int | None = None) -> Clear:
        frame = self._frame(frame)
        identity = None if identity is None else self.identity(identity)
        return Clear(start=frame, stop=self._until(frame, until), identity=identity)

    def _body(self, found: Found) -> int:
        if found.body is None:
            raise IdtrackError(
                f"There is no blob within a body length of ({found.x:.0f}, {found.y:.0f}) in frame "
                f"{found.frame}. Give the place of one, as (x, y)."
            )
        return found.body

    def _fragment(self, body: int) -> int:
        return int(self.cells.record.body_fragment[body])

    def _frame(self, frame: int) -> int:
        return _whole(frame, "The frame", 0, len(self.cells.who) - 1)

    def identity(self, identity: int) -> int:
        return _whole(identity, "The identity", 1, self.cells.who.shape[1])

    def _until(self, frame: int, until: int | None) -> int:
        frames = len(self.cells.who)
        return frames if until is None else min(_whole(until, "until", frame + 1, math.inf), frames)

    def _place(self, place: Sequence[float]) -> tuple[float, float]:
        (height, width), reach = self.shape, self.reach
        try:
            x, y = map(float, place)
            if -reach <= x <= width + reach and -reach <= y <= height + reach:
                return x, y
        except (TypeError, ValueError):
            pass
        raise IdtrackError(
            f"The place cannot be {place!r}: give (x, y) in the frame of {width} by {height} "
            "pixels."
        )


def _whole(value: int, name: str, low: int, high: float) -> int:
    try:
        if low <= (number := operator.index(value)) <= high:
            return number
    except TypeError:
        pass
    limits = f"from {low} to {high}" if math.isfinite(high) else f"of at least {low}"
    raise IdtrackError(f"{name} cannot be {value!r}: give a whole number {limits}.")
