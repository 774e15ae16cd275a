"""Limits far above real use, so that a file that only claims to be huge is refused at once."""

from pathlib import Path

from napari_idtrack.base._errors import IdtrackError

MAX_PIXELS = 80_000_000
MAX_FRAMES = 10_000_000
MAX_BYTES = 10 * 10**12


def check_size(path: Path, height: int, width: int) -> None:
    if height * width > MAX_PIXELS:
        raise IdtrackError(
            f"The frames of {path} are {width} x {height} pixels, over the limit of "
            f"{MAX_PIXELS // 10**6} megapixels. Crop them or scale them down."
        )


def check_bytes(path: Path) -> None:
    if path.stat().st_size > MAX_BYTES:
        raise IdtrackError(
            f"{path} is larger than the limit of {MAX_BYTES // 10**12} TB for one file. "
            "Cut it into parts."
        )


def check_length(path: Path, frames: int) -> None:
    if frames > MAX_FRAMES:
        raise IdtrackError(
            f"{path} holds more than the limit of {MAX_FRAMES:,} frames. "
            "Cut it into shorter recordings."
        )
