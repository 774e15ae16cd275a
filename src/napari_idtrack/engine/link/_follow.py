"""From the blobs of one arena to bodies and the steps between them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from ...base._cores import begin_early
from ...base._progress import Progress, Work, run_in_thread
from ...settings._settings import MAX_ANIMALS
from ..detect._blobs import Blobs, PixelSource
from ..detect._census import BlobStatistics
from ..detect._crops import HEADING, CropGrid, lone_poses
from ._bodies import STAGE, Bodies, find_bodies
from ._chains import chain_numbers, roaming
from ._contacts import find_contacts
from ._counts import count_animals, resting
from ._fragments import Fragments, make_fragments
from ._lone import headed_poses, typical_animal
from ._motion import Steps, weigh_steps
from ._settle import LENGTH
from ._static_objects import remove_static_objects

# Shares of an animal's usual area: mostly hidden, all there, and with something else attached.
_BARELY, _WHOLE, _SWOLLEN = 0.45, 0.78, 1.5
_PILED = (0.65, 0.9)  # and for each of those in a crossing: on top of each other, and side by side
_ODD = 2.0  # see `BlobStatistics.unlikeness`


@dataclass(frozen=True)
class Surplus:
    """Blobs that hold no animal."""

    blob: np.ndarray  # (blobs,) among all blobs of the recording
    chain: np.ndarray  # (blobs,) from 0: the same for one thing in consecutive frames
    lifelike: np.ndarray  # (blobs,) bool: it looks like an animal, and moves


@dataclass(frozen=True)
class LinkedArena:
    """The animals of one arena, followed but not yet identified. Lengths are reduced pixels."""

    animals: int
    bodies: Bodies
    blob: np.ndarray  # (bodies,) among all blobs of the recording
    xy: np.ndarray  # (bodies, 2): the centre of the outline
    area: np.ndarray  # (bodies,) of the blob
    least_whole: np.ndarray  # (bodies,) a typical area where the shape is odd, else 0
    colour: np.ndarray  # (bodies, 3 or 0) of the blob
    steps: Steps
    pause: np.ndarray  # see `Contacts`
    repeats: float  # the share of the frames that repeat the picture before
    grid: CropGrid
    surplus: Surplus

    @cached_property
    def showing(self) -> np.ndarray:
        """(bodies,) the share of its usual area that a lone animal shows."""
        steps, lone = self.steps, ~self.bodies.crossing
        plain = steps.taken & lone[steps.before] & lone[steps.after]
        chain = chain_numbers(len(lone), steps.before[plain], steps.after[plain])
        usual = np.bincount(chain, self.area**3) / np.bincount(chain, self.area**2)
        return np.asarray(self.area / np.maximum(usual.astype(np.float32)[chain], self.least_whole))

    @cached_property
    def whole(self) -> np.ndarray:
        """(bodies,) alone, not partly hidden, and touching nothing."""
        return np.asarray(
            ~self.bodies.crossing & (self.showing > _WHOLE) & (self.showing < _SWOLLEN)
        )

    def fragments(self, cuts: Sequence[int] = ()) -> Fragments:
        """`cuts` are bodies at which a fragment must start, besides those found by motion."""
        # As one animal slips out of sight, another may slip in at the same place.
        steps, faint = self.steps, self.showing < _BARELY
        plain = steps.taken & faint[steps.before] & faint[steps.after]
        glimpse = chain_numbers(len(faint), steps.before[plain], steps.after[plain])
        order = np.flatnonzero(faint)[np.argsort(self.showing[faint], kind="stable")]
        faintest = order[np.unique(glimpse[order], return_index=True)[1]]
        return make_fragments(
            self.bodies, self.whole, steps, self.pause, self.grid.length, np.append(faintest, cuts)
        )


def estimate_animal_count(
    blobs: Blobs,
    pixels: PixelSource,
    guess: int,
    tracked: np.ndarray,
    length: float,
    least_area: float,
) -> int:
    """The number of animals, where nobody has given it: as many as stay in sight together."""
    census = BlobStatistics(blobs, len(tracked))
    contacts = find_contacts(blobs, pixels, np.arange(len(blobs)), tracked, length)
    blobs, thing = remove_static_objects(blobs, contacts, census, length)
    counts = count_animals(
        blobs, thing, contacts, min(2 * guess + 2, MAX_ANIMALS), census, least_area
    )
    in_sight = np.bincount(blobs.frame, counts, len(tracked))[tracked]
    return max(int(np.quantile(in_sight, 0.9, method="nearest")), 1)


def follow(
    all_blobs: Blobs,
    pixels: PixelSource,
    arena: int,
    animals: int,
    tracked: np.ndarray,
    length: float,
    least_area: float,
) -> Work[LinkedArena | None]:
    """`tracked` says which frames were looked at. Returns None for an arena without animals."""
    members = np.flatnonzero(all_blobs.arena == arena).astype(np.int32)
    if not len(members):
        return None
    blobs = all_blobs if len(members) == len(all_blobs) else all_blobs[members]
    census, progress = BlobStatistics(all_blobs, len(tracked)), Progress(STAGE)
    contacts = yield from run_in_thread(
        progress, partial(find_contacts, blobs, pixels, members, tracked, length)
    )
    measuring = begin_early(progress, partial(lone_poses, pixels, members, length))
    blobs, thing = yield from run_in_thread(
        progress, partial(remove_static_objects, blobs, contacts, census, length)
    )
    counts = yield from run_in_thread(
        progress, partial(count_animals, blobs, thing, contacts, animals, census, least_area)
    )
    if not counts.any():
        return None

    lone = counts == 1 if (counts == 1).any() else counts > 0
    odd = census.unlikeness(blobs) > _ODD
    area = np.quantile(blobs.area[lone], 0.5, method="nearest")
    typical = lone & (np.abs(np.log(blobs.area / area)) < 0.2)
    poses = yield from run_in_thread(
        progress, partial(headed_poses, blobs, (yield from measuring), lone, contacts, length)
    )
    poses[:, :2] += blobs.xy - all_blobs.xy[members]
    template = yield from run_in_thread(
        progress, partial(typical_animal, blobs, pixels, members, poses, typical, length)
    )
    contrast = blobs.contrast / max(np.median(blobs.contrast[typical]), 1)
    poses = np.column_stack([poses, length * np.sqrt(blobs.area / area), contrast.clip(0.5, 1.5)])
    bodies = yield from find_bodies(
        blobs, pixels, members, counts, poses, template, contacts, length
    )
    del poses, contrast
    colour = blobs.colour[bodies.blob]
    steps = yield from run_in_thread(
        progress, partial(weigh_steps, bodies, blobs.area[bodies.blob], colour, contacts, length)
    )

    xy, fitted = blobs.xy[bodies.blob], bodies.pose[bodies.crossing]
    facing = np.column_stack([np.cos(fitted[:, HEADING]), np.sin(fitted[:, HEADING])])
    xy[bodies.crossing] = fitted[:, :2] + template.lead * fitted[:, [LENGTH]] * facing
    # In a pile, nothing shows who lies where, and the nearer to its middle the smaller the error.
    share = (blobs.area / area / counts.clip(1))[bodies.blob]
    piled = np.flatnonzero(bodies.crossing)
    piled = piled[resting(blobs, contacts, length)[bodies.blob[piled]]] if len(piled) else piled
    middle = blobs.xy[bodies.blob[piled]]
    xy[piled] = middle + (xy[piled] - middle) * np.interp(share[piled], _PILED, (0.3, 1))[:, None]
    grid = CropGrid.around(length, float(np.median(blobs.width[typical])))
    spare = counts == 0
    chain = np.unique(
        chain_numbers(len(blobs), *contacts.one_to_one(spare))[spare], return_inverse=True
    )[1]
    lifelike = (blobs.area[spare] > 0.6 * area) & ~odd[spare]
    surplus = Surplus(
        members[spare], chain, lifelike & (roaming(blobs.xy[spare], chain) > 0.1 * length)[chain]
    )
    return LinkedArena(
        animals,
        bodies,
        members[bodies.blob],
        xy,
        all_blobs.area[members[bodies.blob]],
        area * odd[bodies.blob],
        colour,
        steps,
        contacts.pause,
        float(np.mean(contacts.elapsed[:-1][tracked] == 0)),
        grid,
        surplus,
    )
