"""What a click on the picture picks."""

from dataclasses import dataclass

import numpy as np

from ...editing._open_result import OpenResult
from ...review._correction_builder import Found


@dataclass(frozen=True)
class Pick:
    """An animal, which is followed from frame to frame; or a surplus blob or place in one frame."""

    frame: int
    xy: tuple[float, float] | None  # for an animal that is out of sight, where it may be
    identity: int | None = None
    body: int | None = None  # of a surplus blob
    doubted: bool = False  # a doubt has picked it, and it outlasts a look at other frames


def pick_at(result: OpenResult, frame: int, blobs: np.ndarray, x: float, y: float) -> Pick | None:
    """What `Tracking.assign` would take for this place, or None outside the frame's `blobs`."""
    row, column = round(y), round(x)
    if not (0 <= row < blobs.shape[0] and 0 <= column < blobs.shape[1]):
        return None
    # The pixel under the mouse comes first: a tail can be nearer to a neighbour's centre.
    label = int(blobs[row, column])
    if 0 < label <= result.report.animals:
        return Pick(frame, (x, y), label)
    if label:
        return surplus_at(result, frame, (x, y))
    found = result.builder.find(frame, (x, y))
    if found.identity is None and found.body is not None:
        return surplus_at(result, frame, (x, y))
    return Pick(frame, (x, y), found.identity)


def surplus_at(result: OpenResult, frame: int, xy: tuple[float, float]) -> Pick:
    """The surplus blob that is nearest to this place. The frame must have one."""
    bodies = result.identities.surplus(frame)
    places = result.identities.record.body_xy[bodies]
    nearest = np.hypot(*(places - xy).T).argmin()
    x, y = places[nearest].tolist()
    return Pick(frame, (x, y), body=int(bodies[nearest]))


def found_of(result: OpenResult, pick: Pick, frame: int) -> Found:
    """What a pick is in the frame shown. An animal that is out of sight there is refused."""
    if pick.identity:
        return result.builder.animal(frame, pick.identity)
    assert pick.xy is not None
    return Found(pick.frame, *pick.xy, body=pick.body)
