"""Listing a video's packets reads all of it, so a long one's list is kept in the user's cache."""

import hashlib
from contextlib import suppress
from dataclasses import fields
from pathlib import Path
from typing import Any

import av
import numpy as np
from platformdirs import user_cache_path

from napari_idtrack.base._errors import IdtrackError
from napari_idtrack.base._files import DAMAGE, file_marks, replacing
from napari_idtrack.video import _packets
from napari_idtrack.video._packets import Packets, list_packets

_LONG_PACKETS, _LONG_BYTES = 20_000, 500_000_000
_SAMPLES = 4  # of a video's bytes
_ROOM = 200_000_000  # bytes, beyond which the oldest lists are removed
_STORED = [field.name for field in fields(Packets) if field.name not in ("path", "lasting")]


def packets_of(path: Path) -> Packets:
    """As from `list_packets`. A list that is damaged or cannot be written only costs time."""
    kept = _place(path)
    with suppress(*DAMAGE), kept.open("rb") as file, np.load(file, allow_pickle=False) as arrays:
        stored: dict[str, Any] = {name: arrays[name] for name in _STORED}
        values = {name: value if value.ndim else value.item() for name, value in stored.items()}
        return Packets(path=path, lasting={}, **values)
    packets = list_packets(path)
    is_long = len(packets) >= _LONG_PACKETS or packets.size.sum() >= _LONG_BYTES
    if is_long and not packets.lasting and kept == _place(path):  # or it is still being recorded
        with suppress(OSError, IdtrackError):
            kept.parent.mkdir(parents=True, exist_ok=True)
            with replacing(kept) as new:
                np.savez(new, **{name: getattr(packets, name) for name in _STORED})
            _make_room(kept.parent)
    return packets


def _place(path: Path) -> Path:
    """It is named after the video's content, and after the code that lists the packets."""
    marks = file_marks(path, _SAMPLES), av.__version__, Path(_packets.__file__).read_bytes()
    name = hashlib.sha256(repr(marks).encode()).hexdigest()[:32]
    return user_cache_path("napari-idtrack") / "packets" / f"{name}.npz"


def _make_room(folder: Path) -> None:
    used = 0
    for file in sorted(folder.glob("*.npz"), key=lambda file: file.stat().st_mtime, reverse=True):
        if (used := used + file.stat().st_size) > _ROOM:
            file.unlink()
