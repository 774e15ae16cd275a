"""DeepLabCut's CSV: four rows of header, then a row for each frame, which begins with its number.

    scorer,      name,     name,     name
    individuals, 1,        1,        1
    bodyparts,   centroid, centroid, centroid
    coords,      x,        y,        likelihood

A file of one animal has no row of individuals. The individual `single` holds landmarks, and is no
animal. A likelihood is about a keypoint: it counts as the identity's probability only if the centre
is the first keypoint, as in the files that we write.
"""

import numpy as np

from ...base._errors import IdtrackError
from ...base._progress import Work
from ._column import mistake
from ._keypoints import centres, check_keypoints, remarks, spans
from ._layout import plain
from ._positions import Positions, frames_in, pixels_in
from ._table import Table
from ._text import unguarded
from ._trajectories import Trajectories, check_cells, spread

_LANDMARKS = "single"


def is_dlc(table: Table) -> bool:
    return table.header[:1] == ["coords"]


def read_dlc(table: Table) -> Work[Trajectories]:
    path, animals = table.path, _animals(table)
    columns = {"frame": 0} | {
        str(column): column
        for parts in animals.values()
        for part in parts.values()
        for column in part.values()
    }
    frames, cells, lengths, rows = [], [], [], 0
    for progress, block in table.blocks(columns):
        yield progress
        frames.append(frames_in(block["frame"], 0, "Frames count from 0. Mend that number."))
        check_cells(path, rows := rows + len(frames[-1]), len(animals))
        cells.append(np.full((len(frames[-1]), len(animals), 3), np.nan))
        for animal, parts in enumerate(animals.values()):
            pairs = ((block[str(part["x"])], block[str(part["y"])]) for part in parts.values())
            poses = np.stack([pixels_in(*pair) for pair in pairs], axis=1)
            cells[-1][:, animal, :2] = centres(poses, list(parts))
            lengths += spans(poses[:: len(animals)])
            if next(iter(parts)) == "centroid" and "likelihood" in parts["centroid"]:
                cells[-1][:, animal, 2] = block[str(parts["centroid"]["likelihood"])].numbers()
    if not rows:
        raise IdtrackError(f"{path} has no row that counts. Give a row for each frame.")
    frame, order = np.unique(np.concatenate(frames), return_index=True)
    if len(frame) < rows:
        twice = np.delete(np.concatenate(frames), order)[0]
        raise IdtrackError(f"{path} has frame {twice} twice. Keep one row for each frame.")
    values = np.concatenate(cells)[order].reshape(-1, 3)
    column = np.tile(np.arange(len(animals)), rows)
    found = Positions(frame.repeat(len(animals)), column, values[:, :2], tuple(animals))
    return Trajectories(
        "dlc-csv",
        spread(path, found, found.xy),
        spread(path, found, values[:, 2]),
        body_length=float(np.median(lengths)) if lengths else None,
        names=[unguarded(name) for name in animals],
        warnings=remarks(list(next(iter(animals.values())))),
    )


def _animals(table: Table) -> dict[str, dict[str, dict[str, int]]]:
    """The column of each individual, keypoint and coordinate."""
    above = {plain(row[0]): row for row in table.above if row}
    animals: dict[str, dict[str, dict[str, int]]] = {}
    names = above.get("individuals", ["1"] * len(table.header))
    cells = zip(names, above.get("bodyparts", []), table.header, strict=False)
    for column, (name, part, coordinate) in enumerate(cells):
        if coordinate in ("x", "y", "likelihood") and name.strip() != _LANDMARKS:
            found = animals.setdefault(name.strip(), {}).setdefault(part.strip().lower(), {})
            if found.setdefault(coordinate, column) != column:
                raise mistake(
                    table.path,
                    table.line,
                    f"{name!r:.40} has {part!r:.40} twice. Give each animal a name of its own.",
                )
    parts = [part for animal in animals.values() for part in animal.values()]
    named = min(len(names), len(above.get("bodyparts", [])))
    if not parts or any(table.header[named:]) or not all({"x", "y"} <= set(part) for part in parts):
        raise mistake(
            table.path,
            table.line,
            "the header is incomplete. Give the rows scorer, individuals, bodyparts and coords, "
            "with x and y for each body part.",
        )
    check_cells(table.path, 1, len(animals))
    check_keypoints(table.path, max(map(len, animals.values())))
    return animals
