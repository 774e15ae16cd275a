"""Limits far above real use. A file's frames have the limit of a video's."""

from pathlib import Path

from ...base._errors import IdtrackError

MAX_BYTES = 2_000_000_000
MAX_ROWS = 20_000_000
MAX_LINE = 100_000  # characters
MAX_ANIMALS = 10_000
MAX_NAME = 200  # characters
MAX_COORDINATE = 1_000_000  # pixels, to either side of 0

# Of an import, which holds every frame of every animal. An hour of 100 animals has 11 million.
MAX_CELLS = 50_000_000
MAX_KEYPOINTS = 200  # of one animal
MAX_DETAILS = 10_000_000  # bytes of a file of attributes, or of a list of names


def first_bytes(path: Path, count: int, limit: int, kind: str) -> bytes:
    """Of a file that is there, and within the `limit` of bytes for that `kind` of file."""
    if not path.is_file():
        raise IdtrackError(f"There is no file at {path}. Check its name.")
    if path.stat().st_size > limit:
        raise IdtrackError(
            f"{path} is larger than {limit // 10**9} GB, the limit for {kind}. "
            "Keep fewer frames or columns in it."
        )
    with path.open("rb") as file:
        return file.read(count)
