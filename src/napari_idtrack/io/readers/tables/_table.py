"""A text table as people save it.

Cells are parted by commas, semicolons, tabs, bars or spaces, and may be quoted. A title may stand
above the header, whose letter case does not count. Empty rows, comments after a # and repeats of
the header are passed over. Numbers have a decimal point or a decimal comma, the same throughout.
Whatever else is found gives a message with the line, the value and the fix.
"""

import csv
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from itertools import chain, islice
from operator import itemgetter
from pathlib import Path

from ....base._errors import IdtrackError
from ....base._progress import Progress
from .._limits import MAX_ROWS
from ._column import Column, DecimalMarks, mistake
from ._layout import TITLE_LINES, beginning, cells_of, is_comment, is_data, is_labels, plain, split
from ._text import lines_of, open_text

_ROWS_AT_ONCE, _CELLS_AT_ONCE = 5_000, 250_000
_LABEL_ROWS = 3  # below a header: TrackMate has two of other names, and one of units


class Table:
    """An open file, whose rows can be gone through once."""

    def __init__(
        self,
        path: Path,
        lines: Iterator[str],
        share_read: Callable[[], float],
        named: Collection[str],
    ) -> None:
        self.path, self._share_read = path, share_read
        head = list(islice(lines, TITLE_LINES))
        start, self._separator, self.first = beginning(path, head, named)
        self.line = start + 1  # of `first`, which is the header if there is one
        self.header = [] if is_data(self.first) else [plain(cell) for cell in self.first]
        self.above = [cells_of(line, self._separator) for line in head[:start]]
        self.hollow: int | None = None  # the first line of empty cells that a row has followed
        self._marks: DecimalMarks = {}
        self._skipped = start + bool(self.header)
        self._lines = chain(head[self._skipped :], lines)
        self._head = [cells_of(line, self._separator) for line in head[self._skipped :]]

    @property
    def sample(self) -> list[list[str]]:
        """The first rows of numbers, without empty cells beyond the last that is filled."""
        rows = (row for row in self._head if is_data(row))
        return [row[: max(i for i, cell in enumerate(row, 1) if cell.strip())] for row in rows]

    def skip_labels(self) -> list[list[str]]:
        """Pass over the rows of words right below the header, such as units, and give them."""
        labels: list[list[str]] = []
        for row in self._head if self.header else ():
            if "".join(row).strip() and row != self.first and not is_comment(row):
                if not is_labels(row) or len(labels) == _LABEL_ROWS:
                    break
                labels.append(row)
            next(self._lines)
            self._skipped += 1
        return labels

    def find(self, *names: str) -> int | None:
        """The column with the first of these names that the header has."""
        for name in names:
            if self.header.count(name) > 1:
                raise mistake(
                    self.path, self.line, f"several columns are called {name!r}. Keep only one."
                )
            if name in self.header:
                return self.header.index(name)
        return None

    def blocks(self, columns: dict[str, int]) -> Iterator[tuple[Progress, dict[str, Column]]]:
        """These columns, some rows at a time."""
        rows, count = self._rows(list(columns.values())), 0
        called = {n: self.first[i].strip() if self.header else n for n, i in columns.items()}
        while block := list(islice(rows, min(_ROWS_AT_ONCE, _CELLS_AT_ONCE // len(columns) + 1))):
            count += len(block)
            if count > MAX_ROWS:
                raise IdtrackError(
                    f"{self.path} has more than the limit of {MAX_ROWS:,} rows. "
                    "Keep fewer frames in it."
                )
            lines = [line for line, cells in block if cells]
            by_column = zip(*(cells for _, cells in block if cells), strict=True)
            if lines:
                yield (
                    Progress("Reading", round(100 * self._share_read()), 100),
                    {
                        name: Column(self.path, called[name], lines, cells, self._marks)
                        for name, cells in zip(columns, by_column, strict=True)
                    },
                )

    def _rows(self, columns: list[int]) -> Iterator[tuple[int, tuple[str, ...]]]:
        """Each row's line and cells. One that is passed over has none, but counts for the limit."""
        pick, needed, width = itemgetter(*columns), max(columns) + 1, len(self.first)
        reader, line = split(self._lines, self._separator), self._skipped + 1
        header, hollow = self.first if self.header else None, None
        try:
            for cells in reader:
                text = "".join(cells).strip()
                if not text or cells == header or is_comment(cells):
                    hollow = hollow or (line if not text and len(cells) >= needed else None)
                    yield line, ()
                elif len(cells) < needed or (len(cells) > width and "".join(cells[width:]).strip()):
                    raise mistake(
                        self.path,
                        line,
                        f"{self._separator.join(cells)!r:.60} does not have the {width} cells of "
                        f"line {self.line}. Mend that row or remove it.",
                    )
                else:
                    self.hollow = hollow
                    yield line, pick(cells) if len(columns) > 1 else (pick(cells),)
                line = self._skipped + reader.line_num + 1
        except csv.Error:
            raise mistake(
                self.path, line, 'a quotation mark (") does not close its cell. Remove it.'
            ) from None


@contextmanager
def open_table(path: Path, named: Collection[str] = ()) -> Iterator[Table]:
    """`named` are columns by which its header can be found."""
    with open_text(path) as text:
        size = path.stat().st_size
        yield Table(path, lines_of(text, path), lambda: text.buffer.tell() / size, named)
