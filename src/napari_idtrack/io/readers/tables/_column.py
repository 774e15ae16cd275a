"""The cells of a column as numbers, or a message that names the line, the value and the fix."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import compress
from pathlib import Path
from typing import TypeAlias

import numpy as np

from ....base._errors import IdtrackError

NO_VALUE = frozenset(("", "nan", "na", "n/a", "#n/a", "<na>", "null", "none", "-"))

DecimalMarks: TypeAlias = dict[str, tuple[int, str, str]]  # the line, column and cell of the first


def mistake(path: Path, line: int, text: str) -> IdtrackError:
    return IdtrackError(f"{path}, line {line}: {text}")


@dataclass(frozen=True)
class Column:
    """The cells of one column, in some rows."""

    path: Path
    name: str
    lines: list[int]
    cells: Sequence[str]
    marks: DecimalMarks  # shared by all columns of the table

    def take(self, rows: np.ndarray) -> "Column":
        """Only the rows that are true."""
        lines, cells = list(compress(self.lines, rows)), list(compress(self.cells, rows))
        return replace(self, lines=lines, cells=cells)

    def refuse(self, wrong: np.ndarray, remedy: str) -> None:
        """Stop at the first row that is `wrong`, if there is one."""
        if wrong.any():
            raise self.mistake(int(wrong.argmax()), remedy)

    def mistake(self, row: int, remedy: str) -> IdtrackError:
        cell = self.cells[row].strip()
        value = f"{cell!r:.40}" if cell else "empty"
        return mistake(self.path, self.lines[row], f"{self.name} is {value}. {remedy}")

    def numbers(self) -> np.ndarray:
        """NaN where a cell is empty, or holds a word for that such as NA."""
        text = "".join(self.cells)
        values = None
        if "_" not in text:  # Python would read 1_0 as 10
            with suppress(ValueError):
                values = [float(cell or "nan") for cell in self.cells]
        values = values or [self._number(row) for row in range(len(self.cells))]
        self._check_decimal_mark(text)
        return np.array(values)

    def _number(self, row: int) -> float:
        cell = self.cells[row].strip().lower().replace("\u2212", "-")
        try:
            return np.nan if cell in NO_VALUE else float(cell.replace(",", ".").replace("_", "?"))
        except ValueError:
            raise self.mistake(
                row, "Give a plain number, with no unit and no separator of thousands."
            ) from None

    def _check_decimal_mark(self, text: str) -> None:
        """Where both marks occur, one may part thousands, and 1,234 could be either."""
        seen = self.marks
        for mark in ".,":
            if mark in text and mark not in seen:
                row = next(row for row, cell in enumerate(self.cells) if mark in cell)
                seen[mark] = (self.lines[row], self.name, self.cells[row].strip())
        if len(seen) > 1:
            (line, _, cell), (later, name, other) = sorted(seen.values())
            raise mistake(
                self.path,
                later,
                f"{name} is {other!r:.40}, but line {line} has {cell!r:.40}. Use one decimal mark "
                "throughout, and no separator of thousands.",
            )
