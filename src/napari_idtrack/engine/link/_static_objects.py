"""Things that lie in the arena for part of the video, so that the background does not hold them.

A thing keeps still and does not look like an animal. So may a curled-up sleeper, but a sleeper
walks to its place or away from it, and a thing comes and goes without a trace.
"""

from dataclasses import replace

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from ..detect._blobs import Blobs
from ..detect._census import BlobStatistics
from ._chains import chain_ends, chain_numbers, roaming
from ._contacts import Contacts

STILL, _SAME_PLACE = 0.03, 0.1  # body lengths
NOT_AN_ANIMAL = 3.0  # see `BlobStatistics.unlikeness`
_FEWEST_FRAMES = 6
_HUDDLE = 1.5  # typical areas: from this size, what lies still all through may be several animals


def remove_static_objects(
    blobs: Blobs, contacts: Contacts, census: BlobStatistics, length: float
) -> tuple[Blobs, np.ndarray]:
    """The blobs, less the share of any thing that they touch, and which of them are things."""
    steady = contacts.steady(blobs.area, 0.1)
    chain = chain_numbers(len(blobs), contacts.before[steady], contacts.after[steady])
    first, last = chain_ends(chain)
    frames = np.bincount(chain)
    odd = np.bincount(chain, census.unlikeness(blobs)) > NOT_AN_ANIMAL * frames
    still = np.flatnonzero(
        odd & (frames >= _FEWEST_FRAMES) & (roaming(blobs.xy, chain) < STILL * length)
    )
    thing = np.zeros(len(blobs), bool)
    if not len(still):
        return blobs, thing
    xy, area = blobs.xy.copy(), blobs.area.copy()
    pairs = KDTree(blobs.xy[first[still]]).query_pairs(_SAME_PLACE * length, output_type="ndarray")
    graph = coo_array((np.ones(len(pairs)), pairs.T), (len(still), len(still)))
    places, place = connected_components(graph, directed=False)
    solid = contacts.overlap > 0
    came, went = contacts.after[solid], contacts.before[solid]
    for number in range(places):
        chains = still[place == number]
        begin, end = first[chains].min(), last[chains].max()
        size, start, stop = blobs.area[begin], blobs.frame[begin], blobs.frame[end] + 1
        seen_to_come, seen_to_go = not contacts.pause[start], not contacts.pause[stop]
        from_nowhere = (seen_to_come and begin not in came) or (seen_to_go and end not in went)
        large = size > _HUDDLE * census.usual(census.blobs.area)
        if not from_nowhere and (seen_to_come or seen_to_go or large):
            continue
        span = np.arange(*np.searchsorted(blobs.frame, [start, stop]))
        distance = np.linalg.norm(blobs.xy[span] - blobs.xy[begin], axis=1)
        itself = (distance < _SAME_PLACE * length) & (blobs.area[span] < 1.2 * size)
        thing[span[itself]] = True
        # Where it is not seen by itself, it is part of the nearest larger blob.
        maybe = ~np.isin(blobs.frame[span], blobs.frame[span[itself]])
        maybe &= (area[span] > 1.2 * size) & (distance < blobs.length[span])
        order = span[maybe][np.argsort(distance[maybe], kind="stable")]
        merged = order[np.unique(blobs.frame[order], return_index=True)[1]]
        area[merged] -= size
        away = (xy[merged] - blobs.xy[begin]) * (size / np.maximum(area[merged], size / 2))[:, None]
        xy[merged] += away
    return replace(blobs, xy=xy, area=area), thing
