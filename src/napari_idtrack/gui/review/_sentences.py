"""Corrections, doubts and animals, in words."""

from ...result._corrections import (
    Add,
    Adopt,
    Annotate,
    Clear,
    Correction,
    Cut,
    Discard,
    Dismiss,
    Interpolate,
    Move,
    Remove,
    Renumber,
    Solve,
    Split,
    Swap,
)
from ...review._captions import percent
from ...review._corrected_grid import CorrectedGrid
from ...review._doubts import Doubt
from ...review._identity_grid import ADDED, SHARING, VOUCHED
from . import _keys as keys

_DOUBTS = {
    "uncertain": "This may not be animal {animal}. Compare the crops: click the right one, or "
    "press {confirm} if it is {animal}.",
    "crossing": "Animal {animal} is touching another, and they may be mixed up. Watch it with "
    "{loop}. Click the other and press {swap}, or press {confirm} if it is right.",
    "jump": "Animal {animal} jumps here, so it may be another animal on one side. Watch it with "
    "{loop}. Click the right crop, or press {confirm} if it is {animal}.",
    "missing": "Animal {animal} is missing, and may be near the ring. Click it, "
    "interpolate ({interpolate}), or press {confirm} if it cannot be seen.",
    "surplus": "This blob has no identity, but may be an animal. Click its crop or type its "
    "number, or press {confirm} if it is no animal.",
}


def question(doubt: Doubt) -> str:
    """Why this is a doubt, and how to answer it."""
    return _DOUBTS[doubt.reason if doubt.identity else "surplus"].format(
        animal=doubt.identity,
        confirm=keys.CONFIRM,
        loop=keys.LOOP,
        swap=keys.SWAP,
        interpolate=keys.INTERPOLATE,
    )


def frames(start: int, stop: int) -> str:
    """Such as 'frames 4 to 90'."""
    return f"frames {start} to {stop - 1}" if stop - 1 > start else f"frame {start}"


def facts(cells: CorrectedGrid, frame: int, identity: int, span: tuple[int, int]) -> str:
    """About an animal that is in sight, whose fragment has this `span`."""
    name, body = cells.annotations.names.get(identity), cells.who[frame, identity - 1]
    animal = f"Animal {identity}" + (f" ({name:.30})" if name else "")
    if cells.marks[frame, identity - 1] & SHARING:
        return f"{animal} is one of two in a blob that you split, in {frames(*span)}."
    if body == ADDED:
        return f"{animal} was put here by hand."
    chance = float(cells.probability(slice(frame, frame + 1), identity - 1)[0])
    vouched = cells.marks[frame, identity - 1] & VOUCHED
    sure = "confirmed" if vouched else f"{percent(chance if chance > 0 else 0)} sure"
    company = "in a crossing" if cells.record.body_crossing[body] else "alone"
    return f"{animal}, {sure}: {company} in {frames(*span)}."


def announced(planned: Swap | Adopt | Add | Move) -> str:
    match planned:
        case Swap(a=a, b=b, start=start, stop=stop):
            return f"Animals {a} and {b} will trade identities in {frames(start, stop)}."
        case Adopt(identity=identity, start=start, stop=stop):
            return f"This surplus blob will be animal {identity} in {frames(start, stop)}."
    return f"Animal {planned.identity} will be put at this place in frame {planned.frame}."


def named(correction: Correction) -> str:
    """To follow 'Done:' or 'Undone:'."""
    match correction:
        case Swap(a=a, b=b, start=start, stop=stop):
            what = f"animal {a} confirmed" if a == b else f"swap of {a} and {b}"
            return f"{what} in {frames(start, stop)}"
        case Adopt(identity=identity, start=start, stop=stop):
            return f"a blob made animal {identity} in {frames(start, stop)}"
        case Add(identity=identity, frame=frame) | Move(identity=identity, frame=frame):
            return f"animal {identity} placed in frame {frame}"
        case Interpolate(identity=identity, start=start, stop=stop):
            return f"animal {identity} interpolated in {frames(start, stop)}"
        case Split(a=a, b=b, start=start, stop=stop):
            return f"a blob split into animals {a} and {b} in {frames(start, stop)}"
        case Cut(frame=frame):
            return f"fragment cut before frame {frame}"
        case Remove(start=start, stop=stop) | Discard(start=start, stop=stop):
            return f"not an animal in {frames(start, stop)}"
        case Dismiss(look=look):
            return f"nothing to be seen in frame {look[0]}"
        case Clear(identity=identity, start=start, stop=stop):
            whose = f"animal {identity}" if identity else "all animals"
            return f"{whose} cleared in {frames(start, stop)}"
        case Solve():
            return "solving again"
        case Renumber():
            return "renumbering to follow another result"
        case Annotate():
            return "a change of names, groups, points, scale or zones"
