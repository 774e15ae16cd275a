"""The result that keeps the corrections to a file which was simply opened."""

import os
from collections.abc import Iterator
from itertools import count
from pathlib import Path

from platformdirs import user_data_path

from ...base._files import whole_path
from ...base._progress import Work
from ...editing._open_result import OpenResult
from ...result._folder import SUFFIX, finished_report
from ..readers._read import file_of
from ._importing import content_digest, import_steps

_LONGEST_NAME = 50  # characters, which may take four bytes each


def open_file_steps(path: Path) -> Work[OpenResult]:
    """The earlier import of these very trajectories, or else a new one. Nothing is replaced.

    It lies beside the file or, where that folder cannot be written, among the user's own data.
    """
    path = whole_path(path)
    digest, name = content_digest(file_of(path)), path.name[-_LONGEST_NAME:]
    own = user_data_path("napari-idtrack", appauthor=False) / "imports" / digest[:12]
    free = []
    for home in (path.parent, own):
        for folder in _names(home, name):
            if not os.path.lexists(folder):
                free.append(folder)
                break
            report = finished_report(folder)
            if report and report.imported and report.imported.digest == digest:
                return OpenResult(folder)
    beside, elsewhere = free
    return (yield from import_steps(path, beside if _can_make(beside) else elsewhere))


def _names(home: Path, name: str) -> Iterator[Path]:
    """With the file's own suffix, since fish.idtrack is the result of fish.mp4."""
    yield home / f"{name}{SUFFIX}"
    for number in count(2):
        yield home / f"{name}-{number}{SUFFIX}"


def _can_make(folder: Path) -> bool:
    """Only trying tells, on network drives and on Windows."""
    try:
        folder.mkdir()
        folder.rmdir()
    except OSError:
        return False
    return True
