"""What each animal of a result looks like, in pictures that depend on no camera.

Each animal is brought to one length and one total contrast, so that neither the distance of the
camera, nor the light, nor who else is in the group changes its pictures.
"""

from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from ..base._errors import IdtrackError
from ..base._progress import Progress, Work, run_in_thread
from ..editing._open_result import OpenResult
from ..engine.detect._blobs import PixelSource
from ..engine.detect._crops import BEND, HEADING, CropGrid, crops, lone_poses
from ..result._pixels import PixelFiles
from ..result._record import Record, Report
from ..review._identity_grid import IdentityGrid

ROWS, COLUMNS = 36, 56
LEAST_CROPS = 6

_STAGE = "Cutting out animals"
_MOST_CROPS, _MOST_PICTURES, _MEASURED = 600, 40, 60  # of one animal
_SPAN = 6.5  # the length of a picture, in standard deviations of the contrast along the body
_DEVIATION = 0.23  # that deviation, in body lengths
_WHOLE = (0.75, 1.3)  # shares of the animal's usual number of pixels
_SURE = 0.9


@dataclass(frozen=True)
class IdentityTemplates:
    animals: int
    # By identity, for those that are seen alone: (pictures, ROWS, COLUMNS) means of crops, by time.
    pictures: dict[int, np.ndarray]


def templates_of(result: OpenResult) -> Work[IdentityTemplates]:
    """With all corrections, also those that another program has just made."""
    with result.lock:
        result.refresh()
        return make_templates_steps(result.identities, result.report, result.data)


def make_templates_steps(
    cells: IdentityGrid, report: Report, data: Path
) -> Work[IdentityTemplates]:
    """The cells are read at once, so that corrections may go on during the work."""
    record, files = cells.record, PixelFiles(data)
    if not record.has_blobs:
        raise IdtrackError(
            f"{data.parent} was imported, so it holds paths but no pictures of the animals, and "
            "cannot be matched. Track its video with idtrack track."
        )
    if not files.holds(record.blob_starts[-1]):
        raise IdtrackError(
            f"The blobs' pixels of {data.parent} were dropped or lost, and the animals cannot be "
            "matched without them. Track its video again, or use a whole copy of the result."
        )
    length = report.body_length * report.reduced_shape[1] / report.frame_shape[1]
    chosen = [_sure_bodies(cells, column) for column in range(report.animals)]
    return _cut_all(record, partial(files.mapped, record.blob_starts), chosen, length)


def _sure_bodies(cells: IdentityGrid, column: int) -> np.ndarray:
    """Those in which an identity is alone and whole. At least the surer half of them are kept."""
    record, who = cells.record, cells.who[:, column]
    lone = (who >= 0) & ~record.body_crossing[who]
    bodies, chance = who[lone], np.nan_to_num(cells.probability(columns=column)[lone])
    if not len(bodies):
        return bodies
    bodies = bodies[chance >= min(_SURE, np.median(chance))]
    blob = record.body_blob[bodies]
    size = record.blob_starts[blob + 1, 1] - record.blob_starts[blob, 1]
    size = size / np.median(size)
    return _spread(bodies[(size > _WHOLE[0]) & (size < _WHOLE[1])], _MOST_CROPS)


def _cut_all(
    record: Record, pixels: PixelSource, chosen: list[np.ndarray], length: float
) -> Work[IdentityTemplates]:
    pictures = {}
    for column, bodies in enumerate(chosen):
        if len(bodies) >= LEAST_CROPS:
            cutting = partial(_pictures, record, pixels, bodies, length)
            progress = Progress(_STAGE, column, len(chosen))
            pictures[column + 1] = yield from run_in_thread(progress, cutting)
    return IdentityTemplates(len(chosen), pictures)


def _pictures(record: Record, pixels: PixelSource, bodies: np.ndarray, length: float) -> np.ndarray:
    def cut(bodies: np.ndarray, length: float, span: float) -> np.ndarray:
        blobs = record.body_blob[bodies]
        poses = lone_poses(pixels, blobs, length)
        backwards = np.cos(poses[:, HEADING] - record.body_heading[bodies]) < 0
        poses[backwards, HEADING] += np.pi
        poses[backwards, BEND] *= -1
        return crops(pixels, blobs, poses, CropGrid(ROWS, COLUMNS, span / COLUMNS, length))

    # First with room for an animal that is twice as long as the others.
    for room in (2.5, 1.1):
        span = room * _SPAN * _DEVIATION * length
        profile = cut(_spread(bodies, _MEASURED), length, span).sum(axis=(0, 1)) + 1e-9
        along = np.linspace(-0.5, 0.5, COLUMNS) * span * (COLUMNS - 1) / COLUMNS
        length = max(float(np.sqrt(np.average(along**2, weights=profile))) / _DEVIATION, 1)
    images = cut(bodies, length, _SPAN * _DEVIATION * length)
    runs = np.array_split(images, min(len(images), _MOST_PICTURES))
    pictures = np.array([run.mean(axis=0) for run in runs], np.float32)
    return np.asarray(pictures / (pictures.mean() + 1e-9))


def _spread(values: np.ndarray, most: int) -> np.ndarray:
    count = min(len(values), most)
    return np.asarray(values[np.arange(count) * len(values) // max(count, 1)])
