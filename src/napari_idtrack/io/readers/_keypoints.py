"""One position for an animal of which a pose tracker gives several keypoints."""

from pathlib import Path

import numpy as np

from ...base._errors import IdtrackError
from ._limits import MAX_COORDINATE, MAX_KEYPOINTS
from .tables._layout import plain

_CENTRES = ("centroid", "centre", "center", "bodycentre", "bodycenter", "body", "thorax")
_MEASURED = 200  # poses
_FEWEST = 3  # keypoints that span a body; two may be its centre and its head


def check_keypoints(path: Path, count: int) -> None:
    if not 0 < count <= MAX_KEYPOINTS:
        raise IdtrackError(
            f"{path} has {count:,} keypoints for an animal. Keep from 1 to {MAX_KEYPOINTS}."
        )


class PoseCentres:
    """Takes a file's poses, some at a time, and keeps count of what it leaves out."""

    def __init__(self, path: Path, min_likelihood: float | None) -> None:
        self._path, self._least = path, min_likelihood
        self._lengths: list[float] = []
        self._names: list[str] = []
        self._points = self._unlikely = self._placeholders = self._lost = self._centreless = 0
        self._weighed = False

    def centres(
        self, poses: np.ndarray, names: list[str], likelihood: np.ndarray | None = None
    ) -> np.ndarray:
        """(rows, 2) from (rows, keypoints, 2): the body's centre, else the mean of those seen."""
        given = ~np.isnan(poses).any(axis=2)
        seen = given.copy()
        if likelihood is not None:
            self._weighed = True
            # DeepLabCut writes -1, or 0, in all three cells of a point that it did not find.
            seen &= ~((poses == -1).all(axis=2) | ((poses == 0).all(axis=2) & (likelihood <= 0)))
            self._placeholders += int(given.sum() - seen.sum())
            unlikely = seen & (likelihood < (self._least or -np.inf))
            self._unlikely += int(unlikely.sum())
            seen &= ~unlikely
        if (far := seen & (np.abs(poses) > MAX_COORDINATE).any(axis=2)).any():
            raise IdtrackError(
                f"{self._path} has a point at {np.abs(poses[far]).max():g}. No frame is that "
                "large. Give pixels, and NaN for a missing animal."
            )
        self._points += int(given.sum())
        self._names = max(self._names, names, key=len)
        self._lengths += _spans(poses, seen)
        used = slice(None) if (centre := _centre(names)) is None else slice(centre, centre + 1)
        self._centreless += int((given.any(axis=1) & ~given[:, used].any(axis=1)).sum())
        poses, seen = poses[:, used], seen[:, used, None]
        self._lost += int((given[:, used].any(axis=1) & ~seen.any(axis=(1, 2))).sum())
        with np.errstate(invalid="ignore"):
            return np.asarray(np.where(seen, poses, 0).sum(axis=1) / seen.sum(axis=1))

    @property
    def body_length(self) -> float | None:
        return float(np.median(self._lengths)) if self._lengths else None

    @property
    def min_likelihood(self) -> float | None:
        """None if there were no likelihoods to compare with it."""
        return self._least if self._weighed else None

    def warnings(self) -> list[str]:
        said, names = [], self._names
        if len(names) > 1:
            centre = _centre(names)
            which = f"its keypoint {names[centre]!r}" if centre is not None else None
            said.append(
                f"An animal's position is {which or 'the mean of its keypoints in sight'}. The "
                "pose is not kept."
                + f" Poses without it count as missing ({self._centreless:,} in all)."
                * bool(self._centreless)
            )
        kinds = []
        if self._unlikely:
            kinds.append(f"{self._unlikely:,} under a likelihood of {self._least:g}")
        if self._placeholders:
            kinds.append(f"{self._placeholders:,} placeholders")
        if kinds:
            said.append(
                f"Of {self._points:,} points, {' and '.join(kinds)} count as missing. That takes "
                f"away {self._lost:,} positions of animals."
                + " --min-likelihood sets the limit."
                * bool(self._unlikely)
            )
        return said


def _spans(poses: np.ndarray, seen: np.ndarray) -> list[float]:
    """The greatest distance between keypoints, in some of the poses that show the most."""
    best = np.flatnonzero(seen.sum(axis=1) >= max(seen.sum(axis=1).max(initial=0), _FEWEST))
    some = (poses[row, seen[row]] @ [1, 1j] for row in best[:: len(best) // _MEASURED + 1])
    return [float(np.abs(points[:, None] - points).max()) for points in some]


def _centre(names: list[str]) -> int | None:
    known = [plain(name) for name in names]
    return next((known.index(name) for name in _CENTRES if name in known), None)
