"""The bulky parts of a result, which it can do without."""

from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

from ..base._drives import Locked, own_files, remove, take_lock
from ..base._errors import IdtrackError
from ..base._files import writing_to
from ..result._folder import _LOCK
from ..result._pixels import PixelFiles
from ..result._stages import SUFFIX
from ._open_result import OpenResult

KEPT = (
    "The result still opens, and can be corrected, scored, exported and rendered. Only tracking "
    "again brings a dropped part back."
)

_PURPOSES = {
    "stages": "What each stage of the run found. Needed only to save time when this video is "
    "tracked again.",
    "pixels": "The picture of every blob. Needed to show the blobs and the portraits, to solve "
    "again by looks, to match animals between recordings, and for the areas in an idtracker.ai "
    "export.",
}
_REMEDY = "Ask for permission to change this result, and close any program that is using it."


@dataclass(frozen=True)
class BulkyPart:
    name: str
    purpose: str
    files: list[Path]
    size: int  # bytes


def bulky_parts(result: OpenResult) -> list[BulkyPart]:
    """Those that are still there."""
    result.check_current()
    data = result.data
    candidates = {"stages": own_files(data, f"*{SUFFIX}"), "pixels": PixelFiles(data).paths}
    parts = []
    for name, paths in candidates.items():
        files = [path for path in paths if path.is_file()]
        if size := sum(path.stat().st_size for path in files):
            parts.append(BulkyPart(name, _PURPOSES[name], files, size))
    return parts


def drop(result: OpenResult, names: Collection[str]) -> int:
    """Delete these parts, and return their bytes."""
    if not names:
        return 0
    result.check_current()
    with writing_to(result.folder, _REMEDY):
        try:
            # A new run into this folder takes over these very files.
            release = take_lock(result.folder / _LOCK)
        except Locked as locked:
            raise IdtrackError(
                f"A run is writing {result.folder}, so nothing was dropped. Wait for it to end."
                + locked.advice
            ) from None
        try:
            parts = [part for part in bulky_parts(result) if part.name in names]
            for file in (file for part in parts for file in part.files):
                remove(file)
        finally:
            release()
    return sum(part.size for part in parts)


def in_bytes(size: int) -> str:
    """Such as '1.2 GB'."""
    for unit, factor in (("GB", 10**9), ("MB", 10**6), ("kB", 10**3)):
        if size >= factor:
            return f"{size / factor:,.1f} {unit}"
    return f"{size} bytes"
