"""The trajectories of idtracker.ai, versions 3 to 6.

    trajectories        (frames, animals, 2) pixels, NaN where missing
    id_probabilities    (frames, animals, 1); NaN at a position that was interpolated

npy    A pickled dictionary of these two and the attributes, or the bare array of positions.
h5     Two datasets, the attributes on the root, and groups for `setup_points` and
       `identities_groups`. A `length_unit` of -1 is none.
csv    A folder with trajectories.csv (x1,y1,x2,...), id_probabilities.csv and attributes.json.
       A row is a frame, and may begin with its seconds.

Version 3 has `video_path` for `video_paths`. Version 5 has the accuracy under `stats`.
`length_unit` is the pixels in a unit that the file does not name.
"""

import json
import os
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from ...base._errors import IdtrackError
from ...base._progress import Work
from ...result._annotations import MAX_POINTS
from ._limits import MAX_DETAILS
from ._npy import read_npy
from ._trajectories import Trajectories, check_shape, checked_xy, damaged, per_cell, rate_of
from ._values import groups, named, number, points, text, texts
from ._wide import numbered, read_wide
from .tables._table import Table, open_table

_TABLE, _PROBABILITIES, _ATTRIBUTES = "trajectories.csv", "id_probabilities.csv", "attributes.json"
_FOLDERS = ("trajectories_wo_gaps", "trajectories", "")
_ENDINGS = (".h5", ".npy", f"_csv/{_TABLE}", f"/{_TABLE}", ".csv")
_REWRITTEN_SECONDS = 600  # files whose times are closer may just have been copied one by one
_KEYS = (
    *("frames_per_second", "body_length", "estimated_accuracy", "identities_labels"),
    *("length_unit", "video_paths", "height", "width"),
)


def file_in(folder: Path) -> Path | None:
    """The most finished file of a session, of its folder of trajectories, or of a folder of CSVs.

    Versions    With gaps       Gaps closed             Corrected
    3, early 5  trajectories    trajectories_wo_gaps    trajectories_validated
    later 5     with_gaps       without_gaps            validated
    6                           trajectories            trajectories, written again

    A session that version 6 has opened and saved keeps the older files too.
    """
    plain, early = _named(folder, "trajectories"), _named(folder, "trajectories_wo_gaps")
    corrected = _named(folder, "validated") or _named(folder, "trajectories_validated")
    is_version_6 = plain is not None and (plain.suffix == ".h5" or not early)
    older = corrected or (None if is_version_6 else _named(folder, "without_gaps") or early)
    # Before version 6, `trajectories` was the first to be written.
    if plain and older and plain.stat().st_mtime > older.stat().st_mtime + _REWRITTEN_SECONDS:
        return plain
    return older or plain or _named(folder, "with_gaps")


def _named(folder: Path, stem: str) -> Path | None:
    places = (folder / inner / f"{stem}{ending}" for ending in _ENDINGS for inner in _FOLDERS)
    return next(filter(os.path.isfile, places), None)


def companions(path: Path) -> list[Path]:
    """The files that are read along with a table."""
    beside = [path.with_name(name) for name in (_PROBABILITIES, _ATTRIBUTES)]
    return list(filter(os.path.isfile, beside)) if path.name.lower() == _TABLE else []


def read_idtrackerai_npy(path: Path) -> Trajectories:
    content = read_npy(path)
    content = content if isinstance(content, dict) else {"trajectories": content}
    return _trajectories(path, "idtrackerai-npy", content)


def read_idtrackerai_h5(path: Path, file: Any) -> Trajectories:
    from ._hdf5 import attribute, dataset, member, small

    content = {key: attribute(file, key) for key in _KEYS}
    if (xy := dataset(path, file, "trajectories")) is not None:
        check_shape(path, xy.shape)
        for key in ("trajectories", "id_probabilities"):
            found = dataset(path, file, key)
            if found is not None and found.dtype.kind in "fiu" and found.size <= xy.size:
                content[key] = found[()]
    for key in ("setup_points", "identities_groups"):
        if hasattr(group := member(file, key), "keys"):
            names = islice(group, MAX_POINTS + 1)
            content[key] = {name: small(path, group, name) for name in names}
    return _trajectories(path, "idtrackerai-h5", content)


def read_idtrackerai_csv(table: Table) -> Work[Trajectories]:
    path, beside = table.path, {file.name: file for file in companions(table.path)}
    content = _attributes(beside[_ATTRIBUTES]) if _ATTRIBUTES in beside else {}
    xy, times, _ = yield from read_wide(table)
    content |= {"trajectories": xy, "id_probabilities": None}
    if _PROBABILITIES in beside:
        content["id_probabilities"] = yield from _probabilities(beside[_PROBABILITIES], xy)
    found = _trajectories(path, "idtrackerai-csv", content)
    return found if found.fps or times is None else replace(found, fps=rate_of(times))


def _probabilities(path: Path, xy: np.ndarray) -> Work[np.ndarray]:
    blocks, (frames, animals) = [np.zeros((0, xy.shape[1]))], xy.shape[:2]
    with open_table(path) as table:
        columns = numbered(table, "idprobabilities")
        if len(columns) == animals:
            for progress, block in table.blocks(columns):
                yield progress
                blocks.append(np.column_stack([column.numbers() for column in block.values()]))
                if sum(map(len, blocks)) > frames:
                    break
    if sum(map(len, blocks)) != frames:
        raise IdtrackError(
            f"{path} does not have the {frames} frames and {animals} animals of the {_TABLE} "
            "beside it. Put the right file there, or move it away."
        )
    return np.concatenate(blocks)


def _attributes(path: Path) -> dict[str, Any]:
    with path.open("rb") as file:
        data = file.read(MAX_DETAILS)
    try:
        return named(json.loads(data))
    except (ValueError, RecursionError):
        raise damaged(path, f"it is not JSON of up to {MAX_DETAILS // 10**6} MB") from None


def _trajectories(path: Path, format: str, content: dict[str, Any]) -> Trajectories:
    xy = checked_xy(path, content.get("trajectories"))
    probability = per_cell(content.get("id_probabilities"), xy)
    stated = probability is not None and not np.isnan(probability).all()
    height, width = (number(content.get(side), 1) for side in ("height", "width"))
    stats = named(content.get("stats"))
    return Trajectories(
        format,
        xy,
        probability,
        estimated=np.isnan(probability) if stated and probability is not None else None,
        fps=number(content.get("frames_per_second")),
        body_length=number(content.get("body_length")),
        accuracy=number(stats.get("estimated_accuracy", content.get("estimated_accuracy")), 0, 1),
        names=texts(content.get("identities_labels")),
        groups=groups(content.get("identities_groups"), xy.shape[1]),
        points=points(content.get("setup_points")),
        pixels_per_unit=number(content.get("length_unit"), high=1e9),
        video=[part for part in texts(content.get("video_paths")) if part]
        or [part for part in [text(content.get("video_path"))] if part],
        frame_shape=(int(height), int(width)) if height and width else None,
    )
