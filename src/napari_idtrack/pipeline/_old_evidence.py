"""Evidence for a result of format 1, which kept none, from its paths and its blobs."""

from dataclasses import astuple

import numpy as np

from ..engine.detect._blobs import PixelSource
from ..engine.detect._crops import BEND, HEADING, CropGrid, lone_poses
from ..engine.link._chains import chain_ends
from ..engine.link._fragments import VANISH
from ..engine.link._nearness import links_by_nearness
from ..result._evidence import Evidence
from ..result._record import Record, Report

_WHOLE = (0.7, 1.5)  # shares of the usual number of pixels
_OTHER_WAY = -2.0  # log-odds of a link that the automatic result did not take, besides its length
_WIDTH = 0.9  # of a body, as a share of its stored pixels over its length


def evidence_from_paths(
    record: Record, report: Report, sizes: list[int], pixels: PixelSource | None
) -> Evidence:
    """`sizes` are the arenas' numbers of animals. Without `pixels`, no crop can be cut."""
    identity = np.full(len(record.fragment_span), -1)
    held = record.who >= 0
    identity[record.body_fragment[record.who[held]]] = np.nonzero(held)[1]
    arena = np.append(np.repeat(np.arange(len(sizes)), sizes), -1).astype(np.int16)[identity]
    start, stop = record.fragment_span.T
    first, last = (
        record.body_xy[end] / report.body_length for end in chain_ends(record.body_fragment)
    )
    before, after, score = links_by_nearness(start, stop, first, last, arena >= 0)
    score = np.where(identity[before] == identity[after], 0, score + _OTHER_WAY)

    lone = ~record.body_crossing & (arena[record.body_fragment] >= 0)
    size = np.diff(record.blob_starts[:, 1])[record.body_blob]
    usual = np.median(size[lone] if lone.any() else size)
    whole = lone & (size > _WHOLE[0] * usual) & (size < _WHOLE[1] * usual)
    length = report.body_length * report.reduced_shape[1] / report.frame_shape[1]
    pose = np.zeros((len(whole), 4), np.float32)
    if pixels:
        found = lone_poses(pixels, record.body_blob[whole], length)
        backwards = np.cos(found[:, HEADING] - record.body_heading[whole]) < 0
        found[backwards, HEADING] += np.pi
        found[backwards, BEND] *= -1
        pose[whole] = found
    grid = CropGrid.around(length, _WIDTH * usual / length)
    return Evidence(
        *(np.cumsum([0, *sizes[:-1]]), np.array(sizes), np.array([astuple(grid)] * len(sizes))),
        arena,
        np.where(start == 0, 0, VANISH),
        np.where(stop == len(record.who), 0, VANISH),
        np.ones(len(arena)),
        *(before, after, score, whole, pose),
    )
