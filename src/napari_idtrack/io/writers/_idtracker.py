"""The trajectory files of idTracker.

Text has a line for each frame, with tabs between and NaN where an animal is missing. Only the
header ends in a tab, and there is no frame number:

    X1  Y1  ProbId1  X2  Y2  ProbId2 ...

The MATLAB file (version 5, up to 2 GB) has idTracker's two variables, and ours after them:

    trajectories       (frames, animals, 2)
    probtrajectories   (frames, animals)
    names              (animals, 1) cells of text
    groups             (groups, 2) cells: a name, and a row of identities
    setup_points       (names, 2) cells: a name, and (points, 2)
    unit, pixels_per_unit, scale_unit, fps

Names are cells, since a field's name could hold few of them. No coordinate is shifted, though
MATLAB counts pixels from 1.
"""

from collections.abc import Mapping
from typing import Any, BinaryIO

import numpy as np

from ...base._errors import IdtrackError
from ...base._progress import Work
from ._content import EXPORTING, Content

_MAX_VARIABLE_BYTES = 2**31


def write_txt(content: Content, file: BinaryIO) -> Work[None]:
    animals, length = content.xy.shape[1], content.length_format
    header = "".join(f"X{k}\tY{k}\tProbId{k}\t" for k in range(1, animals + 1))
    file.write(f"{header}\n".encode())
    form = "\t".join([length, length, "%.4f"] * animals) + "\n"

    def text(frames: slice) -> str:
        return "".join(form % tuple(row) for row in content.triples(frames)).replace("nan", "NaN")

    yield from content.write_lines(file, text)


def write_mat(content: Content, file: BinaryIO) -> Work[None]:
    from scipy.io import savemat

    if content.xy.nbytes >= _MAX_VARIABLE_BYTES:
        raise IdtrackError(
            "These trajectories exceed the 2 GB that this kind of MATLAB file can hold. Export "
            "idtrackerai-h5, which MATLAB opens with h5read."
        )
    yield EXPORTING
    annotations = content.annotations
    variables = {
        "trajectories": content.xy,
        "probtrajectories": content.probability,
        "names": np.array(content.labels(), object)[:, None],
        "groups": _cells(annotations.groups),
        "setup_points": _cells(content.points),
        "unit": content.unit,
        "pixels_per_unit": annotations.pixels_per_unit or np.nan,
        "scale_unit": annotations.unit or "",
        "fps": content.fps,
    }
    savemat(file, variables)


def _cells(named: Mapping[str, Any]) -> np.ndarray:
    cells = np.empty((len(named), 2), object)
    for row, (name, values) in enumerate(named.items()):
        cells[row, 0], cells[row, 1] = name, np.array(values, float)
    return cells
