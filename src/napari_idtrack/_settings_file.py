"""Settings as a TOML file."""

import codecs
import tomllib
from pathlib import Path
from typing import Any

import tomli_w

from ._errors import IdtrackError
from ._settings import Settings, make_settings

MAX_BYTES = 2_000_000

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
# What word processors put in place of quotes and spaces, and marks that editors leave behind.
_AS_TYPED = str.maketrans("\u201c\u201d\u2018\u2019\u00a0", "\"\"'' ", "\ufeff\u200b\x1a")
# What Chinese and Japanese keyboards type for ASCII letters, digits, signs and the space.
_AS_TYPED |= {code + 0xFEE0: code for code in range(0x21, 0x7F)} | {0x3000: 0x20}


def settings_text(settings: Settings) -> str:
    """The file's content. Values that are still to be estimated are left out."""
    # After `regions = []`, TOML would refuse a [[regions]] table that the user adds.
    unused = None if settings.regions else {"regions"}
    return tomli_w.dumps(settings.model_dump(exclude_none=True, exclude=unused))


def read_settings(path: Path) -> Settings:
    """Read a settings file, however an editor saved it."""
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise IdtrackError(
            f"The settings file {path} cannot be read ({error.strerror}). Check its name."
        ) from None
    if len(data) > MAX_BYTES:
        raise IdtrackError(
            f"{path} is larger than {MAX_BYTES // 1_000_000} MB, the limit for a settings file. "
            "Give a TOML file, such as the settings.toml of a result."
        )
    try:
        return make_settings(_plain_keys(tomllib.loads(_decode(data))))
    except IdtrackError as error:
        raise IdtrackError(f"{path}: {error}") from None
    except (ValueError, RecursionError) as error:
        raise IdtrackError(
            f"{path} is not valid TOML: {error}. Write one setting on each line, as in "
            'animals = 8 or polarity = "dark", with a point for decimals.'
        ) from None


def _decode(data: bytes) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and b"\0" in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    # Every key and value is ASCII, so an unknown code page can spoil nothing but a comment.
    text = data.decode(encoding, errors="replace").translate(_AS_TYPED)
    return "\n".join(text.splitlines())


def _plain_keys(value: Any) -> Any:
    if isinstance(value, list):
        return [_plain_keys(item) for item in value]
    if not isinstance(value, dict):
        return value
    table = {}
    for key, item in value.items():
        name = key.strip().lower().replace("-", "_").replace(" ", "_")
        if name in table:
            raise IdtrackError(f"The setting '{name}' is given twice. Remove one of the two.")
        table[name] = _plain_keys(item)
    return table
