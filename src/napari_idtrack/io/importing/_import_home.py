"""The result that keeps the corrections to a file which was simply opened."""

import os
from collections.abc import Iterator, Sequence
from itertools import count
from pathlib import Path
from typing import Any

from platformdirs import user_data_path

from ...base._files import whole_path
from ...base._progress import Work
from ...editing._open_result import OpenResult
from ...result._folder import SUFFIX, finished_report, has_corrections
from ...settings._settings import make_settings
from ..readers._choices import make_choices
from ..readers._read import file_of
from ._importing import CHOICES, as_asked, content_digest, import_steps

_LONGEST_NAME = 50  # characters, which may take four bytes each


def open_file_steps(
    path: Path, video: Sequence[Path] = (), fps: Any = None, anew: bool = False, **given: Any
) -> Work[OpenResult]:
    """The earlier import of these very trajectories, or else a new one. Nothing is replaced.

    The options are those of `import_steps`. The last import is taken, whichever it had, unless the
    user chose them `anew`. It lies beside the file or, where that folder cannot be written,
    among the user's own data.
    """
    path, choices = whole_path(path), make_choices(video=video, **given)
    asked = as_asked(choices, make_settings({"fps": fps}).fps)
    digest, name = content_digest(file_of(path), choices), path.name[-_LONGEST_NAME:]
    own = user_data_path("napari-idtrack", appauthor=False) / "imports" / digest[:12]
    free, earlier = [], []
    for home in (path.parent, own):
        for folder in _names(home, name):
            if not os.path.lexists(folder):
                free.append(folder)
                break
            report = finished_report(folder)
            if report and report.imported and report.imported.digest == digest:
                then = getattr(report.imported, CHOICES, None)
                # An earlier release may have misread the file, so only its corrections count.
                if then == asked or (not anew and (then or has_corrections(folder))):
                    earlier.append(folder)
    if earlier:
        return OpenResult(earlier[-1])
    beside, elsewhere = free
    out = beside if _can_make(beside) else elsewhere
    return (yield from import_steps(path, out, video, fps, **given))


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
