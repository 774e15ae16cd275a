"""A frame of a result as an image of identities."""

from pathlib import Path

import numpy as np

from ..engine.detect._blobs import full_size, inside, paint
from ..result._pixels import PixelFiles
from ..result._record import Report
from ..review._corrected_grid import CorrectedGrid
from ..review._ellipses import nearest_ellipse


def identity_labels(
    identities: CorrectedGrid, report: Report, data: Path, frame: int
) -> np.ndarray:
    """A (height, width) uint16 image: 0 on the floor, and `animals + 1` on surplus blobs.

    In a crossing, each pixel goes to the animal whose long axis is nearest. In a blob that the user
    has split, it goes to the nearer ellipse.
    """
    record = identities.record
    bodies = record.bodies_in(frame)
    if not len(bodies) or not record.has_blobs:
        return np.zeros(report.frame_shape, np.uint16)
    who = identities.who[frame]
    label = np.full(len(bodies), report.animals + 1)
    label[who[who >= 0] - bodies[0]] = np.flatnonzero(who >= 0) + 1

    blob = record.body_blob[bodies]
    rows, columns, owner = inside(PixelFiles(data).read(record.blob_starts[blob[0] : blob[-1] + 2]))
    blob = blob - blob[0]
    labels = label[np.searchsorted(blob, owner)]
    for shared in np.flatnonzero(np.bincount(blob) > 1):
        here, members = owner == shared, bodies[blob == shared]
        xy = np.column_stack([columns[here], rows[here]])
        offset = full_size(xy, report.reduced_shape, report.frame_shape)[:, None]
        offset = (offset - record.body_xy[members]) @ [1, 1j]
        offset *= np.exp(-1j * record.body_heading[members])
        past_the_end = np.maximum(abs(offset.real) - 0.4 * report.body_length, 0)
        labels[here] = label[blob == shared][np.hypot(past_the_end, offset.imag).argmin(axis=1)]
    for split in identities.split_blobs(frame):
        here = owner == blob[split.body - bodies[0]]
        xy = np.column_stack([columns[here], rows[here]])
        xy = full_size(xy, report.reduced_shape, report.frame_shape)
        labels[here] = np.take(split.identities, nearest_ellipse(xy, split.ellipses))
    return paint(rows, columns, labels, report.reduced_shape, report.frame_shape)
