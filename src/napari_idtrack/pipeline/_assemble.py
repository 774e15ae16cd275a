"""The findings of all arenas, put together as one record in full-size pixels."""

from dataclasses import astuple, dataclass
from pathlib import Path

import numpy as np

from ..base._files import write_arrays
from ..base._memory import release_memory
from ..engine.detect._blobs import Blobs, full_size
from ..engine.detect._crops import HEADING
from ..engine.identify._learner import EmbeddingSample, appearance_weight
from ..engine.identify._methods import Extras
from ..engine.link._chains import chain_ends
from ..engine.link._follow import LinkedArena
from ..engine.link._fragments import VANISH
from ..engine.solve._solve import Solution
from ..result._beliefs import BELIEFS, Beliefs
from ..result._evidence import EVIDENCE, Evidence
from ..result._folder import RECORD
from ..result._heads import HEADS, Heads
from ..result._record import Record

_LIKELY = 0.8


@dataclass(frozen=True)
class Arena:
    """What was found in one arena."""

    first_identity: int  # from 0
    linked: LinkedArena
    solution: Solution
    strangers: bool  # see `doubt_strangers`
    plot: EmbeddingSample
    device: str  # see `Identified`
    extras: Extras


@dataclass(frozen=True)
class Assembled:
    record: Record
    evidence: Evidence
    beliefs: Beliefs
    heads: np.ndarray | None  # see `Heads`

    def write(self, data: Path) -> None:
        (data / HEADS).unlink(missing_ok=True)  # a stopped run with another method may have left it
        if self.heads is not None:
            write_arrays(Heads(self.heads), data / HEADS)
        write_arrays(self.evidence, data / EVIDENCE)
        write_arrays(self.beliefs, data / BELIEFS)
        write_arrays(self.record, data / RECORD)


def assemble(
    blobs: Blobs,
    arenas: list[Arena],
    animals: int,
    times: np.ndarray,
    reduced: tuple[int, int],
    full: tuple[int, int],
) -> Assembled:
    parts = []  # columns: blob, xy, heading, crossing, fragment, identity, probability

    def add_surplus(blob: np.ndarray, chain: np.ndarray) -> None:
        none = np.zeros(len(blob), np.int16)
        blob, chain = blob.astype(np.int32), chain.astype(np.int32)
        parts.append([blob, blobs.xy[blob], blobs.axis[blob], none > 0, chain, none - 1, none])

    for arena in arenas:
        linked, solution = arena.linked, arena.solution
        fragment, bodies = solution.fragments.of_body, linked.bodies
        identity = _identities(arena)[fragment]
        chance = solution.probability.astype(np.float32)[fragment]
        place = [linked.blob, linked.xy, bodies.pose[:, HEADING], bodies.crossing]
        parts.append([*place, fragment, identity, chance])
        add_surplus(linked.surplus.blob, linked.surplus.chain)
    rest = np.ones(len(blobs), bool)
    for part in parts:
        rest[part[0]] = False
    add_surplus(np.flatnonzero(rest), np.arange(rest.sum()))
    taken, firsts = 0, []
    for part in parts:
        firsts.append(taken)
        part[4], taken = part[4] + taken, taken + int(part[4].max(initial=-1)) + 1

    order = np.argsort(np.concatenate([part[0] for part in parts]), kind="stable")
    blob, xy, heading, crossing, fragment, identity, chance = (
        np.concatenate(column)[order] for column in zip(*parts, strict=True)
    )
    body = np.empty(len(order), np.int32)
    body[order] = np.arange(len(order))
    bodies_of = np.split(body, np.cumsum([len(part[0]) for part in parts]))
    placed = list(zip(arenas, firsts[::2], bodies_of[::2], strict=False))
    parts.clear()
    del order
    release_memory()
    frame, held = blobs.frame[blob], np.flatnonzero(identity >= 0)
    who = np.full((len(times), animals), -1, np.int32)
    probability = np.full(who.shape, np.nan, np.float32)
    who[frame[held], identity[held]] = held
    probability[frame[held], identity[held]] = chance[held]
    first, last = chain_ends(fragment)
    record = Record(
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
    beliefs = [
        beliefs_of(
            arena.solution,
            first + np.arange(len(arena.solution.identity)),
            _identities(arena),
            arena.first_identity,
            EmbeddingSample(bodies[arena.plot.body], arena.plot.points),
        )
        for arena, first, bodies in placed
    ]
    heads = None
    if any(len(arena.extras.head) for arena in arenas):
        heads = np.full((len(blob), 2), np.nan, np.float32)
        for arena, _, numbers in placed:
            if len(arena.extras.head):
                heads[numbers] = full_size(arena.extras.head, reduced, full)
    del xy, heading, chance, identity, held
    release_memory()
    return Assembled(record, _evidence(record, placed), Beliefs.joined(beliefs), heads)


def beliefs_of(
    solution: Solution,
    fragment: np.ndarray,
    identity: np.ndarray,
    first_identity: int,
    plot: EmbeddingSample,
) -> Beliefs:
    """`fragment` and `identity` number the solution's fragments as the record does."""
    f, rival = solution.fragments, solution.rival
    return Beliefs(
        fragment.astype(np.int32),
        f.start.astype(np.int32),
        f.stop.astype(np.int32),
        identity.astype(np.int16),
        solution.probability.astype(np.float32),
        np.where(rival < 0, -1, first_identity + rival).astype(np.int16),
        solution.rival_probability,
        plot.body.astype(np.int32),
        plot.points,
    )


def named(
    solution: Solution, crossing: np.ndarray, animals: int, first_identity: int
) -> np.ndarray:
    """The identity of each fragment, or -1. `crossing` says which are in one."""
    # A guess at who peeps out of hiding would put an absent animal in the picture.
    f = solution.fragments
    in_sight = np.cumsum(np.bincount(f.start, minlength=f.stop.max() + 1) - np.bincount(f.stop))
    glimpse = ~crossing & (f.time_apart < 0.5) & (in_sight[f.start] < animals)
    guess = glimpse & (solution.probability.astype(np.float32) < _LIKELY)
    return np.where(guess, -1, first_identity + solution.identity).astype(np.int16)


def _identities(arena: Arena) -> np.ndarray:
    crossing = np.zeros(len(arena.solution.identity), bool)
    crossing[arena.solution.fragments.of_body] = arena.linked.bodies.crossing
    return named(arena.solution, crossing, arena.linked.animals, arena.first_identity)


def _evidence(record: Record, placed: list[tuple[Arena, int, np.ndarray]]) -> Evidence:
    """`placed` has each arena, with the record's number of its first fragment and of its bodies."""
    count, links = len(record.fragment_span), []
    home = np.full(count, -1, np.int16)
    appear, vanish, share = np.full((3, count), [[VANISH], [VANISH], [0]], np.float32)
    whole = np.zeros(len(record.body_frame), bool)
    pose = np.zeros((len(whole), 4), np.float32)
    colour = np.zeros((len(whole), placed[0][0].linked.colour.shape[1]), np.float16)
    for number, (arena, first, bodies) in enumerate(placed):
        f, linked = arena.solution.fragments, arena.linked
        own = slice(first, first + len(f))
        home[own], appear[own], vanish[own], share[own] = (
            number,
            f.appear,
            f.vanish,
            appearance_weight(linked, f),
        )
        release_memory()
        whole[bodies], pose[bodies] = linked.whole, linked.bodies.pose[:, :4]
        colour[bodies] = linked.colour
        links.append((first + f.before, first + f.after, f.score))
    before, after, score = map(np.concatenate, zip(*links, strict=True))
    arenas = [arena for arena, _, _ in placed]
    return Evidence(
        np.array([arena.first_identity for arena in arenas]),
        np.array([arena.linked.animals for arena in arenas]),
        np.array([astuple(arena.linked.grid) for arena in arenas]),
        *(home, appear, vanish, share),
        *(before.astype(np.int32), after.astype(np.int32), score.astype(np.float32)),
        *(whole, pose, colour),
    )
