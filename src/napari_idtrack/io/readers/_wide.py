"""A table with a row for each frame from 0, and columns x1, y1, x2, y2 and so on."""

import re

import numpy as np

from ...base._errors import IdtrackError
from ...base._progress import Work
from ._positions import frames_in, pixels_in
from ._trajectories import check_cells
from .tables._column import mistake
from .tables._table import Table


def is_wide(table: Table) -> bool:
    return {"x1", "y1"} <= set(table.header) and not {"x", "y"} <= set(table.header)


def numbered(table: Table, stem: str) -> dict[str, int]:
    """The columns called `stem` and a number, which must count from 1 without a gap."""
    count = sum(bool(re.fullmatch(rf"{stem}\d+", name)) for name in table.header)
    check_cells(table.path, 1, count)
    columns = {}
    for name in (f"{stem}{number}" for number in range(1, count + 1)):
        if (column := table.find(name)) is None:
            raise mistake(
                table.path, table.line, f"there is no column {name!r}. Number the animals from 1."
            )
        columns[name] = column
    return columns


def read_wide(
    table: Table, third: str | None = None
) -> Work[tuple[np.ndarray, np.ndarray | None, np.ndarray | None]]:
    """The positions, any seconds, and any columns of the name `third` as (frames, animals)."""
    x, y, more = numbered(table, "x"), numbered(table, "y"), numbered(table, third) if third else {}
    if len(y) != len(x) or len(more) not in (0, len(x)):
        raise mistake(table.path, table.line, "an animal lacks a column. Give all the same ones.")
    if table.find("id", "trackid", "individual", "class", "label") is not None:
        raise mistake(
            table.path,
            table.line,
            "x1 and y1 seem to be corners of boxes. Give the centres as frame, individual, x and "
            "y, or a MOT file.",
        )
    found = {"time": table.find("seconds", "time"), "frame": table.find("frame")}
    clocks = {name: column for name, column in found.items() if column is not None}
    xy, times, thirds, frames = [], [], [], 0
    for progress, block in table.blocks(x | y | more | clocks):
        yield progress
        xy.append(np.stack([pixels_in(block[a], block[b]) for a, b in zip(x, y, strict=True)], 1))
        # Such a row would shift every frame.
        if not frames and all(block[name].cells[0].strip() == "-" for name in x):
            raise block["x1"].mistake(0, "Remove a row of units. If it is a frame, write NaN.")
        if "frame" in block:
            remedy = "Give one row for each frame, in order from 0."
            frame = frames_in(block["frame"], 0, remedy)
            block["frame"].refuse(frame != frames + np.arange(len(frame)), remedy)
        if "time" in block:
            times.append(block["time"].numbers())
        if more:
            thirds.append(np.column_stack([block[name].numbers() for name in more]))
        frames += len(xy[-1])
        check_cells(table.path, frames, len(x))
    if not frames:
        raise IdtrackError(f"{table.path} has no row that counts. Give a row for each frame.")
    if table.hollow and not clocks:
        raise mistake(
            table.path,
            table.hollow,
            "all its cells are empty. If it is a frame, write NaN in them. If not, remove it.",
        )
    return (
        np.concatenate(xy),
        np.concatenate(times) if times else None,
        np.concatenate(thirds) if thirds else None,
    )
