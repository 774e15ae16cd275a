"""The frames in which each animal of a result is alone and surely identified, and its crops."""

from dataclasses import dataclass, field, replace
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
from ..settings._settings import Settings

CUTTING = "Cutting out animals"
ROWS, COLUMNS = 36, 56  # of a straight crop

_LEAST_BODIES = 6  # of one animal
_MEASURED = 60  # crops that give an animal's length
_SPAN = 6.5  # the length of a straight crop, in standard deviations of the contrast along the body
_DEVIATION = 0.23  # that deviation, in body lengths
_WHOLE = (0.75, 1.3)  # shares of the animal's usual number of pixels
_SURE = 0.9


@dataclass(frozen=True)
class Sightings:
    """Lengths are reduced pixels."""

    animals: int
    bodies: dict[int, np.ndarray]  # rising; by identity, for those that are seen alone
    record: Record
    pixels: PixelSource
    length: float  # of a typical body
    settings: Settings = field(default_factory=Settings)
    shared: list[int] = field(default_factory=list)  # identities that the other result has too

    @classmethod
    def of(cls, result: OpenResult) -> "Sightings":
        """With all corrections, also those that another program has just made."""
        with result.lock:
            result.refresh()
            seen = cls.read(result.identities, result.report, result.data)
        # The GPU that tracked it may be on another computer.
        device = "cpu" if result.settings.device == "cpu" else "auto"
        return replace(seen, settings=result.settings.changed(device=device))

    @classmethod
    def read(cls, cells: IdentityGrid, report: Report, data: Path) -> "Sightings":
        """The cells are read at once, so that corrections may go on afterwards."""
        record, files = cells.record, PixelFiles(data)
        if not record.has_blobs:
            raise IdtrackError(
                f"{data.parent} was imported, so it holds paths but no pictures of the animals, "
                "and cannot be matched. Track its video with idtrack track."
            )
        if not files.holds(record.blob_starts[-1]):
            raise IdtrackError(
                f"The blobs' pixels of {data.parent} were dropped or lost, and the animals cannot "
                "be matched without them. Track its video again, or use a whole copy of the result."
            )
        length = report.body_length * report.reduced_shape[1] / report.frame_shape[1]
        sure = (_sure_bodies(cells, column) for column in range(report.animals))
        bodies = {k + 1: own for k, own in enumerate(sure) if len(own) >= _LEAST_BODIES}
        return cls(
            report.animals, bodies, record, partial(files.mapped, record.blob_starts), length
        )

    @property
    def gauges(self) -> list[int]:
        """The identities that show the video's scale and contrast. A stranger would bias those."""
        return self.shared or [*self.bodies]

    def poses(self, bodies: np.ndarray, length: float) -> np.ndarray:
        """`lone_poses` that point to the head."""
        poses = lone_poses(self.pixels, self.record.body_blob[bodies], length)
        backwards = np.cos(poses[:, HEADING] - self.record.body_heading[bodies]) < 0
        poses[backwards, HEADING] += np.pi
        poses[backwards, BEND] *= -1
        return poses

    def straight(self, bodies: np.ndarray, length: float, room: float = 1) -> np.ndarray:
        """(bodies, ROWS, COLUMNS) crops, which an animal of this `length` fills."""
        grid = CropGrid(ROWS, COLUMNS, room * _SPAN * _DEVIATION * length / COLUMNS, length)
        return crops(self.pixels, self.record.body_blob[bodies], self.poses(bodies, length), grid)

    def length_of(self, identity: int) -> float:
        """By how its contrast spreads along the body, which no threshold changes."""
        bodies, length = spread(self.bodies[identity], _MEASURED), self.length
        # First with room for an animal that is twice as long as the others.
        for room in (2.5, 1.1):
            profile = self.straight(bodies, length, room).sum(axis=(0, 1)) + 1e-9
            span = room * _SPAN * _DEVIATION * length
            along = np.linspace(-0.5, 0.5, COLUMNS) * span * (COLUMNS - 1) / COLUMNS
            length = max(float(np.sqrt(np.average(along**2, weights=profile))) / _DEVIATION, 1)
        return length

    def typical_length(self) -> Work[float]:
        """The mean of the `gauges`. Unlike `length`, it is measured alike in every result."""
        lengths = []
        for done, identity in enumerate(self.gauges):
            progress = Progress(CUTTING, done, len(self.gauges))
            lengths.append((yield from run_in_thread(progress, partial(self.length_of, identity))))
        return float(np.mean(lengths))


def spread(values: np.ndarray, most: int) -> np.ndarray:
    """At most this many, evenly spaced."""
    count = min(len(values), most)
    return np.asarray(values[np.arange(count) * len(values) // max(count, 1)])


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
    return np.asarray(bodies[(size > _WHOLE[0]) & (size < _WHOLE[1])])
