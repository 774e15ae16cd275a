"""TOML as people type it, and as their editors save it."""

import codecs
import re
import tomllib
from contextlib import suppress
from typing import Any

from ..base._errors import IdtrackError

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_LEFT_BEHIND = str.maketrans("", "", "\ufeff\u200b\x1a")
# What word processors put in place of quotes, spaces and the minus sign.
_AS_TYPED = {
    ord(typed): ord(plain)
    for plain, variants in {
        '"': "\u201c\u201d\u201e\u00ab\u00bb",
        "'": "\u2018\u2019\u201a",
        " ": "\u00a0\u202f\u3000",
        "-": "\u2212\u2013",
    }.items()
    for typed in variants
}
# What Chinese and Japanese keyboards type for ASCII letters, digits and signs.
_AS_TYPED |= {code + 0xFEE0: code for code in range(0x21, 0x7F)}

_LINE_END = re.compile(r"\r\n?")
_SIMPLE_LINE = re.compile(r"^([ \t]*+[\w-]++[ \t]*+=[ \t]*+)([\w,]++)(?=[ \t]*+(?:#|$))", re.M)
_DECIMAL_COMMA = re.compile(r"[0-9]+,[0-9]+")
_THOUSANDS = re.compile(r"[1-9][0-9]{0,2},[0-9]{3}")
_LINE_NUMBER = re.compile(r"at line ([0-9]+)")
# No setting lies deeper, and tomllib takes minutes over a key of 100,000 dotted parts.
_KEY = r"""(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')"""
_DEEP_KEY = re.compile(rf"(?:^|[{{,])[ \t\[]*+(?:{_KEY}[ \t]*+\.[ \t]*+){{20}}", re.M)
_LONGEST_KEY = 100


def parse(data: bytes) -> dict[str, Any]:
    """The table in a file's bytes, with its keys in lower case and joined by underscores."""
    saved = _decode(data)
    typed = saved.translate(_AS_TYPED)
    try:
        if _DEEP_KEY.search(typed) or _DEEP_KEY.search(saved):
            raise RecursionError
        try:
            table = tomllib.loads(_SIMPLE_LINE.sub(_mended, typed))
        except ValueError as error:
            with suppress(ValueError):  # a curly apostrophe may be part of a name in quotes
                return _plain_table(tomllib.loads(saved))
            raise IdtrackError(_explain(error, typed)) from None
        return _plain_table(table)
    except RecursionError:
        raise IdtrackError(
            "Its lists or keys lie too deep within each other for settings."
        ) from None


def _decode(data: bytes) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and b"\0" in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        text = data.decode(encoding)
    except UnicodeError:
        # Every key and value that we use is ASCII: of a code page, only the quotes matter.
        text = data.decode("cp1252" if encoding == "utf-8" else encoding, errors="replace")
    return _LINE_END.sub("\n", text.translate(_LEFT_BEHIND))


def _mended(line: re.Match[str]) -> str:
    """Such as True, dark without its quotes, or 29,97. In a list, a comma always separates."""
    start, value = line.groups()
    if value.lower() in ("true", "false", "inf", "nan"):
        return start + value.lower()
    if value.isalpha():
        return f'{start}"{value}"'
    if _DECIMAL_COMMA.fullmatch(value) and not _THOUSANDS.fullmatch(value):
        return start + value.replace(",", ".")
    return line[0]


def _explain(error: ValueError, text: str) -> str:
    at = _LINE_NUMBER.search(str(error))
    if not at:
        return f"It is not valid TOML: {error}. Check that each bracket and quote is closed."
    line = text.split("\n")[int(at[1]) - 1]
    if (simple := _SIMPLE_LINE.match(line)) and _THOUSANDS.fullmatch(number := simple[2]):
        return (
            f"In line {at[1]}, {number} could mean {number.replace(',', '')} or "
            f"{number.replace(',', '.')}. Write one of those."
        )
    advice = (
        "Write points in square brackets, as in points = [[412, 300], [88, 510]]."
        if line.lstrip().lower().startswith(("points", "("))
        else 'Write one setting on each line, as in animals = 8 or polarity = "dark", with a '
        "point for decimals."
    )
    return f"Line {at[1]}, {line.strip()[:60]!r}, is not valid TOML: {error!s:.200}. {advice}"


def _plain_table(table: dict[str, Any]) -> dict[str, Any]:
    plain = {}
    for key, item in table.items():
        name = key.strip()[:_LONGEST_KEY].lower().replace("-", "_").replace(" ", "_")
        if name in plain:
            raise IdtrackError(f"The setting '{name}' is given twice. Remove one of the two.")
        plain[name] = _plain_value(item)
    return plain


def _plain_value(value: Any) -> Any:
    if isinstance(value, int) and value.bit_length() > 64:  # too long even to be printed
        raise IdtrackError("It holds a number that is far too large for any setting. Correct it.")
    if isinstance(value, list):
        return [_plain_value(item) for item in value]
    return _plain_table(value) if isinstance(value, dict) else value
