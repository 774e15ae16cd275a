"""The steps of the method, in order."""

from functools import partial

import numpy as np

from ....base._errors import IdtrackError
from ....base._progress import Progress, Work, run_in_thread
from ...detect._blobs import Blobs
from ...link._chains import chain_numbers
from ...link._contacts import find_contacts
from .._published import MethodInput, MethodOutput
from ._assign import assign
from ._compare import Collection
from ._fragments import FingerprintFragments, Links, mostly, one_to_one
from ._images import AnimalImages
from ._jumps import speed_limit, without_jumps
from ._maps import Binning
from ._novelty import weigh_frames
from ._picture import draw
from ._portraits import portraits
from ._references import GATHERING, References, gather_references
from ._resegment import bridges, erosion_depth
from ._sets import complete_sets
from ._singles import SINGLES, find_singles, sample_of_singles

_FEW_REFERENCES = 50  # of each animal: the fewest that the paper found enough for any video


def identify(case: MethodInput, device: str) -> Work[MethodOutput]:
    linked, animals = case.linked, case.linked.animals
    members, image_of = np.unique(linked.blob, return_inverse=True)
    blobs, starting = case.blobs[members], Progress(SINGLES)

    sample = sample_of_singles(blobs.frame, animals, case.seed)
    if not len(sample):
        raise _never_apart(animals)
    suiting = partial(Binning.suited_to, case.pixels(), members[sample], linked.grid.length)
    images = AnimalImages(case.pixels, members, (yield from run_in_thread(starting, suiting)))
    single = yield from find_singles(images, blobs.area, sample, device)

    overlaps = yield from run_in_thread(starting, partial(_overlaps, case, blobs, members))
    fragments, steps, parted = yield from _fragments(images, blobs, overlaps, single)
    sets = complete_sets(fragments, animals)
    if not len(sets):
        raise _never_apart(animals)
    weight, distinct = yield from weigh_frames(images, fragments, single)
    most, usable = case.settings.references, fragments.images(distinct)
    references = yield from gather_references(images, sets, usable, most, device)

    maps = yield from images.gather(GATHERING, references.image.ravel())
    asked = np.flatnonzero(single & (fragments.of_image >= 0))
    vote, naming = np.full(len(members), -1), Collection(maps, device).identify
    vote[asked] = yield from images.judge(
        "Comparing with the references", asked, partial(naming, animals=animals)
    )
    votes, clear = np.zeros((len(fragments), animals)), vote >= 0
    np.add.at(votes, (fragments.of_image[clear], vote[clear]), weight[clear])
    by_looks, p2 = yield from assign(votes, fragments.coexisting)
    limit = speed_limit(blobs.xy, steps)
    identity = yield from without_jumps(fragments, by_looks, p2, blobs.xy, linked.pause, limit)

    who = np.append(identity, -1)[fragments.of_image]
    chance = np.where(who >= 0, p2[fragments.of_image, who], 0)
    merit = np.where(vote == who, chance, 0)
    portraying = partial(portraits, images, blobs, references, maps, who, merit)
    shown = yield from run_in_thread(Progress("Finding the pixels that identify"), portraying)
    arena = f"{blobs.arena[0] + 1}." if case.blobs.arena.any() else ""
    picture = draw(shown, [f"{arena}{animal + 1}" for animal in range(animals)])
    details = {
        "single_blobs": round(float(single.mean()), 6),
        "touches_parted": parted,
        "sets_compared": references.compared,
        "sets_used": references.used,
        "references": references.image.shape[1],
        "ambiguous": round(float(np.mean(vote[asked] < 0)), 6),
        "jumps_corrected": int(np.sum((by_looks >= 0) & (identity != by_looks))),
        "estimated_accuracy": round(float(chance[fragments.of_image >= 0].mean()), 6),
    }
    # Where detection has put several bodies in a blob, nothing says which of them is meant.
    named = np.where(linked.bodies.crossing, -1, who[image_of])
    warnings = _warnings(references, most)
    return MethodOutput(named, chance[image_of], details, warnings, picture=picture)


def _overlaps(case: MethodInput, blobs: Blobs, members: np.ndarray) -> Links:
    contacts = find_contacts(blobs, case.pixels, members, case.tracked, case.linked.grid.length)
    real = contacts.overlap > 0
    return contacts.before[real], contacts.after[real]


def _fragments(
    images: AnimalImages, blobs: Blobs, overlaps: Links, single: np.ndarray
) -> Work[tuple[FingerprintFragments, Links, int]]:
    """Those of single animals, their steps from frame to frame, and the touches that they span."""
    before, after = (side[one_to_one(overlaps)] for side in overlaps)
    chain = chain_numbers(len(blobs), before, after)
    alone, depth = mostly(chain, single), erosion_depth(images, blobs.frame, single)
    coming, going = yield from bridges(images, overlaps, chain, alone, depth)
    links, own = (np.append(before, coming), np.append(after, going)), alone[chain[before]]
    return (
        FingerprintFragments.linked(blobs.frame, links, alone[chain]),
        (before[own], after[own]),
        len(going),
    )


def _warnings(references: References, most: int) -> list[str]:
    if (count := references.image.shape[1]) >= _FEW_REFERENCES:
        return []
    if count == most:
        return [
            f"The setting references is {most}, and the method fingerprint needs "
            f"{_FEW_REFERENCES} to 300 reference images of each animal. Raise it."
        ]
    return [
        f"The method fingerprint found only {count} reference images of each animal, and needs "
        f"{_FEW_REFERENCES} to 300: the animals are seldom all apart and moving. Film for longer, "
        "or use the default method."
    ]


def _never_apart(animals: int) -> IdtrackError:
    return IdtrackError(
        f"The method fingerprint needs a moment in which all {animals} animals are seen apart, "
        "and this video has none. Check the number of animals, or use the default method, "
        "contrastive, which needs no such moment."
    )
