"""What an export holds, whatever its format."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from typing import BinaryIO

import numpy as np

from ...base._progress import Progress, Work
from ...editing._open_result import OpenResult
from ...editing._trajectories import fitted, length_format
from ...result._annotations import Annotations
from ._areas import measure_areas_steps

EXPORTING = Progress("Exporting")
KEYPOINT = "centroid"  # the body's centre, in the formats of pose tools

_CELLS_AT_ONCE = 20_000


@dataclass(frozen=True)
class Content:
    """Every length is in `unit`."""

    xy: np.ndarray  # (frames, animals, 2) float64, NaN where missing
    probability: np.ndarray  # (frames, animals) float64, NaN where missing
    unit: str  # "px", or that of the scale
    pixels: float  # in one `unit`
    body_length: float
    points: dict[str, np.ndarray]  # (points, 2) for each name
    annotations: Annotations  # as the user gave them, in pixels
    fps: float
    accuracy: float
    video: list[str]
    areas: Callable[[], Work[np.ndarray]]  # see `measure_areas_steps`

    @property
    def length_format(self) -> str:
        return length_format(self.pixels)

    def labels(self, fit: Callable[[str], str] = str) -> list[str]:
        """Each identity's name as `fit` spells it, or else its number. No two are alike."""
        names, identities = self.annotations.names, range(1, self.xy.shape[1] + 1)
        numbers = {str(identity) for identity in identities if identity not in names}
        spelt = dict(zip(names, distinct(map(fit, names.values()), numbers), strict=True))
        return [spelt.get(identity, str(identity)) for identity in identities]

    def write_lines(self, file: BinaryIO, text: Callable[[slice], str]) -> Work[None]:
        """Write the `text` of all frames, a few at a time."""
        frames, animals = self.probability.shape
        step = max(1, _CELLS_AT_ONCE // animals)
        for start in range(0, frames, step):
            yield Progress(EXPORTING.stage, start, frames)
            file.write(text(slice(start, start + step)).encode())

    def triples(self, frames: slice) -> list[list[float]]:
        """For each frame: x, y and the probability of one animal after the other."""
        cells = np.dstack([self.xy[frames], self.probability[frames]])
        rows: list[list[float]] = cells.reshape(len(cells), -1).tolist()
        return rows


def content_of(result: OpenResult, estimated: bool, calibrated: bool) -> Content:
    identities, report = result.identities, result.report
    annotations = identities.annotations
    pixels = (calibrated and annotations.pixels_per_unit) or 1.0
    xy, probability = identities.xy / pixels, identities.probability().astype(float)
    if not estimated:
        left_out = fitted(identities)
        xy[left_out] = probability[left_out] = np.nan
    return Content(
        xy=xy,
        probability=probability,
        unit=(calibrated and annotations.unit) or "px",
        pixels=pixels,
        body_length=report.body_length / pixels,
        points={name: np.divide(places, pixels) for name, places in annotations.points.items()},
        annotations=annotations,
        fps=report.fps,
        accuracy=report.estimated_accuracy,
        # A file name need not be UTF-8, but text in these formats must.
        video=[part.encode(errors="replace").decode() for part in report.video],
        areas=partial(measure_areas_steps, result, pixels),
    )


def distinct(names: Iterable[str], taken: Iterable[str] = ()) -> list[str]:
    """Each name, with as many underscores after it as make it unlike all before."""
    used, found = set(taken), []
    for name in names:
        while name in used:
            name += "_"
        used.add(name)
        found.append(name)
    return found
