"""How many animals a detector finds across the video, and where an example would help it most."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from ...base._progress import Progress, Work
from ...engine.detect._blobs import Blobs
from ...engine.detect._census import BlobStatistics
from ...engine.detect._detector import Detector
from ...engine.detect._regions import chosen_frames
from ...settings._settings import Settings
from ...video._recording import Recording

_CHECKED = 80  # frames
_SAME_PLACE = 0.5  # body lengths
_MOSTLY = 0.7  # of the blobs
# What an example is worth where all seems right, where animals touch, and where there is one too
# many. Where one is missing, it is worth 1.
_PLAIN, _CONTACT, _SPARE = 0.05, 0.2, 0.3


@dataclass(frozen=True)
class Counts:
    """Of some frames from all over the video. None of them is blank."""

    frames: np.ndarray
    blobs: np.ndarray  # in each
    animals: np.ndarray  # in each: a blob counts for as many as its area would hold
    expected: int
    area: float | None = None  # of a typical animal, in pixels of the full-size frame
    still: bool = False  # most blobs stay at one place, as a mark on the floor would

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
    expected = sum(settings.arena_sizes) or settings.animals or 1
    census, none = BlobStatistics(blobs, len(frames)), np.zeros(sum(shown), int)
    if not census.typical.any():
        return Counts(frames[shown], none, none, expected)
    area, length = census.usual(blobs.area), census.usual(blobs.length)
    holds = np.clip((blobs.area / area).round(), 1, expected)
    near = KDTree(blobs.xy).query_ball_point(blobs.xy, _SAME_PLACE * length, return_length=True)
    return Counts(
        frames[shown],
        np.bincount(blobs.frame, minlength=len(frames))[shown],
        np.bincount(blobs.frame, holds, len(frames))[shown].astype(int),
        expected,
        area / (settings.resolution or 1) ** 2,
        bool(np.mean(near > sum(shown) / 2) > _MOSTLY),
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
        missing, spare = counts.expected - counts.animals, counts.blobs > counts.expected
        oddness = (
            np.sqrt(missing.clip(0)) + _SPARE * spare + _CONTACT * (counts.animals > counts.blobs)
        )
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
