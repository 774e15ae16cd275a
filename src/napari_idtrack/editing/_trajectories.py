"""trajectories.csv: one row for each frame and identity."""

import math
from itertools import count
from pathlib import Path

import numpy as np

from ..base._files import Pending, replacing
from ..base._progress import Progress, Work
from ..base._spreadsheets import cell
from ..result._annotations import SEPARATOR, Annotations
from ..review._corrected_grid import CorrectedGrid
from ..review._identity_grid import PLACED, SHARING, SOURCES

_HEADER = "frame,time,individual,x,y,heading,probability,source"
_ROWS_AT_ONCE = 20_000


def write_trajectories(
    identities: CorrectedGrid,
    path: Path,
    *,
    marked: bool = False,
    estimated: bool = True,
    calibrated: bool = False,
    pending: Pending | None = None,
) -> Work[None]:
    """If `marked`, a table that is not ASCII begins with a byte order mark.

    Without one Excel garbles such names, and with one a script may not find the column `frame`.
    For `estimated` and `calibrated`, see `exporting`.
    """
    frames, animals = identities.who.shape
    step = max(1, _ROWS_AT_ONCE // animals)
    annotations = identities.annotations
    titles, labels = _text_columns(annotations, animals)
    heads = ",head_x,head_y" if identities.heads else ""
    header = f"{_HEADER}{titles}{unit_columns(annotations)[0]}{heads}\n"
    with replacing(path, pending) as file:
        file.write(
            header.encode("utf-8-sig" if marked and not "".join(labels).isascii() else "utf-8")
        )
        for start in range(0, frames, step):
            yield Progress("Saving", start, frames)
            part = slice(start, start + step)
            file.write(_rows(identities, part, annotations, labels, estimated, calibrated).encode())


def fitted(identities: CorrectedGrid, frames: slice = slice(None)) -> np.ndarray:
    """(frames, animals): whether the position is one that was estimated in a crossing.

    The source does not tell, since a correction of the identity alone makes it `corrected`.
    """
    who = identities.who[frames]
    unmoved = (identities.xy[frames] == identities.places(who)).all(axis=-1)
    split = identities.marks[frames] & (SHARING | PLACED) == SHARING
    return np.asarray(split | unmoved & identities.record.body_crossing[np.maximum(who, 0)])


def length_format(pixels_per_unit: float | None) -> str:
    """The % format that is as fine as a thousandth of a pixel."""
    return f"%.{3 + max(0, math.ceil(math.log10(pixels_per_unit or 1)))}f"


def unit_columns(annotations: Annotations) -> tuple[str, str]:
    """The titles and the % format of x and y in the unit, each with its leading comma."""
    unit, scale = annotations.unit, annotations.pixels_per_unit
    if scale is None:
        return "", ""
    return f",x_{unit},y_{unit}", f",{length_format(scale)}" * 2


def _text_columns(annotations: Annotations, animals: int) -> tuple[str, list[str]]:
    """The titles, and the cells of each identity, with their leading commas."""
    identities, columns = range(1, animals + 1), {}
    if annotations.names:
        columns["name"] = [annotations.names.get(identity, "") for identity in identities]
    if annotations.groups:
        columns["groups"] = [SEPARATOR.join(annotations.groups_of(one)) for one in identities]
    rows = zip(*columns.values(), strict=True)
    labels = ["".join(f",{cell(text)}" for text in row) for row in rows]
    return "".join(f",{title}" for title in columns), labels


def _rows(
    identities: CorrectedGrid,
    frames: slice,
    annotations: Annotations,
    labels: list[str],
    estimated: bool,
    calibrated: bool,
) -> str:
    times, xy = identities.record.times[frames], identities.xy[frames]
    left_out = np.zeros(xy.shape[:2], bool) if estimated else fitted(identities, frames)
    xy = np.where(left_out[..., None], np.nan, xy)
    scale = annotations.pixels_per_unit if calibrated else None
    columns = [
        times,
        *np.moveaxis(xy / (scale or 1), -1, 0),
        np.where(left_out, np.nan, identities.heading(frames)),
        np.where(left_out, np.nan, identities.probability(frames)),
        np.where(left_out, "missing", np.array(SOURCES, object)[identities.source(frames)]),
    ]
    if annotations.pixels_per_unit:
        columns += [*np.moveaxis(xy.astype(float) / annotations.pixels_per_unit, -1, 0)]
    # Users' text goes in last, where neither its "nan" nor its "%" can be taken for ours.
    ending = "%%s" * bool(labels) + unit_columns(annotations)[1]
    length = length_format(scale)
    if identities.heads:
        head = np.where(left_out[..., None], np.nan, identities.head_xy(frames).astype(float))
        columns += [*np.moveaxis(head / (scale or 1), -1, 0)]
        ending += f",{length}" * 2
    rows: list[str] = []
    for frame, (time, *cells) in enumerate(
        zip(*(column.tolist() for column in columns), strict=True), frames.start
    ):
        form = f"{frame},{time:.6f},%d,{length},{length},%.3f,%.4f,%s{ending}\n"
        rows += map(form.__mod__, zip(count(1), *cells))
    text = "".join(rows).replace("nan", "")
    return text % tuple(labels * len(times)) if labels else text
