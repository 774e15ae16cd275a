"""SLEAP's own file, .slp: HDF5 with tables that point into each other.

    frames                 video, frame_idx, and the range of its instances
    instances              track (-1 for none), skeleton, type, and the range of its points
    points, pred_points    x, y and visible, of people's instances and of predicted ones
    tracks_json, videos_json, and the skeletons in the attribute `json` of `metadata`

An instance that a person made replaces the prediction that it was made from, or that has its track.
Before format 1.1, (0, 0) was the corner of a pixel. sleap-io is not used: it brings a dozen
packages, and follows the paths that a file names.
"""

import json
from pathlib import Path, PureWindowsPath
from typing import Any

import numpy as np
from numpy.lib.recfunctions import unstructured_to_structured

from ...base._errors import IdtrackError
from ...base._progress import Progress, Work
from ...video._limits import MAX_FRAMES
from ._choices import ImportChoices
from ._hdf5 import attribute, dataset, small
from ._keypoints import PoseCentres, check_keypoints
from ._limits import MAX_ANIMALS, MAX_ROWS
from ._positions import UNTRACKED, Positions, repeats
from ._tracks import NO_POSITIONS, TrackRows
from ._trajectories import Trajectories, floats
from ._values import listed, named, number, text, texts

_BY_HAND = 0  # an instance's type
_POINTS_AT_ONCE = 1_000_000
_NEWEST = 3  # the first version of the format that may be laid out otherwise


def read_slp(path: Path, file: Any, choices: ImportChoices) -> Work[TrackRows]:
    version = number(attribute(file["metadata"], "format_id")) or 1
    if version >= _NEWEST:
        raise IdtrackError(f"{path} is of a newer SLEAP. There, choose Export Analysis HDF5.")
    frames, instances = (_Records(path, file, name)[:] for name in ("frames", "instances"))
    videos = [named(entry) for entry in _entries(path, file, "videos_json")]
    video, of_video = _video(path, videos, frames, choices.video)
    first, stop = (frames[f"instance_id_{end}"][of_video].astype(int) for end in ("start", "end"))
    if not 0 < (stop - first).sum() <= len(instances) or first.min() < 0:
        raise ValueError("its frames do not fit its instances")
    own = np.repeat(stop - np.cumsum(stop - first), stop - first) + np.arange((stop - first).sum())
    frame = np.repeat(frames["frame_idx"][of_video], stop - first)
    if not ((frame >= 0) & (frame < MAX_FRAMES)).all():
        raise ValueError(f"its frames go beyond the limit of {MAX_FRAMES:,}")
    kept = _not_replaced(frame, instances[own])
    frame, instances = frame[kept].astype(np.int32), instances[own[kept]]

    poses, xy = PoseCentres(path, choices.min_likelihood), np.full((len(frame), 2), np.nan)
    by_hand, skeletons = instances["instance_type"] == _BY_HAND, _skeletons(file)
    for skeleton in np.unique(instances["skeleton"]):
        nodes = skeletons[int(skeleton)]
        check_keypoints(path, len(nodes))
        for table, kind in (("points", by_hand), ("pred_points", ~by_hand)):
            rows = np.flatnonzero(kind & (instances["skeleton"] == skeleton))
            for some in np.array_split(rows, len(rows) * len(nodes) // _POINTS_AT_ONCE + 1):
                if len(some):
                    yield Progress("Reading", int(some[0]), len(frame))
                    points, score = _points(
                        _Records(path, file, table), instances[some], len(nodes)
                    )
                    xy[some] = poses.centres(points - 0.5 * (version < 1.1), nodes, score)

    track = instances["track"].astype(np.int32).clip(UNTRACKED)
    rating = np.where(by_hand, np.inf, np.nan_to_num(floats(instances["score"])))
    order = np.lexsort((rating, track, frame))
    track[order[repeats(frame[order], track[order])]] = UNTRACKED  # the best keeps its track
    used, track[track >= 0] = np.unique(track[track >= 0], return_inverse=True)
    tracks = _entries(path, file, "tracks_json")
    names = [text(tracks[index][1]) for index in used]
    shape = [number(side, 1) for side in listed(named(video.get("backend")).get("shape"))]
    about = Trajectories(
        "sleap-slp",
        NO_POSITIONS,
        fps=number(named(video.get("backend")).get("fps")),
        body_length=poses.body_length,
        names=names,
        video=[name] if (name := _name(video)) else [],
        frame_shape=(int(shape[1]), int(shape[2])) if shape[2:] and shape[1] and shape[2] else None,
        min_likelihood=poses.min_likelihood,
        warnings=poses.warnings(),
    )
    found = Positions(frame, track, xy, tuple(names), {"score": rating})
    return TrackRows(found.take(np.lexsort((track, frame))), about)


class _Records:
    """A table with named fields. SLEAP's web version writes a matrix, and the names beside it."""

    def __init__(self, path: Path, file: Any, name: str) -> None:
        found = dataset(path, file, name)
        if found is None or found.dtype.hasobject:
            raise ValueError(f"it has no table {name!r}")
        self._found, self._path = found, path

    def __getitem__(self, rows: slice) -> np.ndarray:
        found = self._found
        if len(range(*rows.indices(len(found)))) > MAX_ROWS * 5:
            raise IdtrackError(f"{self._path} is too large. In SLEAP, save fewer frames.")
        if found.dtype.names:
            return np.asarray(found[rows])
        names = texts(json.loads(text(attribute(found, "field_names"))))
        return unstructured_to_structured(found[rows].reshape(-1, len(names)), names=names)


def _entries(path: Path, file: Any, name: str) -> list[Any]:
    found = dataset(path, file, name)
    if found is not None and found.size > MAX_ANIMALS:
        raise IdtrackError(
            f"{path} has more than the limit of {MAX_ANIMALS:,} tracks or videos. In SLEAP, track "
            "it again with the number of animals."
        )
    return [json.loads(entry) for entry in listed(small(path, file, name), MAX_ANIMALS)]


def _skeletons(file: Any) -> list[list[str]]:
    """The names of each one's nodes."""
    said = attribute(file["metadata"], "json")
    said = named(json.loads(said.tobytes() if isinstance(said, np.ndarray) else said))
    graphs = (named(one).get("nx_graph", one) for one in listed(said["skeletons"]))
    return [
        [text(said["nodes"][node["id"]]["name"]) for node in listed(graph["nodes"])]
        for graph in graphs
    ]


def _name(video: dict[str, Any]) -> str:
    """A file that holds its frames itself still names the video that they came from."""
    video = named(video.get("source_video")) or video
    return text(named(video.get("backend")).get("filename") or video.get("filename"))


def _video(
    path: Path, videos: list[dict[str, Any]], frames: np.ndarray, wanted: str | None
) -> tuple[dict[str, Any], np.ndarray]:
    """The one to read, and which of the frames are its."""
    filled = frames["instance_id_end"] > frames["instance_id_start"]
    used = [int(index) for index in np.unique(frames["video"][filled])]
    if not used:
        raise IdtrackError(f"{path} holds no instance. Give the file of SLEAP's predictions.")
    known = dict(enumerate(videos))
    names = {index: PureWindowsPath(_name(known.get(index, {}))) for index in used}
    if len(used) > 1:
        # The same name may stand in several folders.
        ours = PureWindowsPath(wanted or "").parts[::-1]
        alike = {
            index: [*(a == b for a, b in zip(ours, name.parts[::-1], strict=False)), 0].index(0)
            for index, name in names.items()
        }
        used = [index for index in used if alike[index] == max(*alike.values(), 1)]
        if len(used) != 1:
            raise IdtrackError(
                f"{path} holds {len(names)} videos: "
                f"{', '.join(name.name for name in names.values()):.300}. Give one of them with "
                "--video, or choose File > Export Analysis HDF5 in SLEAP."
            )
    return known.get(used[0], {}), filled & (frames["video"] == used[0])


def _not_replaced(frame: np.ndarray, instances: np.ndarray) -> np.ndarray:
    by_hand, source = instances["instance_type"] == _BY_HAND, instances["from_predicted"]
    place = frame.astype(np.int64) * 2**32 + instances["track"].astype(np.int64)
    # Without tracks, one that was made from a prediction replaces that one alone.
    taken = place[by_hand & ((instances["track"] >= 0) | (source < 0))]
    replaced = np.isin(instances["instance_id"], source[by_hand]) | np.isin(place, taken)
    return np.asarray(by_hand | ~replaced)


def _points(
    table: _Records, instances: np.ndarray, nodes: int
) -> tuple[np.ndarray, np.ndarray | None]:
    """(instances, nodes, 2) pixels, and any scores."""
    start, stop = (instances[f"point_id_{end}"].astype(np.int64) for end in ("start", "end"))
    if (stop - start != nodes).any() or start.min() < 0:
        raise ValueError("an instance does not fit its skeleton")
    points = table[start.min() : stop.max()][start[:, None] - start.min() + np.arange(nodes)]
    xy = floats(np.stack([points["x"], points["y"]], axis=2))
    xy[points["visible"] == 0] = np.nan
    return xy, floats(points["score"]) if "score" in (points.dtype.names or ()) else None
