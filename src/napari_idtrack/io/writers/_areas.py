"""The size of each animal's blob."""

import numpy as np

from ...base._progress import Progress, Work
from ...editing._open_result import OpenResult
from ...engine.detect._blobs import inside
from ...result._pixels import PixelFiles

_FRAMES = 500  # spread over the video: all of a long one would take longer than the export


def measure_areas_steps(result: OpenResult, pixels_per_unit: float) -> Work[np.ndarray]:
    """(sampled frames, animals) square units. NaN unless the animal is alone in a stored blob."""
    who, record, report = result.identities.who, result.identities.record, result.report
    frames = np.unique(np.linspace(0, report.frames - 1, _FRAMES).round().astype(int))
    areas, files = np.full((len(frames), report.animals), np.nan), PixelFiles(result.data)
    if not (record.has_blobs and files.holds(record.blob_starts[-1])):
        return areas
    for row, bodies in enumerate(who[frames]):
        yield Progress("Measuring the animals", row, len(frames))
        alone = (bodies >= 0) & ~record.body_crossing[np.maximum(bodies, 0)]
        if len(blobs := record.body_blob[bodies[alone]]):
            first, stop = blobs.min(), blobs.max() + 1
            owner = inside(files.read(record.blob_starts[first : stop + 1]))[2]
            areas[row, alone] = np.bincount(owner, minlength=stop - first)[blobs - first]
    zoom = np.divide(report.frame_shape, report.reduced_shape).prod()
    return np.asarray(areas * zoom / pixels_per_unit**2)
