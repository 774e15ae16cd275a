"""SLEAP's analysis HDF5.

    tracks             (animals, 2, keypoints, frames) pixels, NaN where missing
    point_scores       (animals, keypoints, frames)
    tracking_scores    (animals, frames)
    track_names, node_names, video_path

That order of axes is MATLAB's. sleap-io can write others, and names them in the attribute `dims`.
A file of one untracked animal has no track names. A tracking score is a likeness, whose scale
depends on the tracker: it counts as a probability only in the files that we write. Those name us
in the JSON of `provenance`, with the frame rate and the annotations.
"""

import json
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from ...base._errors import IdtrackError
from ...base._progress import Progress, Work
from ._choices import ImportChoices
from ._hdf5 import attribute, dataset, small
from ._keypoints import PoseCentres, check_keypoints
from ._limits import MAX_ANIMALS, MAX_CELLS
from ._positions import Positions
from ._tracks import NO_POSITIONS, TrackRows
from ._trajectories import Trajectories, check_cells, check_shape, floats
from ._values import groups, named, number, points, scale, text, texts

_AXES = ["frame", "track", "node", "xy"]
_MATLAB = ["track", "xy", "node", "frame"]
_NUMBERS_AT_ONCE = 4_000_000


def read_sleap(path: Path, file: Any, choices: ImportChoices) -> Work[TrackRows]:
    tracks = dataset(path, file, "tracks")
    axes = _MATLAB if tracks is None else _axes(tracks, _MATLAB)
    sizes = {} if tracks is None else dict(zip(axes, tracks.shape, strict=False))
    if tracks is None or tracks.ndim != 4 or sizes["xy"] != 2 or tracks.dtype.kind not in "fiu":
        raise IdtrackError(
            f"{path} has no tracks of the shape (animals, 2, keypoints, frames). In SLEAP, choose "
            "File > Export Analysis HDF5."
        )
    frames, animals, count = sizes["frame"], sizes["track"], sizes["node"]
    if not choices.animals or animals > MAX_ANIMALS or not frames * animals:
        check_shape(path, (frames, animals, 2))
    check_cells(path, frames, 1)
    check_keypoints(path, count)
    nodes = (texts(small(path, file, "node_names")) + [""] * count)[:count]
    ours = _provenance(small(path, file, "provenance"))
    scored = not ours and choices.min_likelihood is not None
    scores = (
        _scores(path, file, "point_scores", sizes, "track", "node", "frame") if scored else None
    )
    chances = _scores(path, file, "tracking_scores", sizes, "track", "frame") if ours else None
    poses, blocks, total = PoseCentres(path, choices.min_likelihood), [], 0
    step = _NUMBERS_AT_ONCE // (2 * count * animals) + 1
    for start in range(0, frames, step):
        yield Progress("Reading", start, frames)
        some = slice(start, start + step)
        given = _frames(tracks, axes, some).reshape(-1, count, 2)
        score = _frames(*scores, some).reshape(-1, count) if scores else None
        xy = poses.centres(given, nodes, score)
        seen = np.flatnonzero(~np.isnan(xy[:, 0]))
        chance = [_frames(*chances, some).ravel()[seen]] if chances else []
        blocks.append((start + seen // animals, seen % animals, xy[seen], *chance))
        if (total := total + len(seen)) > MAX_CELLS:
            check_cells(path, frames, animals)
    frame, track, xy, *chance = map(np.concatenate, zip(*blocks, strict=True))
    said = named(ours.get("annotations"))
    units = scale(text(said.get("unit")), said.get("pixels_per_unit"), text(ours.get("unit")))
    video = texts(ours.get("video")) or texts(small(path, file, "video_path"))
    about = Trajectories(
        "sleap-h5",
        NO_POSITIONS,
        fps=number(ours.get("fps")),
        body_length=poses.body_length,
        names=texts(small(path, file, "track_names")),
        groups=groups(said.get("groups"), animals),
        points=points(said.get("points")) if text(ours.get("unit")) == "px" else {},
        video=[part for part in video if part],
        min_likelihood=poses.min_likelihood,
        warnings=poses.warnings() + units.pop("warnings", []),
        **units,
    )
    labels, more = (
        tuple(map(str, range(1, animals + 1))),
        {"probability": chance[0]} if chance else {},
    )
    rows = Positions(frame.astype(np.int32), track.astype(np.int32), xy, labels, more)
    return TrackRows(rows, about, frames)


def _provenance(given: Any) -> dict[str, Any]:
    with suppress(ValueError, TypeError, RecursionError):
        if (found := named(json.loads(given))).get("software") == "napari-idtrack":
            return found
    return {}


def _scores(
    path: Path, file: Any, name: str, sizes: dict[str, int], *usual: str
) -> tuple[Any, list[str]] | None:
    """The dataset and its axes, if it fits the tracks."""
    scores = dataset(path, file, name)
    if scores is None or scores.dtype.kind != "f":
        return None
    axes = _axes(scores, list(usual))
    return (scores, axes) if scores.shape == tuple(sizes[axis] for axis in axes) else None


def _frames(found: Any, axes: list[str], some: slice) -> np.ndarray:
    """These frames of a dataset, with its axes in the order of `_AXES`."""
    block = floats(found[tuple(some if axis == "frame" else slice(None) for axis in axes)])
    return block.transpose([axes.index(axis) for axis in _AXES if axis in axes])


def _axes(found: Any, usual: list[str]) -> list[str]:
    axes = texts(attribute(found, "dims"))
    if len(axes) == 1:
        axes = texts(json.loads(axes[0]))
    if axes and sorted(axes) != sorted(usual):
        raise ValueError(f"unknown axes {axes}")
    return axes or usual
