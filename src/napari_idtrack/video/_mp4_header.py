"""The length that an MP4 or MOV claims. FFmpeg fills gigabytes for it before reading a frame."""

from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import BinaryIO

from napari_idtrack.base._errors import IdtrackError
from napari_idtrack.video._limits import MAX_FRAMES

_MOST_BOXES = 32  # beside each other; only a fragmented file has more, after its header


def check_claim(path: Path) -> None:
    size = path.stat().st_size
    with path.open("rb") as file:
        for media in _inside(file, (0, size), b"moov", b"trak", b"mdia"):
            # Uncompressed sound counts each of its samples.
            if any(_field(file, box) == b"vide" for box in _inside(file, media, b"hdlr")):
                for table in _inside(file, media, b"minf", b"stbl", b"stsz"):
                    frames = int.from_bytes(_field(file, table))
                    if frames > min(MAX_FRAMES, size):
                        raise IdtrackError(
                            f"{path} claims {frames:,} frames, which is more than it can hold or "
                            f"than the limit of {MAX_FRAMES:,}. Check that it plays, and export "
                            "it again or cut it into shorter recordings."
                        )


def _field(file: BinaryIO, box: tuple[int, int]) -> bytes:
    """The third of a box: the kind of a track, or its number of samples."""
    file.seek(box[0] + 8)
    return file.read(4)


def _inside(file: BinaryIO, span: tuple[int, int], *names: bytes) -> Iterator[tuple[int, int]]:
    """Where the content begins and ends of each box that these names lead down to."""
    for name, content in islice(_boxes(file, *span), _MOST_BOXES):
        if name == names[0]:
            yield from _inside(file, content, *names[1:]) if names[1:] else [content]


def _boxes(file: BinaryIO, start: int, stop: int) -> Iterator[tuple[bytes, tuple[int, int]]]:
    while start + 8 <= stop:
        file.seek(start)
        head = file.read(16)
        length, skip = int.from_bytes(head[:4]) or stop - start, 8
        if length == 1:
            length, skip = int.from_bytes(head[8:]), 16
        if length < skip:
            return
        yield head[4:8], (start + skip, min(start + length, stop))
        start += length
