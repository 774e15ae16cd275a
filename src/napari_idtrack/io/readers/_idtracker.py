"""The trajectories of idTracker (2014). Neither file has a frame rate or a body length.

txt    A row for each frame, with tabs: X1, Y1, ProbId1, X2 and so on. NaN is missing.
mat    `trajectories` (frames, animals, 2) and `probtrajectories` (frames, animals).

The probability may be NaN throughout. In the files without gaps, a negative one marks a position
that was estimated. MATLAB counts pixels from 1, but no coordinate is shifted.
A mat file of ours has further variables: see writers/_idtracker.py.
"""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ...base._progress import Work
from ._mat import read_mat
from ._trajectories import Trajectories, checked_xy, per_cell
from ._values import groups, listed, number, points, scale, text, texts
from ._wide import read_wide
from .tables._table import Table

_OURS = ("names", "groups", "setup_points", "unit", "pixels_per_unit", "scale_unit", "fps")


def read_idtracker_text(table: Table) -> Work[Trajectories]:
    xy, _, probability = yield from read_wide(table, "probid")
    return _trajectories("idtracker-txt", xy, probability)


def read_idtracker_mat(path: Path) -> Trajectories:
    arrays = read_mat(path, ("trajectories", "probtrajectories"), _OURS)
    xy = checked_xy(path, arrays.get("trajectories"))
    members = {k: np.ravel(v) for k, v in _by_name(arrays.get("groups")).items()}
    unit, lengths_in = text(arrays.get("scale_unit")), text(arrays.get("unit"))
    return replace(
        _trajectories("idtracker-mat", xy, per_cell(arrays.get("probtrajectories"), xy)),
        fps=number(arrays.get("fps")),
        names=texts(arrays.get("names")),
        groups=groups(members, xy.shape[1]),
        points=points(_by_name(arrays.get("setup_points"))),
        **scale(unit, arrays.get("pixels_per_unit"), lengths_in),
    )


def _by_name(cells: Any) -> dict[str, Any]:
    """From a column of names, followed by a column of their values."""
    cells = listed(cells)
    return dict(zip(texts(cells[: len(cells) // 2]), cells[len(cells) // 2 :], strict=False))


def _trajectories(format: str, xy: np.ndarray, probability: np.ndarray | None) -> Trajectories:
    return Trajectories(format, xy, probability, None if probability is None else probability < 0)
