"""A tidy CSV, such as trajectories.csv: a header, then a row for each frame and animal.

    frame,individual,x,y
    0,1,44.3,19.3
    0,2,,

The columns may come in any order, among others, and so may the rows. Frames count from 0. An
individual is a number or a name. With x and y empty, it is out of sight.

An import also reads the columns time, heading, probability, source, name and groups, and takes
the scale from a column such as x_cm. Scoring reads none of them.
"""

import numpy as np

from ...base._errors import IdtrackError
from ...base._progress import Work
from ...result._annotations import SEPARATOR, UNITS
from ._column import Column, mistake
from ._positions import Positions, Rows, frames_in, pixels_in
from ._table import Table
from ._text import unguarded
from ._trajectories import Trajectories, rate_of, spread

_NAMES = {
    "frame": ("frame",),
    "individual": ("individual", "identity", "id", "animal", "track", "trackid"),
    "x": ("x",),
    "y": ("y",),
}
_TEXTS = ("name", "groups")
_DETAILS = ("time", "heading", "probability", "source", *_TEXTS)


def is_tidy(table: Table) -> bool:
    return all(set(spellings) & set(table.header) for spellings in _NAMES.values())


def tidy_trajectories(table: Table) -> Work[Trajectories]:
    unit = next((unit for unit in UNITS if f"x{unit}" in table.header), None)
    details = _Details(table, unit)
    rows = yield from read_csv(table, details)
    xy = spread(table.path, rows, rows.xy)
    cells = {name: spread(table.path, rows, values) for name, values in rows.more.items()}
    times = np.fmax.reduce(cells["time"], axis=1) if "time" in cells else None
    # The first row of each animal, whose texts stand for all its rows.
    first = np.unique(rows.animal, return_index=True)[1]
    said = {
        name: [list(texts)[int(code)] for code in rows.more[name][first]]
        for name, texts in details.texts.items()
    }
    groups: dict[str, list[int]] = {}
    for identity, text in enumerate(said.get("groups", ()), 1):
        for group in filter(str.strip, unguarded(text).split(SEPARATOR)):
            groups.setdefault(group.strip(), []).append(identity)
    names = zip(said.get("name", rows.names), rows.names, strict=True)
    scale = _scale(rows.xy[:, 0], rows.more["scaled"]) if unit else None
    return Trajectories(
        "csv",
        xy,
        cells.get("probability"),
        estimated=cells["source"] == 1 if "source" in cells else None,
        heading=cells.get("heading"),
        times=times,
        fps=None if times is None else rate_of(times),
        names=[unguarded(name.strip() or own) for name, own in names],
        groups=groups,
        pixels_per_unit=scale,
        unit=unit if scale else None,
    )


class _Details:
    """The further columns that a table has, as numbers."""

    def __init__(self, table: Table, unit: str | None) -> None:
        found = {name: table.find(name) for name in _DETAILS}
        found["scaled"] = table.find(f"x{unit}") if unit else None
        self.columns = {name: column for name, column in found.items() if column is not None}
        self.texts: dict[str, dict[str, int]] = {n: {} for n in _TEXTS if n in self.columns}

    def numbers(self, name: str, column: Column) -> np.ndarray:
        if name == "source":
            return np.array([cell.strip().lower() == "estimated" for cell in column.cells])
        if name in self.texts:
            codes = self.texts[name]
            return np.array([codes.setdefault(cell, len(codes)) for cell in column.cells], np.int32)
        try:
            return column.numbers()
        except IdtrackError as error:
            raise IdtrackError(f"{error} Or rename that column, to leave it out.") from None


def _scale(pixels: np.ndarray, scaled: np.ndarray) -> float | None:
    """Pixels per unit, if one column is a multiple of the other."""
    both = (np.abs(pixels) > 1) & (np.abs(scaled) > 1e-9) & (np.abs(scaled) < 1e12)
    if not both.any():
        return None
    scale = np.abs(pixels[both]).sum() / np.abs(scaled[both]).sum()
    return float(f"{scale:.6g}") if np.abs(scaled[both] * scale - pixels[both]).max() < 1 else None


def read_csv(table: Table, details: _Details | None = None) -> Work[Positions]:
    columns = dict(details.columns) if details else {}
    for name, spellings in _NAMES.items():
        if (column := table.find(*spellings)) is None:
            raise mistake(
                table.path,
                table.line,
                f"{', '.join(table.first)!r:.80} names no column {name!r}. Give a header with "
                "frame, individual, x and y, or a MOT file.",
            )
        columns[name] = column
    rows = Rows(table.path)
    for progress, block in table.blocks(columns):
        yield progress
        frame = frames_in(block["frame"], 0, "Frames count from 0. Mend that number.")
        more = {n: details.numbers(n, block[n]) for n in details.columns} if details else {}
        rows.add(frame, block["individual"], pixels_in(block["x"], block["y"]), **more)
    return rows.positions()
