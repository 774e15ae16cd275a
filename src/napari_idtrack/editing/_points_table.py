"""name.points.csv: the set-up points, beside a table that was saved outside its result."""

import os
import re
from pathlib import Path

from ..base._errors import IdtrackError
from ..base._files import Pending, replacing
from ..base._spreadsheets import cell
from ..result._annotations import Annotations
from ._trajectories import length_format, unit_columns

_HEADER = "setup_point,number,x,y"


def points_path(table: Path, annotations: Annotations) -> Path | None:
    """The file to bring up to date with `table`, if any. One of the user's own is refused."""
    path = table.with_name(f"{table.stem}.points.csv")
    if not os.path.lexists(path):
        return path if annotations.points else None
    if _is_ours(path):
        return path
    if annotations.points:
        raise IdtrackError(
            f"{path} is not a table of set-up points, and would be replaced by one. Move it away, "
            "or choose another name."
        )
    return None


def write_points(annotations: Annotations, path: Path, pending: Pending, calibrated: bool) -> None:
    """With no points the file goes, or those of an earlier table would pass for this one's."""
    if not annotations.points:
        pending[path] = None
        return
    titles, form = unit_columns(annotations)
    lines, scale = [_HEADER + titles], annotations.pixels_per_unit
    divisor = scale if calibrated and scale else 1
    place = f",{length_format(divisor)}" * 2
    for name, places in annotations.points.items():
        for number, (x, y) in enumerate(places, 1):
            scaled = form % (x / scale, y / scale) if scale else ""
            lines.append(f"{cell(name)},{number}{place % (x / divisor, y / divisor)}{scaled}")
    text = "\n".join(lines) + "\n"
    with replacing(path, pending) as file:
        file.write(text.encode("utf-8" if text.isascii() else "utf-8-sig"))


def _is_ours(path: Path) -> bool:
    """Columns that the user has added make it theirs."""
    if not os.path.isfile(path):
        return False
    try:
        with path.open(encoding="utf-8-sig", errors="replace") as file:
            return bool(re.fullmatch(rf"{_HEADER}(,x_(\w+),y_\2)?\n", file.readline(200)))
    except OSError:
        return False
