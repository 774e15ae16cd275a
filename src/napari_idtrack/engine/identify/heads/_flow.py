"""Following a head that was not found, by Farneback's optical flow."""

import cmath
from dataclasses import dataclass

import cv2
import numpy as np

from ....base._progress import Progress, Work
from ...detect._crops import blob_patch
from .._published import MethodInput
from ._units import PIXEL

STAGE = "Linking segments"

_BODY, _SIDE = 40, 65  # pixels of a view: to a body length, and from side to side
_AROUND = 3  # pixels of a view: the paper's w
_MOVING = PIXEL * _BODY
_BINS = 10
_MAJORITY = 0.5
_LONGEST = 2.0  # seconds: by then the point is on another animal, or on none
_FARNEBACK = (0.5, 2, 5, 3, 5, 1.1, 0)  # pyramid scale and levels, window, rounds, polynomial


@dataclass(frozen=True)
class Path:
    places: np.ndarray  # (steps,) complex: the point in each later frame
    clear: float  # the share of the steps in which most of the flow agreed: the paper's p_r


def major_flow(flow: np.ndarray) -> tuple[complex, float]:
    """The step of the middle of a square of complex flow, and the share of it that agrees."""
    middle = len(flow) // 2
    around = slice(middle - _AROUND, middle + _AROUND + 1)
    moving = flow[around, around][np.abs(flow[around, around]) > _MOVING]
    if not len(moving):
        return 0j, 0.0
    bins = np.round(np.angle(moving) / (2 * np.pi) * _BINS).astype(int) % _BINS
    major = bins == np.bincount(bins).argmax()
    direction = cmath.rect(1, cmath.phase(moving[major].sum()))
    ray = middle + np.round(np.outer([direction.imag, direction.real], range(_AROUND))).astype(int)
    return direction * float(np.abs(flow[tuple(ray)]).max()), float(major.mean())


class Flow:
    """Sees the blobs of one arena on an empty floor."""

    def __init__(self, case: MethodInput) -> None:
        self._case, self._step = case, case.linked.grid.length / _BODY
        self._bounds = np.searchsorted(
            case.blobs.frame[case.members], np.arange(len(case.tracked) + 1)
        )
        self._paths: dict[tuple[complex, int, int], Path] = {}

    def follow(self, place: complex, frame: int, until: int) -> Work[Path | None]:
        """From a place in `frame` to frame `until`. None if that is too late, or past a pause."""
        case, key = self._case, (place, frame, until)
        if until - frame > _LONGEST * case.fps or case.linked.pause[frame + 1 : until + 1].any():
            return None
        if key not in self._paths:
            places, shares = [], []
            for now in range(frame, until):
                yield Progress(STAGE)
                old, new = self._view(place, now), self._view(place, now + 1)
                flow = np.zeros((_SIDE, _SIDE, 2), np.float32)
                flow = cv2.calcOpticalFlowFarneback(old, new, flow, *_FARNEBACK).view(np.complex64)
                step, share = major_flow(flow[..., 0])
                place += step * self._step
                places.append(place)
                shares.append(share)
            self._paths[key] = Path(np.array(places), float(np.mean(np.array(shares) > _MAJORITY)))
        return self._paths[key]

    def _view(self, place: complex, frame: int) -> np.ndarray:
        case, step = self._case, self._step
        blobs = case.members[self._bounds[frame] : self._bounds[frame + 1]]
        distance = np.abs(case.blobs.xy[blobs] @ [1, 1j] - place)
        corner, shrink = place - _SIDE // 2 * step * (1 + 1j), float(max(1, round(step)))
        view, zoom = np.zeros((_SIDE, _SIDE)), shrink / step
        for blob in blobs[distance < case.blobs.length[blobs] + _SIDE * step].tolist():
            image, origin = blob_patch(case.pixels(), blob, shrink, 1.0)
            offset = (origin - corner) / step
            matrix = np.array([[zoom, 0, offset.real], [0, zoom, offset.imag]])
            np.maximum(view, cv2.warpAffine(image, matrix, view.shape), out=view)
        return cv2.convertScaleAbs(view)
