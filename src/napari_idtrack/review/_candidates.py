"""Who a body might be."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ..result._beliefs import Beliefs
from ._identity_grid import MISSING, IdentityGrid

_LOOK_AROUND = 100  # frames in which the place of a missing animal is sought


@dataclass(frozen=True)
class Candidate:
    identity: int
    # It holds the body; the solver chose it, or nearly did; it has no body; it is merely close.
    reason: Literal["holder", "chosen", "rival", "missing", "near"]
    probability: float | None = None


def arena_of(arena_sizes: list[int], animals: int, identity: int) -> range:
    """The identities that share an arena with this one. `arena_sizes` has the arenas' sizes."""
    ends = np.cumsum([1, *(arena_sizes if sum(arena_sizes) == animals else [animals])])
    arena = np.searchsorted(ends, identity, "right")
    return range(ends[arena - 1], ends[arena])


def candidates(
    cells: IdentityGrid, beliefs: Beliefs | None, arena_sizes: list[int], body: int, most: int
) -> list[Candidate]:
    """The holder, then the solver's choice and its rivals; with no rivals, the nearest."""
    frame = int(cells.record.body_frame[body])
    found = [
        Candidate(
            column + 1, "holder", float(cells.probability(slice(frame, frame + 1), column)[0])
        )
        for column in map(int, np.flatnonzero(cells.who[frame] == body))
    ]
    if beliefs is not None:
        found += _believed(beliefs, int(beliefs.piece_of(cells.record, np.array([body]))[0]))
    if not any(candidate.reason == "rival" for candidate in found):
        found += _around(cells, arena_sizes, body, found[0].identity if found else None)
    first: dict[int, Candidate] = {}
    for candidate in found:
        first.setdefault(candidate.identity, candidate)
    return list(first.values())[:most]


def _believed(beliefs: Beliefs, piece: int) -> list[Candidate]:
    if piece < 0:
        return []
    found = [
        Candidate(int(beliefs.identity[piece]) + 1, "chosen", float(beliefs.probability[piece]))
    ]
    for rival, chance in zip(beliefs.rival[piece], beliefs.rival_probability[piece], strict=True):
        found.append(Candidate(int(rival) + 1, "rival", float(chance)))
    return [candidate for candidate in found if candidate.identity > 0]


def _around(
    cells: IdentityGrid, arena_sizes: list[int], body: int, known: int | None
) -> list[Candidate]:
    """The identities of the body's arena: first the missing ones, and the nearer before others."""
    frame = int(cells.record.body_frame[body])
    start = max(frame - _LOOK_AROUND, 0)
    xy = cells.xy[start : frame + _LOOK_AROUND]
    wait = np.where(np.isnan(xy[..., 0]), np.inf, abs(start + np.arange(len(xy)) - frame)[:, None])
    animals = xy.shape[1]
    offset = xy[wait.argmin(axis=0), np.arange(animals)] - cells.record.body_xy[body]
    nearest = (np.argsort(np.hypot(*offset.T), kind="stable") + 1).tolist()  # NaN comes last
    arena = arena_of(arena_sizes, animals, known or nearest[0])
    found = [
        Candidate(identity, "missing" if cells.who[frame, identity - 1] == MISSING else "near")
        for identity in nearest
        if identity in arena
    ]
    return sorted(found, key=lambda candidate: candidate.reason != "missing")
