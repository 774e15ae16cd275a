"""trajectories.csv: one row for each frame and identity."""

from pathlib import Path

from .._progress import Progress, Work
from ..review._identities import SOURCES, Identities
from ._files import replacing

_HEADER = "frame,time,individual,x,y,heading,probability,source\n"
_ROWS_AT_ONCE = 20_000


def write_trajectories(identities: Identities, path: Path) -> Work[None]:
    frames, animals = identities.who.shape
    step = max(1, _ROWS_AT_ONCE // animals)
    with replacing(path) as file:
        file.write(_HEADER.encode())
        for start in range(0, frames, step):
            yield Progress("Saving", start, frames)
            file.write(_rows(identities, slice(start, start + step)).encode())


def _rows(identities: Identities, frames: slice) -> str:
    columns = (
        identities.record.times[frames],
        identities.xy[frames],
        identities.heading(frames),
        identities.probability(frames),
        identities.source(frames),
    )
    rows = []
    for frame, (time, *cells) in enumerate(
        zip(*(column.tolist() for column in columns), strict=True), frames.start
    ):
        lead = f"{frame},{time:.6f}"
        for identity, ((x, y), heading, p, source) in enumerate(zip(*cells, strict=True), 1):
            rows.append(
                f"{lead},{identity},{x:.3f},{y:.3f},{heading:.3f},{p:.4f},{SOURCES[source]}\n"
            )
    return "".join(rows).replace("nan", "")
