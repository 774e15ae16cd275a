"""How many animals a detector finds across the video, and where an example would help it most."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from ...base._progress import Progress, Work
from ...engine.detect._blobs import Blobs
from ...engine.detect._census import BlobStatistics
from ...engine.detect._detector import Detector
from ...engine.detect._regions import chosen_frames
from ...settings._settings import Settings
from ...video._recording import Recording

_CHECKED = 80  # frames
_CONTACT = 0.3  # how odd a blob of two animals is, beside an animal that is missing
_PLAIN = 0.2  # and a frame in which all is as it should be


@dataclass(frozen=True)
class Counts:
    """Of some frames from all over the video. None of them is blank."""

    frames: np.ndarray
    blobs: np.ndarray  # in each
    animals: np.ndarray  # in each: a blob counts for as many as its area would hold
    expected: int
    area: float  # of a typical animal, in pixels of the full-size frame

    @property
    def odd(self) -> np.ndarray:
        """Where neither the blobs nor their areas make the expected number."""
        return np.asarray((self.animals != self.expected) & (self.blobs != self.expected))


def count_animals(recording: Recording, detector: Detector) -> Work[Counts]:
    settings = detector.settings
    frames, found = frames_to_check(recording, settings), []
    for number, picture in enumerate(recording.pictures(frames.tolist(), threaded=False)):
        yield Progress("Counting the animals", number, len(frames))
        found.append(detector.find(picture, number))
    blobs, shown = Blobs.joined([one.blobs for one in found]), [not one.blank for one in found]
    area = BlobStatistics(blobs, len(frames)).usual(blobs.area) if len(blobs) else 1
    expected = sum(settings.arena_sizes) or settings.animals or 1
    holds = np.clip((blobs.area / area).round(), 1, expected)
    each = (np.bincount(blobs.frame, w, len(frames))[shown].astype(int) for w in (None, holds))
    return Counts(
        frames[shown], next(each), next(each), expected, area / (settings.resolution or 1) ** 2
    )


def frames_to_check(recording: Recording, settings: Settings) -> np.ndarray:
    """Evenly spread over the intervals. A key frame near by is taken, since it is quick to read."""
    frames = chosen_frames(settings, recording.frames)
    keys = np.intersect1d(recording.key_frames, frames)
    edges = np.unique(np.linspace(0, len(frames), _CHECKED + 1).astype(int))
    starts, lasts = frames[edges[:-1]], frames[edges[1:] - 1]
    following = np.append(keys, recording.frames)[np.searchsorted(keys, starts)]
    return np.where(following <= lasts, following, starts)


def most_helpful(frames: np.ndarray, counts: Counts | None, seen: Collection[int]) -> int:
    """The frame that is counted worst and lies farthest from those `seen`, among `frames`."""
    oddness = np.zeros(len(frames))
    if counts is not None and len(counts.frames):
        frames = counts.frames
        wrong = np.abs(counts.animals - counts.expected) * counts.odd
        oddness = np.sqrt(wrong + _CONTACT * (counts.animals - counts.blobs))
    away = np.abs(frames[:, None] - np.array([*seen], int)).min(axis=1, initial=frames[-1] + 1)
    return int(frames[np.argmax((_PLAIN + oddness) * np.sqrt(away))])


def guesses(labels: np.ndarray, area: float | None, animals: int) -> list[tuple[float, float]]:
    """An x, y on each of the likeliest animals in an image of blobs. `area` is a typical one's."""
    rows, columns = np.nonzero(labels)
    owner = labels[rows, columns]
    numbers, areas = np.unique(owner, return_counts=True)
    sizes = areas / (area or np.median(areas) if len(areas) else 1)
    holds = np.clip(sizes.round(), 1, animals).astype(int)
    marks = []
    for blob in np.argsort(np.abs(np.log(sizes / holds)) + _CONTACT * np.log(holds))[:animals]:
        pixels = np.column_stack([columns, rows])[owner == numbers[blob]]
        along = pixels @ np.linalg.svd(pixels - pixels.mean(axis=0), full_matrices=False)[2][0]
        for part in np.array_split(pixels[along.argsort()], min(holds[blob], len(pixels))):
            x, y = part[np.linalg.norm(part - part.mean(axis=0), axis=1).argmin()]
            marks.append((float(x), float(y)))
    return marks[:animals]
