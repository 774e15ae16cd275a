"""The lines of a text file, in whichever encoding and with whichever line ends it was saved."""

import codecs
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from ....base._errors import IdtrackError
from .._limits import MAX_BYTES, MAX_LINE, first_bytes

_HEAD_BYTES = 65_536
_MARKS = {  # UTF-32 comes first, since one of its marks begins like one of UTF-16
    "utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),
    "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
    "utf-8-sig": (codecs.BOM_UTF8,),
}


@contextmanager
def open_text(path: Path) -> Iterator[TextIO]:
    """Open a file to read. A failure, also one in the midst of reading, becomes a message."""
    try:
        head = first_bytes(path, _HEAD_BYTES, MAX_BYTES, "a table")
        encoding = _encoding(head)
        if "\0" in head.decode(encoding, "replace") or head.startswith(b"PK\3\4"):
            raise IdtrackError(
                f"{path} is not a text file. If it is a workbook or an archive, save or unpack "
                "the table as CSV."
            )
        # Escapes keep two names apart that differ in a byte which cannot be decoded.
        with path.open(encoding=encoding, errors="backslashreplace") as text:
            yield text
    except OSError as error:
        raise IdtrackError(
            f"{path} cannot be read ({error.strerror or error}). Check its name and that you may "
            "read it, and close any program that has it open."
        ) from None


def lines_of(text: TextIO, path: Path) -> Iterator[str]:
    for number, line in enumerate(iter(lambda: text.readline(MAX_LINE + 1), ""), 1):
        if len(line) > MAX_LINE:
            raise IdtrackError(
                f"{path}, line {number}: it is longer than the limit of {MAX_LINE:,} characters. "
                "Give a table with one row on each line."
            )
        yield line.lstrip("\ufeff")  # files that were joined bring their marks along


def unguarded(cell: str) -> str:
    """Without the apostrophe that keeps a spreadsheet from taking a name for a formula."""
    return cell[1:] if cell[:1] == "'" and cell[1:2] in tuple("=+-@") else cell


def _encoding(head: bytes) -> str:
    for encoding, marks in _MARKS.items():
        if head.startswith(marks):
            return encoding
    for encoding, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) > len(high_bytes) / 2:
            return encoding
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"
