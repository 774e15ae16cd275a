"""How many animals each blob holds.

A blob's size and shape suggest a number, but animals do not come from nowhere. So the numbers
are the cheapest flow of all the animals through the blobs, with a price on leaving and entering
the picture. That also tells a crossing from a large animal, and an animal from dust.
"""

from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import coo_array

from ..detect._blobs import Blobs
from ..detect._census import BlobStatistics
from ._chains import chain_ends, chain_numbers, roaming
from ._contacts import Contacts
from ._nearest import nearest
from ._static_objects import NOT_AN_ANIMAL, STILL

# Prices are in the units of one frame's evidence, which is about 1 for a clear blob.
_VANISH = 4.0
_PILE = 0.005
_NEVER = 100.0
_NO_OVERLAP = 1.0
_GROUP = 3  # animals
_STEADY_FRAMES = 25  # beyond this, more frames of one unchanged blob say less and less
_GROWTH = 0.3  # of log area, in one frame, within a chain
_DUST = 0.25  # of the usual area, at the most
_GOING, _ALONE = 1.0, 3.0  # body lengths: how far a weak blob must roam, and keep from others
_SHARE = 0.92  # of an animal's area that shows in a crossing
_PILED = 0.45  # and in a pile, at the least
_RESTING = 0.25  # body lengths that a pile may shift in `_STEADY_FRAMES`
_EXTRA_ROOM = 3  # animals that a blob may hold beyond what its area suggests
# The most blobs that are counted at once, and how many more are looked at on either side.
_STRETCH, _CONTEXT = 300_000, 30_000


def count_animals(
    blobs: Blobs,
    thing: np.ndarray,
    contacts: Contacts,
    animals: int,
    census: BlobStatistics,
    least_area: float,
) -> np.ndarray:
    """(blobs,) int: 0 for a surplus blob, 1 for a lone animal, more for a crossing."""
    counts = np.empty(len(blobs), np.int32)
    edges = np.linspace(0, len(blobs), len(blobs) // _STRETCH + 2).astype(int)
    for first, stop in pairwise(edges):
        kept = _whole_frames(blobs, first, stop)
        seen = _whole_frames(blobs, first - _CONTEXT, stop + _CONTEXT)
        inner = _within(contacts, blobs, seen)
        flow = _cheapest_flow(blobs[seen], thing[seen], inner, animals, census, least_area)
        counts[kept] = flow[kept.start - seen.start : kept.stop - seen.start]
    return counts


def _whole_frames(blobs: Blobs, first: int, stop: int) -> slice:
    ends = blobs.frame[np.clip([first, stop - 1], 0, len(blobs) - 1)]
    return slice(*np.searchsorted(blobs.frame, [ends[0], ends[1] + 1]).tolist())


def _within(contacts: Contacts, blobs: Blobs, some: slice) -> Contacts:
    """The contacts among these blobs, with a pause where the others were cut off."""
    inner = (contacts.before >= some.start) & (contacts.after < some.stop)
    pause = contacts.pause.copy()
    pause[blobs.frame[some.start]] |= some.start > 0
    pause[blobs.frame[some.stop - 1] + 1] |= some.stop < len(blobs)
    before, after = (ends[inner] - some.start for ends in (contacts.before, contacts.after))
    return replace(
        contacts, before=before, after=after, overlap=contacts.overlap[inner], pause=pause
    )


def _cheapest_flow(
    blobs: Blobs,
    thing: np.ndarray,
    contacts: Contacts,
    animals: int,
    census: BlobStatistics,
    least_area: float,
) -> np.ndarray:
    before, after = contacts.before, contacts.after
    only = contacts.steady(blobs.area, _GROWTH) & (thing[before] == thing[after])
    chain = chain_numbers(len(blobs), before[only], after[only])
    first, last = chain_ends(chain)
    owner, gains = _gains(blobs, chain, contacts, animals, census, least_area)
    gains[thing[first][owner]] = -_NEVER

    # Nodes: the way into each chain, the way out, and 'out of sight' at each moment of change.
    chains = len(first)
    start, stop = blobs.frame[first], blobs.frame[last] + 1
    moments = np.unique([start, stop])
    hidden = 2 * chains + np.arange(len(moments))
    each = np.arange(chains)
    price = _vanishing_prices(blobs, contacts)
    arcs = [  # from, to, cost, capacity
        (owner, chains + owner, -gains, 1),
        (
            chains + chain[before[~only]],
            chain[after[~only]],
            _NO_OVERLAP * (1 - np.sqrt(contacts.overlap[~only])) ** 4,
            animals,
        ),
        (hidden[np.searchsorted(moments, start)], each, price[start], animals),
        (chains + each, hidden[np.searchsorted(moments, stop)], price[stop], animals),
        (hidden[:-1], hidden[1:], 0, animals),
    ]
    tail, head, cost, capacity = np.hstack([np.broadcast_arrays(*arc) for arc in arcs])
    nodes = np.concatenate([tail, head]).astype(int)
    balance = coo_array(
        (np.repeat([1.0, -1.0], len(cost)), (nodes, np.tile(np.arange(len(cost)), 2)))
    )
    supply = np.zeros(hidden[-1] + 1)
    supply[hidden[[0, -1]]] = animals, -animals
    bounds = np.column_stack([0 * capacity, capacity])
    # The simplex method ends on a corner, and the corners of a flow problem are whole numbers.
    flow = linprog(cost, A_eq=balance, b_eq=supply, bounds=bounds, method="highs-ds").x
    return np.bincount(owner, flow[: len(owner)], chains).round().astype(np.int32)[chain]


def _vanishing_prices(blobs: Blobs, contacts: Contacts) -> np.ndarray:
    """By frame. Where overlap often fails, as with long steps, its failure means little."""
    followed = np.isin(np.arange(len(blobs)), contacts.before[contacts.overlap > 0])
    fresh = contacts.elapsed[blobs.frame + 1] > 0
    reliability = np.average(followed, weights=blobs.area * (fresh + 1e-6)) ** 4
    # So too in a single frame, where a whole group has startled.
    solid, frames = blobs.area > 0.5 * np.quantile(blobs.area, 0.75), len(contacts.pause)
    kept, lost = (
        np.bincount(blobs.frame[solid & s] + 1, None, frames) for s in (followed, ~followed)
    )
    startled = (lost >= kept) & (lost >= _GROUP)
    return np.where(contacts.pause | startled, 0, _VANISH * reliability)


def _gains(
    blobs: Blobs,
    chain: np.ndarray,
    contacts: Contacts,
    animals: int,
    census: BlobStatistics,
    least_area: float,
) -> tuple[np.ndarray, np.ndarray]:
    """For each place in each chain: the chain, and the evidence that an animal fills it."""
    size = blobs.area / census.usual(census.blobs.area)
    unlike = census.unlikeness(blobs)
    frames = np.bincount(chain)
    weight = np.minimum(1, np.sqrt(_STEADY_FRAMES / frames))
    room = np.minimum(np.bincount(chain, size) / frames + _EXTRA_ROOM, animals).astype(int)
    length = census.usual(census.blobs.length)
    at_rest = resting(blobs, contacts, length)
    trail = chain_numbers(len(blobs), *contacts.one_to_one(np.ones(len(blobs), bool)))
    goes = (roaming(blobs.xy, trail) > _GOING * length)[trail]
    faint = np.minimum(0, 8 * (blobs.contrast / census.usual(census.blobs.contrast) - 0.75))
    # A shadow or a reflection goes with its animal. What goes about alone is one in poorer light.
    going, clear = np.flatnonzero((faint < 0) & goes), faint == 0
    near = nearest(blobs.xy[clear], blobs.frame[clear], blobs.xy[going], blobs.frame[going], 1)[0]
    faint[going[near[:, 0] > _ALONE * length]] = 0
    # The limit may be near an animal's own area, if that is a few pixels. Noise goes nowhere.
    least = min(least_area, _DUST * census.usual(census.blobs.area))
    dust = np.where(goes, least, least_area).clip(1).astype(np.float32)
    large_enough = np.clip(0.6 * (blobs.area / dust - 1.5), -0.3, 2)
    first = np.clip(np.minimum(large_enough, 2 - 0.3 * unlike) + faint, -0.3, 2)
    # A blob that may be a crossing is worth filling, however little it looks like one animal.
    first = np.where((size > 1.2) & (faint == 0), np.maximum(first, 1.5), first)
    total: np.ndarray = np.bincount(chain, first)
    total = np.where(total < 0, total * weight, total)
    # What keeps still yields to what moves. If it is odd too, it only keeps who walked there.
    still = (roaming(blobs.xy, chain) < STILL * length) & (frames > 5)
    total[still] *= 0.8
    odd = still & (np.bincount(chain, unlike) > NOT_AN_ANIMAL * frames)
    total[odd] = np.minimum(total[odd], 1)
    owners, gains = [np.arange(len(frames))], [total]
    for place in range(2, room.max() + 1):
        here = np.flatnonzero(room[chain] >= place)
        gain = np.clip(
            3 * (size[here] - _SHARE * (place - 1) - 0.4) / np.sqrt(place - 1), -1.5, 1.2
        )
        gain = np.minimum(gain, np.maximum(unlike[here] - 1.5, 0))  # shaped like one large animal
        # Soft animals that rest together can pile up until they look like one, for any time.
        piled = at_rest[here] & (size[here] > _PILED * place)
        gain = np.where(piled, np.maximum(gain, -_PILE), gain)
        total = np.minimum(total, np.bincount(chain[here], gain, len(frames)) * weight) - 1e-3
        owners.append(np.flatnonzero(room >= place))
        gains.append(total[owners[-1]])
    return np.concatenate(owners), np.concatenate(gains)


def resting(blobs: Blobs, contacts: Contacts, length: float) -> np.ndarray:
    """Which blobs were at the same place a while before, or will be a while later."""
    xy, steady = blobs.xy, contacts.steady(blobs.area, _GROWTH)
    chain = chain_numbers(len(blobs), contacts.before[steady], contacts.after[steady])
    order, found = np.argsort(chain, kind="stable"), np.zeros(len(chain), bool)
    early, late = order[:-_STEADY_FRAMES], order[_STEADY_FRAMES:]
    same = (chain[early] == chain[late]) & (np.hypot(*(xy[early] - xy[late]).T) < _RESTING * length)
    found[early[same]] = found[late[same]] = True
    return found
