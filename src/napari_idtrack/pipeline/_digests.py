"""Short names for inputs, by which a run knows what it has done before."""

import hashlib
import json
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path

from ..base._files import file_marks
from ..settings._settings import Settings
from ..video._part import ArraySource
from ..video._paths import list_images

_SAMPLES = 16


def digest(*values: object) -> str:
    """Of anything that JSON can hold, and of bytes."""
    text = json.dumps(values, sort_keys=True, default=_hashed)
    return _hashed(text.encode())


def video_digest(parts: Sequence[Path] | ArraySource) -> str:
    """Of the files' sizes, times and some of their bytes. Moving or renaming changes nothing."""
    return parts.version if isinstance(parts, ArraySource) else digest(*map(_part, parts))


def request_digest(video: str, settings: Settings) -> str:
    """Of a `video_digest` and what the user asked. A later release gives the same one."""
    return digest(video, settings.model_dump(exclude_defaults=True, exclude={"threads"}))


@cache
def engine_digest() -> str:
    """Of this package's code, since any other code may find other things."""
    package = Path(__file__).parents[1]
    files = sorted(file.relative_to(package).as_posix() for file in package.rglob("*.py"))
    return digest(*((package / file).read_bytes().replace(b"\r\n", b"\n") for file in files))


def _hashed(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:16]


def _part(path: Path) -> list[object]:
    with suppress(OSError):  # opening the video will explain
        if not path.is_dir():
            return file_marks(path, _SAMPLES)
        names = list_images(path)[0]
        step = len(names) // _SAMPLES + 1
        return [
            [name, *file_marks(path / name, int(i % step == 0))] for i, name in enumerate(names)
        ]
    return []
