"""The heads that the method `heads` found."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..base._errors import IdtrackError
from ..base._files import DAMAGE, read_arrays
from ._record import Record

HEADS = "heads.npz"


@dataclass(frozen=True)
class Heads:
    body_head: np.ndarray  # (bodies, 2) float32 pixels of the full-size frame; NaN for none


def read_heads(data: Path, record: Record) -> Heads | None:
    """None for the result of another method."""
    path = data / HEADS
    if not path.exists():
        return None
    try:
        found = read_arrays(path, Heads)
        if found.body_head.shape == record.body_xy.shape and found.body_head.dtype.kind == "f":
            return found
    except DAMAGE:
        pass
    raise IdtrackError(
        f"{path} is damaged. Copy it again, or delete it to go on without the heads' positions."
    )
