"""What every reader returns, and the checks of a table's rows on the way there."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import compress
from pathlib import Path

import numpy as np

from ...base._errors import IdtrackError
from ...video._limits import MAX_FRAMES
from ._limits import MAX_ANIMALS, MAX_COORDINATE, MAX_NAME
from .tables._column import NO_VALUE, Column, mistake

UNTRACKED = -1  # the animal of a row that belongs to no track

_WHOLE = re.compile(r"\+?0*([0-9]{1,18})(?:[.,]0*)?")
_SUMMARIES = ("total", "sum", "mean", "average")  # a spreadsheet's last row
_THOUSANDS = re.compile(r"[1-9][.,][0-9]{3}")


@dataclass(frozen=True)
class Positions:
    """Rows in the order of frame, then animal. Frames that a file leaves out take no room."""

    frame: np.ndarray  # (rows,) int32, from 0
    animal: np.ndarray  # (rows,) int32: an index into `names`
    xy: np.ndarray  # (rows, 2) float64 pixels, NaN where the animal is said to be out of sight
    names: tuple[str, ...]  # as in the file; numbers come first, in their order
    more: dict[str, np.ndarray] = field(default_factory=dict)  # further columns, each (rows,)

    @classmethod
    def of(cls, xy: np.ndarray) -> "Positions":
        """From (frames, animals, 2) positions, in which column i is identity i + 1."""
        frame, animal = np.indices(xy.shape[:2], np.int32).reshape(2, -1)
        return cls(frame, animal, xy.reshape(-1, 2), tuple(map(str, range(1, xy.shape[1] + 1))))

    def take(self, rows: np.ndarray | slice) -> "Positions":
        more = {name: values[rows] for name, values in self.more.items()}
        return Positions(self.frame[rows], self.animal[rows], self.xy[rows], self.names, more)


def repeats(frame: np.ndarray, animal: np.ndarray) -> np.ndarray:
    """The rows whose next is of the same frame and track."""
    return np.flatnonzero((np.diff(frame) == 0) & (np.diff(animal) == 0) & (animal[1:] >= 0))


def frames_in(column: Column, first: int, remedy: str) -> np.ndarray:
    """Frames from 0, out of a column that counts from `first`. `remedy` is for a lower one."""
    frame = column.numbers() - first
    column.refuse(frame != np.floor(frame), "Give a whole number, with no separator of thousands.")
    column.refuse(frame < 0, remedy)
    column.refuse(frame >= MAX_FRAMES, f"The limit is {MAX_FRAMES:,} frames. Mend that number.")
    return frame.astype(np.int32)


def pixels_in(x: Column, y: Column) -> np.ndarray:
    """(rows, 2) numbers, which are both there or both NaN."""
    xy = np.column_stack([x.numbers(), y.numbers()])
    for column, values, other in ((x, xy[:, 0], y), (y, xy[:, 1], x)):
        column.refuse(np.abs(values) > MAX_COORDINATE, "No frame is that large. Give pixels.")
        _check_thousands(column, values)
        lone = np.isnan(values) & ~np.isnan(xy).all(axis=1)
        column.refuse(lone, f"Give a number, or leave {other.name} empty too.")
    return xy


def _check_thousands(column: Column, values: np.ndarray) -> None:
    """Among whole numbers in the hundreds, 1,234 and 1.234 are unlikely to be fractions."""
    fraction = np.isfinite(values) & (values != np.floor(values))
    if (values[~fraction] >= 100).any() and all(
        _THOUSANDS.fullmatch(cell.strip()) for cell in compress(column.cells, fraction)
    ):
        column.refuse(
            fraction, "Remove a separator of thousands, or give a fraction a fourth decimal."
        )


class Rows:
    """Gathers the blocks of a table into `Positions`.

    With `untracked`, a row may name no animal. Of two rows for one frame and animal, one whose
    `by_hand` is true replaces the other. Any other two are refused, with the `remedy`.
    """

    def __init__(self, path: Path, untracked: bool = False, remedy: str = "") -> None:
        self._path, self._untracked = path, untracked
        self._remedy = remedy or "Keep one row for each frame and animal."
        self._blocks: list[tuple[np.ndarray, ...]] = []
        self._more: list[str] = []
        self._names: list[str] = []
        self._animals: dict[str, int] = {}  # by name, without letter case

    def add(self, frame: np.ndarray, animal: Column, xy: np.ndarray, **more: np.ndarray) -> None:
        index = {cell: self._animal(animal, cell) for cell in dict.fromkeys(animal.cells)}
        animals = np.array([index[cell] for cell in animal.cells], np.int32)
        self._blocks.append((frame, animals, xy, np.array(animal.lines, np.int32), *more.values()))
        self._more = list(more)

    def positions(self, frames_of: Callable[[np.ndarray], np.ndarray] | None = None) -> Positions:
        """`frames_of` makes frames of what was added in their place."""
        if not any(len(block[0]) for block in self._blocks):
            raise IdtrackError(
                f"{self._path} has no row that counts. Give a row for each frame and animal."
            )
        frame, animal, xy, line, *rest = map(np.concatenate, zip(*self._blocks, strict=True))
        self._blocks.clear()
        frame = frames_of(frame) if frames_of else frame
        last = line.argmax()
        closing = self._names[animal[last]] if animal[last] >= 0 else ""
        if closing.casefold() in _SUMMARIES and (animal == animal[last]).sum() == 1:
            raise mistake(self._path, line[last], f"{closing!r} is no animal. Remove that row.")
        names = sorted(self._names, key=_numbers_first)
        place = {name: index for index, name in enumerate(names)}
        animal = np.array([*(place[name] for name in self._names), UNTRACKED], np.int32)[animal]
        more = dict(zip(self._more, rest, strict=True))
        by_hand = more.pop("by_hand", np.zeros(len(frame), bool))
        order = np.lexsort((by_hand, animal, frame))
        again = repeats(frame[order], animal[order])
        order = np.delete(order, again[by_hand[order[again + 1]] & ~by_hand[order[again]]])
        found = Positions(frame, animal, xy, tuple(names), more).take(order)
        if len(again := repeats(found.frame, found.animal)):
            row = again[line[order[again + 1]].argmin()]
            raise mistake(
                self._path,
                line[order[row + 1]],
                f"animal {names[found.animal[row]]!r:.40} is in this frame already, on line "
                f"{line[order[row]]}. {self._remedy}",
            )
        return found

    def _animal(self, column: Column, cell: str) -> int:
        name = " ".join(cell.split())
        if self._untracked and name.casefold() in NO_VALUE:
            return UNTRACKED
        if whole := _WHOLE.fullmatch(name):
            name = whole[1]  # a spreadsheet writes 1 as 1.0 or 01
        if name.casefold() not in self._animals:
            row = column.cells.index(cell)
            if name.casefold() in NO_VALUE or len(name) > MAX_NAME:
                remedy = f"Give the animal's number, or a name of up to {MAX_NAME} characters."
                raise column.mistake(row, remedy)
            if len(self._names) == MAX_ANIMALS:
                remedy = f"The limit is {MAX_ANIMALS:,} animals. Give each one number throughout."
                raise column.mistake(row, remedy)
            self._animals[name.casefold()] = len(self._names)
            self._names.append(name)
        return self._animals[name.casefold()]


def _numbers_first(name: str) -> tuple[bool, int, str]:
    return (False, int(name), "") if _WHOLE.fullmatch(name) else (True, 0, name.casefold())
