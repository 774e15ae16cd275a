"""The findings of all arenas, put together as one record in full-size pixels."""

from dataclasses import dataclass

import numpy as np

from ..detect._blobs import Blobs, full_size
from ..detect._crops import HEADING
from ..link._chains import chain_ends
from ..link._follow import Group
from ..solve._solve import Solution
from ._record import Record

_LIKELY = 0.8


@dataclass(frozen=True)
class Arena:
    """What was found in one arena."""

    first_identity: int  # from 0
    group: Group
    solution: Solution
    device: str  # see `Identified`
    too_small: str


def assemble(
    blobs: Blobs,
    arenas: list[Arena],
    animals: int,
    times: np.ndarray,
    reduced: tuple[int, int],
    full: tuple[int, int],
) -> Record:
    parts = []  # columns: blob, xy, heading, crossing, fragment, identity, probability

    def add_surplus(blob: np.ndarray, chain: np.ndarray) -> None:
        none = np.zeros(len(blob), np.int16)
        blob, chain = blob.astype(np.int32), chain.astype(np.int32)
        parts.append([blob, blobs.xy[blob], blobs.axis[blob], none > 0, chain, none - 1, none])

    for arena in arenas:
        group, solution = arena.group, arena.solution
        fragment, bodies = solution.fragments.of_body, group.bodies
        identity = (arena.first_identity + solution.identity).astype(np.int16)[fragment]
        chance = solution.probability.astype(np.float32)[fragment]
        # A guess at who peeps out of hiding would put an absent animal in the picture.
        glimpse = ~bodies.crossing & (solution.fragments.time_apart < 0.5)[fragment]
        identity[glimpse & (chance < _LIKELY)] = -1
        place = [group.blob, group.xy, bodies.pose[:, HEADING], bodies.crossing]
        parts.append([*place, fragment, identity, chance])
        add_surplus(group.surplus.blob, group.surplus.chain)
    rest = np.ones(len(blobs), bool)
    for part in parts:
        rest[part[0]] = False
    add_surplus(np.flatnonzero(rest), np.arange(rest.sum()))
    taken = 0
    for part in parts:
        part[4], taken = part[4] + taken, taken + int(part[4].max(initial=-1)) + 1

    order = np.argsort(np.concatenate([part[0] for part in parts]), kind="stable")
    blob, xy, heading, crossing, fragment, identity, chance = (
        np.concatenate(column)[order] for column in zip(*parts, strict=True)
    )
    parts.clear()
    frame, named = blobs.frame[blob], np.flatnonzero(identity >= 0)
    who = np.full((len(times), animals), -1, np.int32)
    probability = np.full(who.shape, np.nan, np.float32)
    who[frame[named], identity[named]] = named
    probability[frame[named], identity[named]] = chance[named]
    first, last = chain_ends(fragment)
    return Record(
        times=times,
        who=who,
        probability=probability,
        body_frame=frame,
        body_xy=full_size(xy, reduced, full).astype(np.float32),
        body_heading=np.angle(np.exp(1j * heading)).astype(np.float32),
        body_blob=blob,
        body_fragment=fragment,
        body_crossing=crossing,
        fragment_span=np.column_stack([frame[first], frame[last] + 1]),
        blob_starts=blobs.starts(),
    )
