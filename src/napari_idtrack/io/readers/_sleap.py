"""SLEAP's analysis HDF5.

    tracks             (animals, 2, keypoints, frames) pixels, NaN where missing
    tracking_scores    (animals, frames)
    track_names, node_names, video_path

That order of axes is MATLAB's. sleap-io can write others, and names them in the attribute `dims`.
A file of one untracked animal has no track names. A tracking score is a likeness, whose scale
depends on the tracker: it counts as a probability only if the centre is the first keypoint, as in
the files that we write. Those have the frame rate and the annotations in the JSON of `provenance`.
"""

import json
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from ...base._errors import IdtrackError
from ...base._progress import Progress, Work
from ._hdf5 import attribute, dataset, small
from ._keypoints import centres, check_keypoints, remarks, spans
from ._trajectories import Trajectories, check_cells, checked_xy, floats, per_cell
from ._values import groups, named, number, points, scale, text, texts

_AXES = ["frame", "track", "node", "xy"]
_MATLAB = ["track", "xy", "node", "frame"]
_NUMBERS_AT_ONCE = 4_000_000


def read_sleap(path: Path, file: Any) -> Work[Trajectories]:
    tracks = dataset(path, file, "tracks")
    axes = _MATLAB if tracks is None else _axes(tracks, _MATLAB)
    sizes = {} if tracks is None else dict(zip(axes, tracks.shape, strict=False))
    if tracks is None or tracks.ndim != 4 or sizes["xy"] != 2 or tracks.dtype.kind not in "fiu":
        raise IdtrackError(
            f"{path} has no tracks of the shape (animals, 2, keypoints, frames). In SLEAP, choose "
            "File > Export Analysis HDF5."
        )
    frames, animals, count = sizes["frame"], sizes["track"], sizes["node"]
    check_cells(path, frames, max(animals, 1))
    check_keypoints(path, count)
    nodes = (texts(small(path, file, "node_names")) + [""] * count)[:count]
    xy, lengths = np.empty((frames, animals, 2)), []
    step = _NUMBERS_AT_ONCE // (2 * count * max(animals, 1))
    for start in range(0, frames, step):
        yield Progress("Reading", start, frames)
        some = slice(start, start + step)
        block = floats(tracks[tuple(some if axis == "frame" else slice(None) for axis in axes)])
        poses = block.transpose([axes.index(axis) for axis in _AXES]).reshape(-1, count, 2)
        xy[some] = centres(poses, nodes).reshape(xy[some].shape)
        lengths += spans(poses)
    xy = checked_xy(path, xy)
    ours = _provenance(small(path, file, "provenance"))
    said = named(ours.get("annotations"))
    units = scale(text(said.get("unit")), said.get("pixels_per_unit"), text(ours.get("unit")))
    video = texts(ours.get("video")) or texts(small(path, file, "video_path"))
    return Trajectories(
        "sleap-h5",
        xy,
        _scores(path, file, xy) if nodes[0] == "centroid" else None,
        fps=number(ours.get("fps")),
        body_length=float(np.median(lengths)) if lengths else None,
        names=texts(small(path, file, "track_names")),
        groups=groups(said.get("groups"), animals),
        points=points(said.get("points")) if text(ours.get("unit")) == "px" else {},
        video=[part for part in video if part],
        warnings=remarks(nodes) + units.pop("warnings", []),
        **units,
    )


def _provenance(given: Any) -> dict[str, Any]:
    with suppress(ValueError, TypeError, RecursionError):
        if (found := named(json.loads(given))).get("software") == "napari-idtrack":
            return found
    return {}


def _scores(path: Path, file: Any, xy: np.ndarray) -> np.ndarray | None:
    scores = dataset(path, file, "tracking_scores")
    if scores is None or scores.size != xy.size // 2 or scores.dtype.kind != "f":
        return None
    by_frame = _axes(scores, ["track", "frame"])[0] == "frame"
    return per_cell(scores[()] if by_frame else scores[()].T, xy)


def _axes(found: Any, usual: list[str]) -> list[str]:
    axes = texts(attribute(found, "dims"))
    if len(axes) == 1:
        axes = texts(json.loads(axes[0]))
    if axes and sorted(axes) != sorted(usual):
        raise ValueError(f"unknown axes {axes}")
    return axes or usual
