"""DeepLabCut's table, as CSV or as HDF5: four rows of header, then a row for each frame.

    scorer,      name,     name,     name
    individuals, 1,        1,        1
    bodyparts,   centroid, centroid, centroid
    coords,      x,        y,        likelihood

A file of one animal has no row of individuals, and neither has one whose animals are told apart by
the names of their body parts. The individual `single` holds landmarks, and is no animal. A
likelihood is about a keypoint, and an animal that is hidden gets guesses with a low one. Only in
our own files, which name us as the scorer, is it the probability of the identity.
"""

import re
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from ...base._errors import IdtrackError
from ...base._progress import Progress, Work
from ._choices import ImportChoices
from ._keypoints import PoseCentres, check_keypoints
from ._positions import Positions, frames_in, pixels_in
from ._trajectories import Trajectories, check_cells, spread
from .tables._layout import plain
from .tables._table import Table
from .tables._text import unguarded

MIN_LIKELIHOOD = 0.6  # DeepLabCut's own default, pcutoff

_Animals: TypeAlias = dict[str, dict[str, dict[str, int]]]  # columns by name, part and coordinate
_Blocks: TypeAlias = Iterator[tuple[Progress, np.ndarray, np.ndarray]]  # frames, (frames, columns)

_LANDMARKS = "single"
_OWNER_AND_PART = (
    re.compile(r"(?P<owner>[^\W_]+([\W_]\d+)?)[\W_]+(?P<part>.+)"),
    re.compile(r"(?P<part>.+?)[\W_]+(?P<owner>[^\W_]+)"),
    re.compile(r"(?P<part>.+?)[\W_]*(?P<owner>\d+)"),
    re.compile(r"(?P<owner>[^\W\d_]+\d+)(?P<part>.+)"),
)
_ONLY_ONE = frozenset(  # parts of which no animal has two
    ("nose", "snout", "head", "neck", "thorax", "centroid", "centre", "center", "body", "tailbase")
)
_SIDES = frozenset(  # of a part, so they name no animal
    ("left", "right", "l", "r", "front", "back", "top", "bottom", "base", "tip", "start", "end")
)


def is_dlc(table: Table) -> bool:
    return table.header[:1] == ["coords"]


def read_dlc_csv(table: Table, choices: ImportChoices) -> Work[Trajectories]:
    levels = {plain(row[0]): row for row in table.above if row} | {"coords": table.header}
    animals, notes = _animals(table.path, levels, choices)
    parts = [part for animal in animals.values() for part in animal.values()]

    def blocks() -> _Blocks:
        columns = {"frame": 0} | {str(c): c for part in parts for c in part.values()}
        for progress, block in table.blocks(columns):
            frame = frames_in(block["frame"], 0, "Frames count from 0. Mend that number.")
            values = np.empty((len(frame), len(table.header)))
            for part in parts:
                x, y = part["x"], part["y"]
                values[:, [x, y]] = pixels_in(block[str(x)], block[str(y)])
                if "likelihood" in part:
                    values[:, part["likelihood"]] = block[str(part["likelihood"])].numbers()
            yield progress, frame, values

    return _read(table.path, "dlc-csv", levels, animals, blocks(), notes, choices)


def read_dlc_h5(path: Path, group: Any, choices: ImportChoices) -> Work[Trajectories]:
    from ._pandas import read_frame

    labels, blocks = read_frame(path, group)
    depths = {len(label) for label in labels}
    if depths not in ({3}, {4}):
        raise IdtrackError(
            f"{path} holds a table of pandas, but not DeepLabCut's. Save it as CSV, with the "
            "columns frame, individual, x and y."
        )
    titles = ["scorer", *["individuals"] * (depths == {4}), "bodyparts", "coords"]
    levels = dict(zip(titles, zip(*labels, strict=True), strict=True))
    animals, notes = _animals(path, levels, choices)
    return _read(path, "dlc-h5", levels, animals, blocks, notes, choices)


def _read(
    path: Path,
    format: str,
    levels: dict[str, Any],
    animals: _Animals,
    blocks: _Blocks,
    notes: list[str],
    choices: ImportChoices,
) -> Work[Trajectories]:
    ours = "napari-idtrack" in (cell.strip().lower() for cell in levels.get("scorer", ()))
    least = MIN_LIKELIHOOD if choices.min_likelihood is None else choices.min_likelihood
    poses, frames, cells, rows = PoseCentres(path, least), [], [], 0
    for progress, frame, values in blocks:
        yield progress
        frames.append(frame)
        check_cells(path, rows := rows + len(frame), len(animals))
        cells.append(np.full((len(frame), len(animals), 3), np.nan))
        for animal, parts in enumerate(animals.values()):
            points = values[:, [[part["x"], part["y"]] for part in parts.values()]]
            likelihood = None
            if all("likelihood" in part for part in parts.values()):
                likelihood = values[:, [part["likelihood"] for part in parts.values()]]
                if ours:
                    cells[-1][:, animal, 2], likelihood = likelihood[:, 0], None
            cells[-1][:, animal, :2] = poses.centres(points, list(parts), likelihood)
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
        format,
        spread(path, found, found.xy),
        spread(path, found, values[:, 2]) if ours else None,
        body_length=poses.body_length,
        names=[unguarded(name) for name in animals],
        min_likelihood=poses.min_likelihood,
        warnings=notes + poses.warnings(),
    )


def _animals(
    path: Path, levels: dict[str, Any], choices: ImportChoices
) -> tuple[_Animals, list[str]]:
    """And what the user should know of them. `levels` are the rows of the header."""
    animals: _Animals = {}
    coords: Sequence[str] = levels["coords"]
    names, bodyparts = levels.get("individuals", ["1"] * len(coords)), levels.get("bodyparts", [])
    for column, (name, part, axis) in enumerate(zip(names, bodyparts, coords, strict=False)):
        if axis in ("x", "y", "likelihood") and name.strip().lower() != _LANDMARKS:
            found = animals.setdefault(name.strip(), {}).setdefault(part.strip(), {})
            if found.setdefault(axis, column) != column:
                raise IdtrackError(
                    f"In {path}, {name!r:.40} has {part!r:.40} twice. Give each animal a name of "
                    "its own."
                )
    parts = [part for animal in animals.values() for part in animal.values()]
    named = min(len(names), len(bodyparts))
    if not parts or any(coords[named:]) or not all({"x", "y"} <= set(part) for part in parts):
        raise IdtrackError(
            f"The header of {path} is incomplete. Give the rows scorer, individuals, bodyparts "
            "and coords, with x and y for each body part."
        )
    notes = ["The points are in 3D. Their x and y are taken as pixels."] * ("z" in coords)
    if len(animals) == 1 and choices.animals != 1:
        (own,) = animals.values()
        owners, sure = _owners(own)
        if sure or len(owners) == choices.animals:
            animals = {o: {p: own[name] for p, name in of.items()} for o, of in owners.items()}
            notes.append(
                f"By their names, the body parts are those of {len(owners)} animals: "
                f"{', '.join(owners):.80}. If they are of one, give --animals 1."
            )
        elif owners:
            notes.append(
                f"The body parts are taken as one animal's. If they are those of {len(owners)} "
                f"({', '.join(owners):.80}), give --animals {len(owners)}."
            )
    check_cells(path, 1, len(animals))
    check_keypoints(path, max(map(len, animals.values())))
    return animals, notes


def _owners(names: Collection[str]) -> tuple[dict[str, dict[str, str]], bool]:
    """The names by animal and part, if they are such as A_tail and B_tail, and if that is sure."""
    perhaps: dict[str, dict[str, str]] = {}
    for pattern in _OWNER_AND_PART:
        owners: dict[str, dict[str, str]] = {}
        for name in names:
            if (found := pattern.fullmatch(name)) and found["owner"].lower() not in _SIDES:
                owners.setdefault(found["owner"], {})[found["part"]] = name
        parts = {owner: set(map(plain, own)) for owner, own in owners.items()}
        whole = {owner: own for owner, own in owners.items() if _ONLY_ONE & parts[owner]}
        taken = {name for own in whole.values() for name in own.values()}
        rest = {plain(name) for name in names if name not in taken}  # such as an arena's corners
        shared = _ONLY_ONE.intersection(*(parts[owner] for owner in whole))
        if len(whole) > 1 and shared and not _ONLY_ONE & rest:
            return whole, True
        alike = len(set(map(frozenset, parts.values()))) == 1
        if len(owners) > 1 and alike and sum(map(len, owners.values())) == len(names):
            perhaps = perhaps or owners
    return perhaps, False
