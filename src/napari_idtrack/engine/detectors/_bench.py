"""The samples of a recording, made ready for trials. What is slow to work out is kept with them."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TypeVar

import cv2
import numpy as np

from ...base._cores import in_parallel
from ...base._progress import Work
from ...settings._settings import Settings
from ...video._part import Picture
from ..detect._detector import Detector, FrameBlobs
from ..detect._images import as_mask, median, resized, scaled
from ..detect._regions import arena_map
from ..detect._samples import Samples
from ._camera import displacement
from ._contrast import contrast
from ._steady import Steadied, camera_moves, size_of
from ._trial import Expected, activity

T = TypeVar("T")

_MOST_PIXELS = 1_400_000  # of the pictures in which explanations are sought
_HASTY_PIXELS, _HASTY_BODY = 200_000, (8, 24)  # the same in haste, and pixels to a body length
_ACTIVITY_SIDE = 240  # pixels
_KNOCK = 2.0  # pixels that the camera must move for the threshold detector to be ruled out


class Bench:
    def __init__(self, samples: Samples, settings: Settings, hasty: bool = False) -> None:
        self.samples, self.settings, self.full = samples, settings, samples.shape
        self.animals = sum(settings.arena_sizes) or settings.animals
        self.hasty, fitting = (
            hasty,
            np.sqrt((_HASTY_PIXELS if hasty else _MOST_PIXELS) / np.prod(self.full)),
        )
        if hasty and settings.body_length:
            fitting = np.clip(fitting, *np.divide(_HASTY_BODY, settings.body_length))
        fitting = np.floor(100 * fitting) / 100
        self.finest = float(np.clip(fitting, 0.05, 1))  # the resolution of `steadied`

    def knocked(self) -> bool:
        def farthest() -> float:
            greys = [grey for grey, _ in self._thumbnails()[::3]]
            moves = [displacement(move, greys[0].shape) for move in camera_moves(greys)]
            return max(moves) * self.full[1] / greys[0].shape[1]

        return self._kept("camera", farthest) > _KNOCK

    def steadied(self, resolution: float | None = None) -> Steadied:
        samples, shape = self.samples, scaled(self.full, resolution or self.finest)
        making = partial(Steadied.of, samples.pictures, samples.spread, shape)
        return self._kept(("steadied", shape), making)

    def found_by(self, detector: Detector) -> list[FrameBlobs]:
        """In the samples as they were filmed."""
        pictures = self.samples.pictures
        return list(in_parallel(lambda k: detector.find(pictures[k], k), range(len(pictures))))

    def roughly_expected(self, floor: np.ndarray) -> Expected:
        """Quick, and with too much activity where the light or the camera is unsteady.

        What matches the full-size `floor` is no activity, even where the median holds a sleeper.
        """
        greys, chromas = zip(*self._thumbnails(), strict=True)
        usual = median(list(greys))
        bare = self._shrunk(floor)
        changes = [cv2.min(cv2.absdiff(grey, usual), cv2.absdiff(grey, bare)) for grey in greys]
        if chromas[0] is not None:
            usual = median(list(chromas))
            changes = list(map(cv2.add, changes, (size_of(2 * (c - usual)) for c in chromas)))
        return self._expected(changes, self._examples(), None)

    def expected(self, steadied: Steadied, length: float | None = None) -> Expected:
        """`length` is that of the animals in the examples, in pixels of the full-size frame."""
        changes = [
            contrast(steadied.view(k), "both") for k in np.flatnonzero(steadied.spread).tolist()
        ]
        examples = {k: steadied.placed(k, points) for k, points in self._examples().items()}
        expected = self._expected(changes, examples, length and length / self.full[1])
        return replace(expected, resting=steadied.resting)

    def allowed(self, shape: tuple[int, int]) -> np.ndarray:
        return as_mask(arena_map(self.settings, self.full, shape) > 0)

    def latest(self, name: str, question: object, work: Work[T]) -> Work[T]:
        """What `work` returns, unless it was last done for the same question."""
        memo = self.samples.memo
        if name not in memo or memo[name][0] != question:
            memo[name] = question, (yield from work)
        answer: T = memo[name][1]
        return answer

    def _examples(self) -> dict[int, np.ndarray]:
        return {k: (points + 0.5) / self.full[1] for k, points in self.samples.examples.items()}

    def _expected(
        self, changes: list[np.ndarray], examples: dict[int, np.ndarray], length: float | None
    ) -> Expected:
        allowed = self.allowed((changes[0].shape[0], changes[0].shape[1]))
        small = scaled(self.full, min(1, _ACTIVITY_SIDE / max(self.full)))
        active = [activity(change & allowed, small) for change in changes]
        return Expected(self.samples.spread, self.animals, active, examples, length)

    def _thumbnails(self) -> list[Picture]:
        """Of the spread samples."""

        def shrunk(sample: int) -> Picture:
            grey, chroma = self.samples.pictures[sample]
            small = self._shrunk(grey)
            return Picture(small, None if chroma is None else resized(chroma, small.shape))

        spread = np.flatnonzero(self.samples.spread).tolist()
        return self._kept("thumbnails", lambda: [*in_parallel(shrunk, spread)])

    def _shrunk(self, grey: np.ndarray) -> np.ndarray:
        factor = max(max(self.full) // _ACTIVITY_SIDE, 1)  # a whole one is much quicker
        shape = (max(self.full[0] // factor, 1), max(self.full[1] // factor, 1))
        return resized(grey[: shape[0] * factor, : shape[1] * factor], shape)

    def _kept(self, key: object, make: Callable[[], T]) -> T:
        if key not in self.samples.memo:
            self.samples.memo[key] = make()
        found: T = self.samples.memo[key]
        return found
