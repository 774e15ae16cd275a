"""What a path holds, judged by names alone."""

import os
import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from napari_idtrack.base._errors import IdtrackError

VIDEO_SUFFIXES = (
    *(".mp4", ".m4v", ".mov", ".3gp", ".avi", ".mkv", ".webm", ".ts", ".mts", ".m2ts", ".mpg"),
    *(".mpeg", ".wmv", ".asf", ".flv", ".ogv", ".mxf", ".dv", ".y4m", ".mjpg", ".mjpeg"),
    *(".h264", ".264", ".h265", ".hevc", ".tif", ".tiff"),
)
IMAGE_KINDS = {
    ".bmp": "BMP",
    ".jpeg": "JPEG",
    ".jpg": "JPEG",
    ".pgm": "PPM",
    ".png": "PNG",
    ".ppm": "PPM",
    ".tif": "TIFF",
    ".tiff": "TIFF",
}

_NUMBER = re.compile(r"([0-9]+)")
_URL = re.compile(r"[a-z][a-z0-9+.-]+://", re.IGNORECASE)
_SIGNS = re.compile(r"[\W_]")


def looks_like_video(path: str | os.PathLike[str]) -> bool:
    """Whether this is a file with a video's suffix, or a folder of images. Opens no file."""
    path = Path(path)
    try:
        if not path.is_dir():
            return path.suffix.lower() in VIDEO_SUFFIXES
        # A result folder may hold pictures too.
        if path.suffix.lower() == ".idtrack":
            return False
        with os.scandir(path) as entries:
            return any(map(_is_image, entries))
    except OSError:
        return False


def refuse_address(name: str | os.PathLike[str]) -> None:
    if _URL.match(os.fspath(name)):
        raise IdtrackError(f"{name} is an address, and only local files open. Download it first.")


def image_kind(name: str | Path) -> str | None:
    return IMAGE_KINDS.get(os.path.splitext(name)[1].lower())


def list_images(folder: Path) -> tuple[list[str], list[str]]:
    """The names of a folder's frames in natural order, and of the images that are no frames."""
    with os.scandir(folder) as entries:
        names = sorted((entry.name for entry in entries if _is_image(entry)), key=_natural)
    if not names:
        return [], []
    kind = Counter(map(image_kind, names)).most_common(1)[0][0]
    frames = [name for name in names if image_kind(name) == kind]
    # Beside a numbered series, a name that fits no series is a background, a mask or a plot.
    series = Counter(map(_series, frames))
    if 2 * max(series.values()) > len(frames) > 1:
        frames = [name for name in frames if series[_series(name)] > 1]
    kept = set(frames)
    return frames, [name for name in names if name not in kept]


def parts_in_order(paths: Sequence[Path]) -> list[Path]:
    """As given, unless they are one numbered series that a shell put out of order: 1, 10, 2."""
    names = [path.name for path in paths]
    one_series = len({(path.parent, _series(path.name)) for path in paths}) == 1
    # Depending on the language, a shell has part10.avi after part1.avi or before it.
    as_text = sorted(names), sorted(names, key=lambda name: _SIGNS.sub("", name.casefold()))
    if one_series and names in as_text:
        return sorted(paths, key=lambda path: _natural(path.name))
    return list(paths)


def _is_image(entry: os.DirEntry[str]) -> bool:
    return not entry.name.startswith(".") and image_kind(entry.name) is not None and entry.is_file()


def _natural(name: str) -> tuple[list[int | str], str]:
    pieces = _NUMBER.split(os.path.splitext(name)[0].casefold())
    return [int(piece) if i % 2 else piece for i, piece in enumerate(pieces)], name


def _series(name: str) -> str:
    return _NUMBER.sub("0", os.path.splitext(name)[0].casefold())
