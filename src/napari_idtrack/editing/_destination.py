"""Where a file that is made from a result may go: never over a result, nor over its sources."""

import os
from pathlib import Path

from ..base._errors import IdtrackError
from ..base._files import check_free, whole_path, writing_to
from ..result._folder import data_folders, result_folder
from ..video._paths import image_kind
from ._open_result import OpenResult
from ._video import _places


def named_path(path: object) -> Path:
    """What a user gave as the place to write to."""
    if not isinstance(path, str | os.PathLike) or not os.fspath(path) or "\0" in str(path):
        raise IdtrackError(f"{path!r} is not a path. Give the name to write to.")
    return whole_path(path)


def make_way(result: OpenResult, path: Path) -> None:
    """Refuse a file that must not be replaced, and make the folder that it goes into."""
    if os.path.isdir(path):
        raise IdtrackError(f"{path} is a folder. Give the name of a file.")
    if os.path.exists(path) and not os.path.isfile(path):
        raise IdtrackError(f"{path} is a pipe or a device. Give the name of a file.")
    home = Path(os.path.realpath(path.parent))
    with writing_to(path):
        if owner := home.parent if home in data_folders(home.parent) else result_folder(path):
            raise IdtrackError(f"{path} belongs to the result {owner.name}. Choose another name.")
        if _is_video(result, path):
            raise IdtrackError(
                f"{path} is the recording that was tracked, or a part of it. Choose another name."
            )
        imported = result.report.imported
        if imported and os.path.realpath(imported.file) == os.path.realpath(path) and path.exists():
            raise IdtrackError(f"{path} is the file that was imported. Choose another name.")
        path.parent.mkdir(parents=True, exist_ok=True)
    check_free(path)


def _is_video(result: OpenResult, path: Path) -> bool:
    """Under any name, in any of the places where it is looked for, or as one of its images."""
    parts = [part for place in _places(result) for part in place if os.path.exists(part)]
    return path.exists() and any(
        path.samefile(part) or (path.parent.samefile(part) and image_kind(path)) for part in parts
    )
