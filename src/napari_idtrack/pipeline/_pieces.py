"""The corrected cells of one arena, as a problem for the solver.

Fragments are split wherever a correction begins or ends, so each piece is either fixed or free,
and the identities as they stand are a solution that obeys every correction.
"""

from dataclasses import dataclass

import numpy as np

from ..engine.link._fragments import VANISH, Fragments
from ..engine.link._nearness import links_by_nearness
from ..engine.solve._facts import Facts
from ..result._evidence import Evidence
from ..review._identity_grid import ADDED, CUT, DISCARDED, FIXED, FORMER, MISSING, IdentityGrid

_ROW = np.dtype(
    [
        *((name, "i8") for name in ("fragment", "start", "stop", "identity", "former")),
        *((name, "?") for name in ("fixed", "cut", "crossing")),
        *(("apart", "f8"), ("chance", "f8"), ("first", "f8", 2), ("last", "f8", 2)),
    ]
)


@dataclass(frozen=True)
class Pieces:
    fragments: Fragments  # the pieces; `of_body` is that of `bodies`
    bodies: np.ndarray  # rising, in the record
    fragment: np.ndarray  # (pieces,) in the record; -1 for points that were added by hand
    crossing: np.ndarray  # (pieces,) bool
    facts: Facts


def make_pieces(cells: IdentityGrid, evidence: Evidence, arena: int, length: float) -> Pieces:
    """`length` is that of a body, in pixels of the full-size frame."""
    first, animals = int(evidence.first_identity[arena]), int(evidence.animals[arena])
    columns = slice(first, first + animals)
    rows = np.concatenate([_found(cells, evidence, arena, columns), _added(cells, columns)])
    _fill_in(rows, cells.who[:, columns] == MISSING)
    rows = rows[rows["identity"] >= 0]
    rows = rows[np.argsort(rows["start"], kind="stable")]
    fragment, start, stop = (rows[name].copy() for name in ("fragment", "start", "stop"))

    real = np.flatnonzero(fragment >= 0)
    bodies = cells.record.bodies_along(fragment[real], start[real], stop[real])
    order = np.argsort(bodies)
    of_body = np.repeat(real.astype(np.int32), (stop - start)[real])[order]
    begins, ends = cells.record.fragment_span[fragment].T
    opens, closes = (fragment >= 0) & (start == begins), (fragment >= 0) & (stop == ends)
    strange = (fragment < 0) | (evidence.arena[fragment] != arena)
    near = links_by_nearness(start, stop, rows["first"] / length, rows["last"] / length, strange)
    links = zip(_outer(evidence, fragment, opens, closes), _inner(rows), near, strict=True)
    before, after, score = map(np.concatenate, links)
    by_source = np.argsort(before, kind="stable")
    pieces = Fragments(
        *(of_body, start, stop, rows["apart"] + 1e-6 * (stop - start)),
        np.where(opens, evidence.appear[fragment].astype(float), VANISH),
        np.where(closes, evidence.vanish[fragment].astype(float), VANISH),
        *(column[by_source] for column in (before, after, score)),
    )
    stand = (rows[name].copy() for name in ("identity", "chance", "fixed", "former"))
    return Pieces(pieces, bodies[order], fragment, rows["crossing"], Facts(pieces, animals, *stand))


def _found(cells: IdentityGrid, evidence: Evidence, arena: int, columns: slice) -> np.ndarray:
    """The pieces of the arena's fragments, and of any others that its identities hold."""
    record, who = cells.record, cells.who[:, columns]
    held = who >= 0
    holder = np.full(len(record.body_frame), -1, np.int16)
    holder[cells.who[cells.who >= 0]] = -2  # in another arena
    holder[who[held]] = np.nonzero(held)[1]
    marks = np.zeros(len(holder), np.int32)
    marks[who[held]] = cells.marks[:, columns][held]
    free = (holder == -1) & (cells.body_marks & DISCARDED == 0)
    wanted = (holder >= 0) | free & (evidence.arena[record.body_fragment] == arena)
    body = np.flatnonzero(wanted)
    body = body[np.argsort(record.body_fragment[body], kind="stable")]
    fixed, former = marks[body] & FIXED > 0, marks[body] & FORMER

    new = cells.body_marks[body] & CUT > 0
    new[:1] = True
    new[1:] |= np.diff(record.body_frame[body]) != 1
    for key in (record.body_fragment[body], holder[body], fixed, former):
        new[1:] |= key[1:] != key[:-1]
    first, last = body[new], body[np.roll(new, -1)]
    rows = np.zeros(len(first), _ROW)
    rows["fragment"], rows["identity"] = record.body_fragment[first], holder[first]
    rows["start"], rows["stop"] = record.body_frame[first], record.body_frame[last] + 1
    rows["first"], rows["last"] = record.body_xy[first], record.body_xy[last]
    rows["fixed"], rows["former"] = fixed[new], former[new].astype(int) - 1 - columns.start
    rows["cut"], rows["crossing"] = cells.body_marks[first] & CUT > 0, record.body_crossing[first]
    rows["apart"] = np.bincount(np.cumsum(new) - 1, evidence.body_whole[body])
    chance = cells.probability(columns=columns)[rows["start"], rows["identity"]]
    rows["chance"] = np.where(rows["identity"] < 0, 0, chance)
    return rows


def _added(cells: IdentityGrid, columns: slice) -> np.ndarray:
    """A piece for each run of points that the user gave, which keeps that identity busy."""
    edges = np.diff(cells.who[:, columns].T == ADDED, prepend=False, append=False)
    column, frame = np.nonzero(edges)
    rows = np.zeros(len(frame) // 2, _ROW)
    rows["identity"], rows["start"], rows["stop"] = column[::2], frame[::2], frame[1::2]
    rows["fragment"], rows["former"], rows["fixed"], rows["chance"] = -1, -1, True, 1
    xy = cells.xy[:, columns]
    rows["first"], rows["last"] = xy[frame[::2], column[::2]], xy[frame[1::2] - 1, column[::2]]
    return rows


def _fill_in(rows: np.ndarray, missing: np.ndarray) -> None:
    """Give each piece without an identity one that is missing all its time, if there is one."""
    nameless = np.flatnonzero(rows["identity"] < 0)
    for piece in nameless[np.argsort(-rows["apart"][nameless], kind="stable")]:
        frames = slice(rows["start"][piece], rows["stop"][piece])
        if len(spare := np.flatnonzero(missing[frames].all(axis=0))):
            rows["identity"][piece], missing[frames, spare[0]] = spare[0], False


def _outer(
    evidence: Evidence, fragment: np.ndarray, opens: np.ndarray, closes: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The links between fragments, from the piece that closes one to that which opens the next."""
    opener, closer = np.full((2, len(evidence.arena)), -1)
    opener[fragment[opens]], closer[fragment[closes]] = (
        np.flatnonzero(opens),
        np.flatnonzero(closes),
    )
    before, after = closer[evidence.before], opener[evidence.after]
    kept = (before >= 0) & (after >= 0)
    return before[kept], after[kept], evidence.score[kept].astype(float)


def _inner(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The links between the pieces of one fragment."""
    order = np.lexsort((rows["start"], rows["fragment"]))
    one, two = rows[order[:-1]], rows[order[1:]]
    joined = (one["fragment"] == two["fragment"]) & (one["fragment"] >= 0)
    # Where the user has changed the identity inside a fragment, motion was wrong.
    parted = (one["identity"] != two["identity"]) & (one["fixed"] | two["fixed"])
    kept = joined & (one["stop"] == two["start"]) & ~parted
    return order[:-1][kept], order[1:][kept], (VANISH * two["cut"])[kept]
