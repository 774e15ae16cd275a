"""Where a table begins below its title, and what parts its cells."""

import csv
import re
import unicodedata
from collections.abc import Collection, Iterable
from itertools import product
from pathlib import Path
from typing import Any

from ....base._errors import IdtrackError
from ._programs import ANY, program_of

TITLE_LINES = 100

_SEPARATORS = ";\t|, "  # in this order, since a comma or a space may also stand inside a cell
_FEWEST_COLUMNS = 4  # a frame, an animal and a place
_HEADERS = ({"frame", "x", "y"}, {"x1", "y1"}, {"coords", "x", "y"}, {"idprobabilities1"})
_FEWEST_NUMBERS = 3  # the animal may have a name
_NUMBER = re.compile(r"[-+]?(\d+([.,]\d*)?|[.,]\d+)(e[-+]?\d+)?", re.IGNORECASE)
_IN_PIXELS = re.compile(r"(?<![a-z])(px|pixels?)[)\]]?$")
_UNIT = re.compile(r"[(\[]([^()\[\]]*)[)\]]$|[ _](px|um|\u03bcm|mm|cm|m|ms|s|sec)$")


def beginning(path: Path, head: list[str], named: Collection[str]) -> tuple[int, str, list[str]]:
    """The index, separator and cells of the header or, with none, of the first row.

    `named` are columns that the user says it has.
    """
    found = _named_header(head, set(map(plain, named))) or _first_numbers(head)
    if found is None:
        raise IdtrackError(
            f"{path} begins with neither a header nor rows of numbers. Give a CSV with the "
            "columns frame, individual, x and y, a MOT file, or another tracker's trajectories."
        )
    index, separator = found
    return index, separator, cells_of(head[index], separator)


def split(lines: Iterable[str], separator: str) -> Any:
    """A `csv.reader`."""
    if separator == " ":
        lines = map(str.strip, lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)


def is_data(cells: list[str]) -> bool:
    numbers = sum(bool(_NUMBER.fullmatch(cell.strip())) for cell in cells)
    return numbers >= _FEWEST_NUMBERS and 2 * numbers > _filled(cells) and not is_comment(cells)


def is_comment(cells: list[str]) -> bool:
    """An animal may be called #1, and a cell may be #N/A."""
    return cells[0][:1] == "#" and (cells[0][1:2] in "# " or _filled(cells) == 1)


def plain(name: str) -> str:
    """A column's name without its letter case, its punctuation and the unit of pixels."""
    return re.sub(r"[\W_]", "", _IN_PIXELS.sub("", name.strip().lower()))


def name_and_unit(cell: str) -> tuple[str, str]:
    """Such as ('x', 'cm') from X (cm) or x_cm. The unit is empty if none is given."""
    cell = unicodedata.normalize("NFKC", cell).strip().lower()
    found = _UNIT.search(cell)
    return (
        (plain(cell[: found.start()]), found[1] or found[2] or "") if found else (plain(cell), "")
    )


def is_labels(cells: list[str]) -> bool:
    """Whether it has no number, as a row of units."""
    return not any(_NUMBER.fullmatch(cell.strip()) for cell in cells)


def _named_header(head: list[str], named: set[str]) -> tuple[int, str] | None:
    """The first line that has the names of a known header, unless there are rows above it."""
    for separator, index in product(_SEPARATORS, range(len(head))):
        cells = cells_of(head[index], separator)
        names = set(map(plain, cells))
        bare = [name_and_unit(cell)[0] for cell in cells]
        known = program_of(bare) is not ANY or any(header <= {*bare} for header in _HEADERS)
        if known or (len(named) > 1 and named <= names and not is_data(cells)):
            below = next(
                filter(None, (cells_of(line, separator) for line in head[index + 1 :])), cells
            )
            if separator == " " and len(below) != len(cells):
                continue  # a sentence in the title
            above = (cells_of(line, separator) for line in head[:index])
            if "coords" in names or not any(len(r) >= len(cells) and is_data(r) for r in above):
                return index, separator
    return None


def _first_numbers(head: list[str]) -> tuple[int, str] | None:
    for index, separator in product(range(len(head)), _SEPARATORS):
        if is_data(cells := cells_of(head[index], separator)):
            # A line about as wide as the rows is no title, but a header with other names.
            for above in reversed(range(index)):
                line = cells_of(head[above], separator)
                names = sum(bool(name_and_unit(cell)[0]) for cell in line)  # a unit is no name
                if names >= min(_FEWEST_COLUMNS, len(cells)) and 2 * names > _filled(cells):
                    return above, separator
            return index, separator
    return None


def cells_of(line: str, separator: str) -> list[str]:
    try:
        return next(split([line], separator), [])
    except csv.Error:
        return []


def _filled(cells: list[str]) -> int:
    return sum(bool(cell.strip()) for cell in cells)
