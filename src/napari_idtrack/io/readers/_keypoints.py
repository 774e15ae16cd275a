"""One position for an animal of which a pose tracker gives several keypoints."""

from pathlib import Path

import numpy as np

from ...base._errors import IdtrackError
from ._layout import plain
from ._limits import MAX_KEYPOINTS

_CENTRES = ("centroid", "centre", "center", "bodycentre", "bodycenter", "body", "thorax")
_MEASURED = 200  # poses
_FEWEST = 3  # keypoints that span a body; two may be its centre and its head


def check_keypoints(path: Path, count: int) -> None:
    if not 0 < count <= MAX_KEYPOINTS:
        raise IdtrackError(
            f"{path} has {count:,} keypoints for an animal. Keep from 1 to {MAX_KEYPOINTS}."
        )


def centres(poses: np.ndarray, names: list[str]) -> np.ndarray:
    """(frames, 2) from (frames, keypoints, 2): the body's centre, else the mean of those seen."""
    if (centre := _centre(names)) is not None:
        return poses[:, centre].copy()
    seen = ~np.isnan(poses).any(axis=2, keepdims=True)
    with np.errstate(invalid="ignore", over="ignore"):
        return np.asarray(np.where(seen, poses, 0).sum(axis=1) / seen.sum(axis=1))


def spans(poses: np.ndarray) -> list[float]:
    """The greatest distance between keypoints, in some of the frames that show the most."""
    seen = (np.abs(poses) < 1e9).all(axis=2)
    best = np.flatnonzero(seen.sum(axis=1) >= max(seen.sum(axis=1).max(initial=0), _FEWEST))
    some = (poses[frame, seen[frame]] @ [1, 1j] for frame in best[:: len(best) // _MEASURED + 1])
    return [float(np.abs(points[:, None] - points).max()) for points in some]


def remarks(names: list[str]) -> list[str]:
    if len(names) < 2:
        return []
    centre = _centre(names)
    which = "the mean of its keypoints" if centre is None else f"its keypoint {names[centre]!r}"
    return [f"An animal's position is {which}. The pose is not kept."]


def _centre(names: list[str]) -> int | None:
    known = [plain(name) for name in names]
    return next((known.index(name) for name in _CENTRES if name in known), None)
