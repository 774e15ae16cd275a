"""A table as a CSV file."""

from collections.abc import Iterator

import numpy as np

from ...base._spreadsheets import cell
from ..core._findings import Table

_ROWS_AT_ONCE = 50_000
EXACT = ("time", "frame", "start", "stop")  # fewer than ten digits would not tell late frames apart


def csv_chunks(table: Table) -> Iterator[bytes]:
    """UTF-8. Unless it is plain ASCII it begins with the mark without which Excel garbles it."""
    texts = [word for column in table.values() if _is_text(column) for word in np.unique(column)]
    plain = all(str(text).isascii() for text in (*table, *texts))
    yield (",".join(map(cell, table)) + "\n").encode("utf-8" if plain else "utf-8-sig")
    for start in range(0, row_count(table), _ROWS_AT_ONCE):
        rows = slice(start, start + _ROWS_AT_ONCE)
        columns = [
            cells(column[rows], 10 if name in EXACT else 6, quoted=True)
            for name, column in table.items()
        ]
        lines = map(",".join, zip(*columns, strict=True))
        yield ("\n".join(lines) + "\n").encode(errors="backslashreplace")


def row_count(table: Table) -> int:
    return len(next(iter(table.values()), ()))


def is_blank(column: np.ndarray) -> bool:
    """Such as the names, where no animal has one."""
    return _is_text(column) and bool((column == "").all())


def cells(column: np.ndarray, digits: int, quoted: bool = False) -> list[str]:
    """Each value as text, which is empty for NaN."""
    if column.dtype.kind == "f":
        # One call for the whole column takes a third of the time of one for each number.
        text = (f"%.{digits}g," * len(column)) % tuple(column.tolist())
        return text.replace("nan", "").split(",")[:-1]
    values, index = np.unique(column, return_inverse=True)
    words = [cell(str(value)) if quoted and _is_text(column) else str(value) for value in values]
    return list(np.array(words, object)[index].tolist())


def _is_text(column: np.ndarray) -> bool:
    return column.dtype.kind in "UO"
