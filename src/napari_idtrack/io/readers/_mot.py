"""The text format of the MOTChallenge: a row for each box, with no header.

    frame, id, left, top, width, height[, confidence, ...]

Frames count from 1. The position is the box's centre, with no shift. A row with a confidence of 0
is left out, and later columns are not read. An animal that is out of sight has no row.

A dialect has a header such as frame,id,x,y,width,height,confidence. It gives a point in place of
the corner, and -1 for the width and the height.

Other programs' tables have as many columns, so one without a header must look like boxes.
"""

from contextlib import suppress

import numpy as np

from ...base._progress import Work
from ._positions import Positions, Rows, frames_in, pixels_in
from ._tracks import NO_POSITIONS, TrackRows
from ._trajectories import Trajectories
from .tables._table import Table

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
_SHORTEST, _SLENDER = 2, 6  # of a box: its pixels, and its usual length against its width
_BOX = list(_NAMES)[:-1]
_FROM_ONE = (
    "In a MOT file, frames count from 1. Add 1 to each, or give a CSV with the columns frame, "
    "individual, x and y."
)


def is_mot(table: Table) -> bool:
    if table.header:
        return table.find("individual") is None and set(_BOX) <= set(_columns(table))
    return is_surely_mot(table) or _could_be_boxes(_numbers(table))


def is_surely_mot(table: Table) -> bool:
    """By its header, or by the cells that follow a box."""
    if table.header:
        return is_mot(table)
    rows = _numbers(table)
    if rows.shape[1] not in _WIDTHS or (rows[0, :2] % 1).any():
        return False
    if (rows[0, -2:] == -1).all():
        return True
    # A truth says whether the box counts, then its class and the share of it that is in sight.
    counts, kind, share = rows[:, 6:9].T
    labelled = np.isin(counts, (-1, 0, 1)) & (kind % 1 == 0) & (np.abs(share) <= 1)
    return rows.shape[1] == _WIDTHS[0] and bool(labelled.all()) and _could_be_boxes(rows)


def _numbers(table: Table) -> np.ndarray:
    """Of its first rows, as far as all of them reach. NaN for any other cell."""

    def value(cell: str) -> float:
        with suppress(ValueError):
            return number if np.isfinite(number := float(cell.replace(",", "."))) else np.nan
        return np.nan

    rows = table.sample
    wide = [row for row in rows if len(row) == len(rows[0])]
    return np.array([[value(cell) for cell in row] for row in wide] or [[]])


def _could_be_boxes(rows: np.ndarray) -> bool:
    """A speed and an angle, or an area and a length, are seldom like the sides of a box."""
    if not len(_BOX) <= rows.shape[1] <= max(_WIDTHS):
        return False
    whole = (rows[:, :2] % 1 == 0).all() and (rows[:, 0] >= 1).all()
    short, long = np.sort(rows[:, 4:6], axis=1).T
    if not whole or (np.abs(rows[:, 6:7]) > 1).any():
        return False
    points = (short == -1).all() and (long == -1).all()
    return bool(points or ((short >= _SHORTEST).all() and np.median(long / short) <= _SLENDER))


def mot_tracks(table: Table) -> Work[TrackRows]:
    """The confidence is that of a detection, and says nothing of the identity."""
    named = {"left", "bbleft"} & set(table.header)
    sure = bool(named) if table.header else is_surely_mot(table)
    rows = yield from read_mot(table)
    sides = rows.more["side"][rows.more["side"] > 0]
    warning = (
        f"{table.path.name} is taken as MOT: frames from 1, an identity, and the left, top, width "
        "and height of a box. If it is another table, name its columns with --columns."
    )
    about = Trajectories(
        "mot",
        NO_POSITIONS,
        body_length=float(np.median(sides)) if len(sides) else None,
        names=list(rows.names),
        warnings=[warning] * (not sure and len(sides) > 0),
    )
    return TrackRows(rows, about)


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
