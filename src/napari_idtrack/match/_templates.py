"""What each animal of a result looks like, in pictures that depend on no camera.

Each animal is brought to one length and one total contrast, so that neither the distance of the
camera, nor the light, nor who else is in the group changes its pictures.
"""

from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from ..base._progress import Progress, Work, run_in_thread
from ..editing._open_result import OpenResult
from ..result._record import Report
from ..review._identity_grid import IdentityGrid
from ._sightings import CUTTING, Sightings, spread

_MOST_CROPS, _MOST_PICTURES = 600, 40  # of one animal


@dataclass(frozen=True)
class IdentityTemplates:
    animals: int
    # By identity, for those that are seen alone: (pictures, ROWS, COLUMNS) means of crops, by time.
    pictures: dict[int, np.ndarray]


def templates_of(result: OpenResult) -> Work[IdentityTemplates]:
    return templates_steps(Sightings.of(result))


def make_templates_steps(
    cells: IdentityGrid, report: Report, data: Path
) -> Work[IdentityTemplates]:
    return templates_steps(Sightings.read(cells, report, data))


def templates_steps(seen: Sightings) -> Work[IdentityTemplates]:
    pictures = {}
    for identity in seen.bodies:
        progress = Progress(CUTTING, identity - 1, seen.animals)
        pictures[identity] = yield from run_in_thread(progress, partial(_pictures, seen, identity))
    return IdentityTemplates(seen.animals, pictures)


def _pictures(seen: Sightings, identity: int) -> np.ndarray:
    images = seen.straight(spread(seen.bodies[identity], _MOST_CROPS), seen.length_of(identity))
    runs = np.array_split(images, min(len(images), _MOST_PICTURES))
    pictures = np.array([run.mean(axis=0) for run in runs], np.float32)
    return np.asarray(pictures / (pictures.mean() + 1e-9))
