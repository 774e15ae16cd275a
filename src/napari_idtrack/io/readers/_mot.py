"""The text format of the MOTChallenge: a row for each box, with no header.

    frame, id, left, top, width, height[, confidence, ...]

Frames count from 1. The position is the box's centre, with no shift. A row with a confidence of 0
is left out, and later columns are not read. An animal that is out of sight has no row.

A dialect has a header such as frame,id,x,y,width,height,confidence. It gives a point in place of
the corner, and -1 for the width and the height.
"""

from contextlib import suppress

import numpy as np

from ...base._progress import Work
from ._positions import Positions, Rows, frames_in, pixels_in
from ._table import Table
from ._trajectories import Trajectories, spread

_NAMES = {
    "frame": ("frame", "frameid"),
    "id": ("id", "trackid"),
    "left": ("bbleft", "left", "x"),  # the standard's own x and y are places in the world
    "top": ("bbtop", "top", "y"),
    "width": ("bbwidth", "width", "w"),
    "height": ("bbheight", "height", "h"),
    "confidence": ("conf", "confidence", "notignored"),
}
_WIDTHS = (9, 10)  # cells in a row of a truth, and of a tracker's output
_BOX = list(_NAMES)[:-1]
_FROM_ONE = (
    "In a MOT file, frames count from 1. Add 1 to each, or give a CSV with the columns frame, "
    "individual, x and y."
)


def is_mot(table: Table) -> bool:
    return table.find("individual") is None and set(_BOX) <= set(_columns(table))


def looks_like_mot(table: Table) -> bool:
    """Stricter than `is_mot`, which takes any six columns of numbers."""
    if table.header:
        return is_mot(table)
    with suppress(ValueError):
        frame, identity, _, _, *size = (float(cell.replace(",", ".")) for cell in table.first[:6])
        whole = frame.is_integer() and identity.is_integer() and frame >= 1 and identity >= 0
        return whole and len(table.first) in _WIDTHS and (min(size) > 0 or size == [-1, -1])
    return False


def mot_trajectories(table: Table) -> Work[Trajectories]:
    """The confidence is that of a detection, and says nothing of the identity."""
    rows = yield from read_mot(table)
    sides = rows.more["side"][rows.more["side"] > 0]
    return Trajectories(
        "mot",
        spread(table.path, rows, rows.xy),
        body_length=float(np.median(sides)) if len(sides) else None,
        names=list(rows.names),
    )


def read_mot(table: Table) -> Work[Positions]:
    rows = Rows(table.path)
    for progress, block in table.blocks(_columns(table)):
        yield progress
        if "confidence" in block:
            counts = block["confidence"].numbers() != 0
            block = {name: column.take(counts) for name, column in block.items()}
        frame = frames_in(block["frame"], 1, _FROM_ONE)
        identity = block["id"].numbers()
        block["id"].refuse(
            ~(identity >= 0) | (identity != np.floor(identity)),
            "Give each animal a whole number of its own. Detections without one will not do.",
        )
        size = pixels_in(block["width"], block["height"])
        point = (size == -1).all(axis=1) | np.isnan(size[:, 0])
        for name, values in zip(("width", "height"), size.T, strict=True):
            block[name].refuse(
                (values < 0) & ~point, "Give the box's size, or -1 for both sides of a point."
            )
        size[point] = 0
        xy = pixels_in(block["left"], block["top"]) + size / 2
        rows.add(frame, block["id"], xy, side=size.max(axis=1).astype(np.float32))
    return rows.positions()


def _columns(table: Table) -> dict[str, int]:
    if not table.header:
        return dict(zip(_NAMES, range(len(table.first)), strict=False))
    found = {name: table.find(*spellings) for name, spellings in _NAMES.items()}
    return {name: column for name, column in found.items() if column is not None}
