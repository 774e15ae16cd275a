"""The steps of idtracker.ai, in order."""

from functools import partial

import numpy as np

from ....base._errors import IdtrackError
from ....base._progress import Progress, Work, run_in_thread
from ...detect._blobs import Blobs
from ...link._contacts import find_contacts
from .._published import ENOUGH, TRANSFERRED, MethodInput, MethodOutput
from .._saved_networks import restore, weights_of
from ._crossings import STAGE, detect_crossings
from ._fragments import CascadeFragments, GlobalFragments
from ._images import body_length, identification_images, image_side
from ._jumps import correct_jumps
from ._network import CascadeNetwork, NetworkDesign
from ._overlaps import Overlaps
from ._protocols import Cascade
from ._residual import identify_rest

_LISTED = 5  # frames in a warning


def identify(case: MethodInput, device: str) -> Work[MethodOutput]:
    linked, animals, random = case.linked, case.linked.animals, np.random.default_rng(case.seed)
    settings, earlier, least = case.settings, case.earlier, case.settings.min_fragment_frames
    crowded = np.flatnonzero(np.bincount(case.blobs.frame[case.members]) > animals)
    # The paper has its user adjust the detection until no blob is surplus.
    numbers, blob_of_body = np.unique(linked.blob, return_inverse=True)
    blobs = case.blobs[numbers]
    apart = np.bincount(blobs.frame)[blobs.frame] == animals
    if not apart.any():
        raise _no_global_fragment(animals, least)

    overlaps = yield from run_in_thread(Progress(STAGE), partial(_overlaps, case, blobs, numbers))
    length = body_length(blobs[apart])
    same = bool(earlier and earlier.same_animals)
    # An earlier classifier fits only images of its own size.
    side = int(earlier.weights.side) if earlier and same else image_side(length, settings)
    images = identification_images(blobs, numbers, case.pixels, length, side)
    yield from run_in_thread(Progress(STAGE), partial(images, np.arange(1)))  # may compile

    def seed() -> int:
        return int(random.integers(2**63))

    def identifier() -> CascadeNetwork:
        design = NetworkDesign(settings)
        if earlier is None:
            return CascadeNetwork.untrained(design, side, animals, device, seed())
        shape = int(earlier.weights.side), int(earlier.weights.animals)
        network = CascadeNetwork.untrained(design, *shape, device, seed(), frozen=True)
        restore(network, earlier.weights)
        return network if same else network.with_new_classifier(True, side, animals)

    design = NetworkDesign(settings, for_crossings=True)
    detector = yield from run_in_thread(  # its optimiser may take seconds to load
        Progress(STAGE), partial(CascadeNetwork.untrained, design, side, 2, device, seed())
    )
    crossings = yield from detect_crossings(blobs.area, apart, overlaps, images, detector, random)
    fragments = yield from run_in_thread(
        Progress(STAGE),
        partial(CascadeFragments.of, blobs.frame, blobs.xy, crossings.individual, overlaps),
    )
    global_fragments = yield from run_in_thread(
        Progress(STAGE), partial(GlobalFragments.of, fragments, animals, least)
    )
    if not len(global_fragments):
        raise _no_global_fragment(animals, least)

    cascade = Cascade(fragments, global_fragments, images, random, settings)
    protocol, found = yield from cascade.run(identifier, same)
    accumulated = found.identity >= 0
    yield from found.votes.take(found.network, images, fragments, ~accumulated)
    named = yield from identify_rest(fragments, found.votes.counts, found.identity)
    core = global_fragments.core[found.first]
    final = yield from correct_jumps(fragments, named, accumulated, core, linked.pause, settings)

    identity, probability = np.full(len(blobs), -1), np.zeros(len(blobs))
    identity[fragments.blob] = final.identity[fragments.of_image]
    probability[fragments.blob] = final.probability[fragments.of_image]
    lone = ~linked.bodies.crossing  # where a blob has two bodies, one name cannot say whose it is
    return MethodOutput(
        np.where(lone, identity[blob_of_body], -1),
        np.where(lone, probability[blob_of_body], 0),
        {
            "protocol": protocol,
            "estimated_accuracy": round(final.accuracy(fragments.size), 6),
            "accumulated": round(cascade.share(found), 6),
            "global_fragments": len(global_fragments),
            "crossing_detector": crossings.detector,
            "jumps_corrected": int(np.sum(final.identity != named.identity)),
            "frames_with_extra_blobs": len(crowded),
            ENOUGH: cascade.share(found) >= min(settings.acceptable_share, settings.complete_share),
            "epochs": cascade.epochs,
            **({TRANSFERRED: found.transferred} if same else {}),
        },
        [*_too_many_blobs(crowded, animals), *crossings.warnings, *cascade.warnings],
        weights=weights_of(found.network, settings, side, animals),
    )


def _overlaps(case: MethodInput, blobs: Blobs, numbers: np.ndarray) -> Overlaps:
    contacts = find_contacts(blobs, case.pixels, numbers, case.tracked, case.linked.grid.length)
    shared = contacts.overlap > 0
    return Overlaps(len(blobs), contacts.before[shared], contacts.after[shared])


def _too_many_blobs(frames: np.ndarray, animals: int) -> list[str]:
    if not len(frames):
        return []
    listed = ", ".join(map(str, frames[:_LISTED]))
    more = f" and {len(frames) - _LISTED} more" if len(frames) > _LISTED else ""
    return [
        f"There are more blobs than the {animals} animals in frame{'s' * (len(frames) > 1)} "
        f"{listed}{more}. The method cascade expects none, so the surplus blobs were left out. If "
        "they are animals, correct the number; if not, a region or the area limit can exclude them."
    ]


def _no_global_fragment(animals: int, least: int) -> IdtrackError:
    return IdtrackError(
        f"The method cascade found no global fragment: no moment at which all {animals} animals "
        f"are in sight and apart, each overlapping only itself for {least} frames. Check "
        "the number of animals, or use the default method, contrastive, which needs no such moment."
    )
