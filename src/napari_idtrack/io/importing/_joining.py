"""Joining a file's tracks into a given number of animals.

Where more tracks are in sight than there are animals, the shortest are left out. The solver shares
the rest out by their motion. A join is as sure as no trade with another animal comes near it, and
as the animal could have got there.
"""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from scipy.spatial import KDTree

from ...base._errors import IdtrackError
from ...engine.link._fragments import VANISH, Fragments
from ...engine.solve._solve import best_identities
from ..readers._limits import MAX_CELLS
from ..readers._positions import UNTRACKED, Positions
from ..readers._tracks import TrackRows
from ..readers._trajectories import Trajectories
from ._encounters import body_length_among
from ._track_links import TrackLinks, TrackRuns, find_runs

_SURE = 0.95  # the probability of a join that is no doubt
_STRANGER = -9.0  # log-odds that what follows a track's end is something else, if it fits well
_SAME_PLACE = 0.25  # body lengths within which two tracks are likely of one animal
_LISTED = 8  # frames in a warning
_USUAL = 0.9  # the share of the frames that have no more than the usual number of animals
_NUMBERED = re.compile(r"(?:id|track|ind|individual|animal|fish)?[ _]?\d+", re.IGNORECASE)


@dataclass(frozen=True)
class Joins:
    """Those that are unsure."""

    frame: np.ndarray  # (joins,) the first in which the two animals could have traded
    pair: np.ndarray  # (joins, 2) columns: the animal and its rival, or itself if it has none
    odds: np.ndarray  # (joins,) log-odds that it is wrong


NO_JOINS = Joins(np.zeros(0, np.int64), np.zeros((0, 2), np.int64), np.zeros(0))


def as_animals(
    path: Path, found: Trajectories | TrackRows, animals: int | None
) -> tuple[Trajectories, Joins]:
    """With `animals` as None, each track is one."""
    if animals is None:
        found = found.trajectories(path) if isinstance(found, TrackRows) else found
        return replace(found, warnings=_surplus(path, found.xy) + found.warnings), NO_JOINS
    tracks = found if isinstance(found, TrackRows) else TrackRows.of(found)
    rows = tracks.rows.take(~np.isnan(tracks.rows.xy[:, 0]))
    used = np.unique(rows.animal)
    tracks = replace(tracks, frames=tracks.frames or _frames_reached(tracks, rows))
    if UNTRACKED in used or len(used) > animals:
        return _joined(path, replace(tracks, rows=rows), animals)
    if len(rows.names) < animals:
        raise IdtrackError(
            f"{path} has only {len(rows.names)} of the {animals} animals. --animals joins tracks, "
            "and cannot part them: give a lower number, or leave it out."
        )
    if len(rows.names) == animals or not len(used):
        return (found.trajectories(path) if isinstance(found, TrackRows) else found), NO_JOINS
    # Tracks without any position make way.
    unused = np.setdiff1d(np.arange(len(rows.names)), used)
    kept = np.union1d(used, unused[: animals - len(used)])
    rows = replace(rows, animal=np.searchsorted(kept, rows.animal), names=rows.names[:animals])
    names = [_name(tracks.about, track) for track in kept]
    said = (
        f"Of the {len(tracks.rows.names):,} tracks of {path.name}, only {len(used)} have a "
        "position, so none needs joining."
    )
    about = replace(tracks.about, names=names, groups={}, warnings=[said, *tracks.about.warnings])
    return replace(tracks, rows=rows, about=about).trajectories(path), NO_JOINS


def _frames_reached(tracks: TrackRows, seen: Positions) -> int:
    """Only if the last rows have no position: else the check of a stray frame must still apply."""
    last = tracks.rows.frame[-1:]
    return int(last[0]) + 1 if (last != seen.frame[-1:]).any() else 0


def _surplus(path: Path, xy: np.ndarray) -> list[str]:
    """A warning if the tracks seem to be pieces of fewer animals' paths."""
    seen = ~np.isnan(xy[..., 0])
    seen = seen[seen.any(axis=1)]
    if not seen.size:
        return []
    usual = int(np.quantile(seen.sum(axis=1), _USUAL, method="higher"))
    spans = len(seen) - seen.argmax(axis=0) - seen[::-1].argmax(axis=0)
    spans *= seen.any(axis=0)
    if usual == seen.shape[1] or 2 * spans.min() > len(seen):
        return []
    return [
        f"{path.name} has {seen.shape[1]} tracks, but seldom more than {usual} at once, and each "
        f"is taken as an animal. If there are {usual} animals, join the tracks with --animals "
        f"{usual}."
    ]


def _name(about: Trajectories, track: int) -> str:
    name = about.names[track] if 0 <= track < len(about.names) else ""
    return "" if _NUMBERED.fullmatch(name) else name


def _joined(path: Path, tracks: TrackRows, animals: int) -> tuple[Trajectories, Joins]:
    rows, about = tracks.rows, tracks.about
    length = about.body_length or body_length_among(rows.frame, rows.xy)
    given, count = len(rows.frame), len(np.unique(rows.animal[rows.animal >= 0]))
    loose = int((rows.animal == UNTRACKED).sum())
    rows = rows.take(_fitting(rows, animals, length))
    # A position without a track is a track of its own.
    track = np.where(rows.animal < 0, len(rows.names) + np.arange(len(rows.frame)), rows.animal)
    order = np.lexsort((rows.frame, track))
    rows, track, place = rows.take(order), track[order], rows.xy[order] @ [1, 1j] / length
    arena = rows.more.get("arena", np.zeros(len(track)))
    runs, run = find_runs(rows.frame.astype(np.int64), track, arena, place)
    if len(runs.start) * animals > MAX_CELLS:
        raise IdtrackError(
            f"{path} has {len(runs.start):,} pieces of tracks. The limit for joining is "
            f"{MAX_CELLS:,} pieces times animals. Cut it into shorter recordings."
        )
    links = TrackLinks(runs, run, place)
    unlinked = np.full(len(runs.start), VANISH)
    fragments = Fragments(
        *(run, runs.start, runs.stop, runs.stop - runs.start, unlinked, unlinked),
        *links.likeliest(animals),
    )
    identity = best_identities(fragments, np.zeros((len(fragments), animals)))
    # The animals come in the order of their first tracks.
    lowest = np.full(animals, np.inf)
    np.minimum.at(lowest, identity, runs.track)
    identity = np.argsort(np.argsort(lowest, kind="stable"))[identity]
    joins, made = _unsure(runs, links, identity, animals)

    column = identity[run]
    owned = (track[column == animal] for animal in range(animals))
    names = [_name(about, int(np.bincount(own).argmax())) if len(own) else "" for own in owned]
    what = [f"{count:,} tracks"] * bool(count) + [f"{loose:,} single positions"] * bool(loose)
    said = [
        f"The {' and '.join(what)} of {path.name} are now {animals} animals, by {made:,} joins."
    ]
    if left := given - len(column):
        said.append(f"Positions beyond {animals} in a frame are left out ({left:,} in all).")
    if len(frames := np.unique(joins.frame)):
        listed = ", ".join(map(str, frames[:_LISTED])) + " and later" * (len(frames) > _LISTED)
        said.append(f"Unsure joins are doubts ({len(joins.frame):,} in all), at frame {listed}.")
    if (most := np.unique(rows.frame, return_counts=True)[1].max()) < animals:
        said.append(f"No more than {most} are ever in sight at once: check the number.")
    # What the file says of its own identities does not hold for these.
    more = {name: values for name, values in rows.more.items() if name != "probability"}
    rows = Positions(rows.frame, column, rows.xy, ("",) * animals, more)
    about = replace(
        about, names=names, groups={}, accuracy=None, warnings=[" ".join(said), *about.warnings]
    )
    rows = rows.take(np.lexsort((column, rows.frame)))
    return replace(tracks, rows=rows, about=about).trajectories(path), joins


def _fitting(rows: Positions, animals: int, length: float) -> np.ndarray:
    """(rows,) bool: at most `animals` in each frame. A second track on one animal goes first."""
    kept = np.ones(len(rows.frame), bool)
    full = np.flatnonzero(np.bincount(rows.frame)[rows.frame] > animals)
    if not len(full):
        return kept
    sizes = np.bincount(rows.animal + 1)
    sizes[0] = 0  # no track
    worth = sizes[rows.animal[full] + 1]
    score = np.nan_to_num(rows.more["score"][full]) if "score" in rows.more else 0 * worth
    full = full[np.lexsort((-score, -worth, rows.frame[full]))]
    frame = rows.frame[full]
    tree = KDTree(np.column_stack([rows.xy[full] / length, frame]))
    near = tree.query(tree.data, 3, distance_upper_bound=_SAME_PLACE)[1]
    full = full[np.lexsort((near.min(axis=1) < np.arange(len(full)), frame))]
    kept[full] = np.arange(len(full)) - np.searchsorted(frame, frame) < animals
    return kept


def _unsure(
    runs: TrackRuns, links: TrackLinks, identity: np.ndarray, animals: int
) -> tuple[Joins, int]:
    """And the number of all joins."""
    paths = [np.flatnonzero(identity == animal) for animal in range(animals)]
    before = np.concatenate([path[:-1] for path in paths])
    after = np.concatenate([path[1:] for path in paths])
    joined = runs.follows[before] != after
    before, after = before[joined], after[joined]

    def odds(one: np.ndarray, other: np.ndarray) -> np.ndarray:
        """-1 is the time before a path or after it."""
        ends = VANISH * ((one >= 0).astype(int) + (other >= 0))
        return np.where((one >= 0) & (other >= 0), links.odds(one, other), ends)

    own, taken = identity[before], odds(before, after)
    total = _STRANGER + links.fit(before, after)[1]
    best, rival, frame = total.copy(), own.copy(), runs.start[after]
    for animal, path in enumerate(paths):
        # The rival's own step from one run to the next, if it is at the same time.
        index = np.searchsorted(runs.start[path], runs.stop[before])
        left, came = np.append(path, -1)[index - 1], np.append(path, -1)[index]
        free = np.where(left >= 0, runs.stop[left], 0)
        trade = odds(before, came) + odds(left, after) - taken - odds(left, came)
        trade[(own == animal) | (free > runs.start[after])] = -np.inf
        total, better = np.logaddexp(total, trade), trade > best
        latest = np.minimum(runs.start[after], np.where(came >= 0, runs.start[came], 2**31))
        best[better], rival[better], frame[better] = trade[better], animal, latest[better]
    unsure = total > np.log((1 - _SURE) / _SURE)
    pair = np.column_stack([own, rival])
    return Joins(frame[unsure], pair[unsure], total[unsure]), len(before)
