"""A few frames from all over the recording, from which everything is estimated."""

import threading
from dataclasses import dataclass, field
from itertools import chain
from typing import Any

import cv2
import numpy as np

from ...base._cores import cores, in_parallel
from ...base._errors import IdtrackError
from ...base._progress import Progress, Work, run_in_thread
from ...settings._settings import MAX_ANIMALS, Settings
from ...video._part import Picture
from ...video._recording import Recording
from ._images import resized, scaled
from ._light import Exposure, gain, sparse
from ._regions import chosen_frames

STAGE = "Looking at the video"

_MOST, _FEWEST = 32, 12
_PIXEL_BUDGET = 160_000_000
_MOSTLY, _NEARLY_ALL = 0.75, 0.9
_READERS = 4  # at most: each must open the file
_CHROMA_SIDE = 640  # pixels
_STRETCH_EVERY = 4  # samples
_FOLLOWERS = 2  # frames of a stretch after its sample
_FOLLOWER_SECONDS = 1 / 15  # between them


@dataclass(frozen=True)
class Samples:
    """Full-size frames in order of time, all brought to the same light. None is blank.

    Most are `spread` over the recording. The others follow one of those closely, and make a short
    stretch with it.
    """

    pictures: list[Picture]
    spread: np.ndarray  # (pictures,) bool
    exposure: Exposure
    examples: dict[int, np.ndarray]  # by sample: the (animals, 2) places that the user gave
    # Slow findings that no override changes, so that the preview follows the form at once.
    memo: dict[Any, Any] = field(default_factory=dict, compare=False)

    @property
    def frames(self) -> list[np.ndarray]:
        """The brightness of the spread pictures."""
        return [self.pictures[k].grey for k in np.flatnonzero(self.spread)]

    @property
    def shape(self) -> tuple[int, int]:
        height, width = self.pictures[0].grey.shape
        return height, width


def take_samples(recording: Recording, settings: Settings) -> Work[Samples]:
    frames = chosen_frames(settings, recording.frames)
    spread = _spread_over(frames, recording)
    steps = max(round(recording.own_fps * _FOLLOWER_SECONDS), 1) * np.arange(1, _FOLLOWERS + 1)
    starts = spread[_STRETCH_EVERY // 2 :: _STRETCH_EVERY]
    examples = _examples(recording, settings)
    spread = np.union1d(spread, np.array(list(examples), int))
    wanted = np.union1d(spread, np.intersect1d(starts[:, None] + steps, frames))
    # At a key frame, a decoder's threads only begin frames that nobody wants.
    threaded = bool(np.isin(spread, recording.key_frames).mean() < _MOSTLY)
    pictures = yield from _read(recording, wanted, threaded)
    exposure = Exposure.of([picture.grey for picture in pictures])
    shown = np.array([not exposure.is_blank(picture.grey) for picture in pictures])
    if blank := [frame for frame in wanted[~shown].tolist() if len(examples.get(frame, ()))]:
        raise IdtrackError(
            f"An example shows animals in frame {blank[0]}, which is black or washed out. "
            "Remove it."
        )
    numbered = enumerate(wanted[shown].tolist())
    examples = {sample: examples[frame] for sample, frame in numbered if frame in examples}
    pictures = [picture for picture, kept in zip(pictures, shown, strict=True) if kept]
    is_spread = np.isin(wanted, spread)[shown]
    is_spread[0] = True
    usual = np.median([sparse(pictures[k].grey) for k in np.flatnonzero(is_spread)], axis=0)

    def relight(sample: int) -> None:
        grey, chroma = pictures[sample]
        dim = 1 / float(gain(sparse(grey), usual))
        grey = cv2.convertScaleAbs(grey, alpha=dim)
        pictures[sample] = Picture(grey, None if chroma is None else chroma * dim)

    list(in_parallel(relight, range(len(pictures))))
    return Samples(pictures, is_spread, exposure, examples)


def few_with_examples(samples: Samples, recording: Recording, settings: Settings) -> Work[Samples]:
    """A few of the spread samples, and then the examples of these settings."""
    spread, examples = (
        np.flatnonzero(samples.spread),
        dict(sorted(_examples(recording, settings).items())),
    )
    few = [samples.pictures[k] for k in spread[:: len(spread) // _FEWEST + 1]]
    pictures = few + (yield from _read(recording, np.array(list(examples), int), True))
    numbered = dict(enumerate(examples.values(), len(few)))
    return Samples(pictures, np.ones(len(pictures), bool), samples.exposure, numbered)


def _read(recording: Recording, frames: np.ndarray, threaded: bool) -> Work[list[Picture]]:
    """By one decoder that has threads, or else by several that have none."""
    shares = np.array_split(frames, 1 if threaded else min(cores(), _READERS))
    read: list[list[Picture]] = [[] for _ in shares]
    stopped = threading.Event()

    def fill(share: int) -> None:
        for grey, chroma in recording.pictures(shares[share].tolist(), threaded):
            if stopped.is_set():
                return
            if chroma is not None:
                factor = min(1, _CHROMA_SIDE / max(chroma.shape))
                chroma = resized(chroma, scaled(chroma.shape, factor))
            read[share].append(Picture(grey, chroma))

    try:
        for _ in run_in_thread(Progress(STAGE), lambda: [*in_parallel(fill, range(len(read)))]):
            yield Progress(STAGE, sum(map(len, read)), len(frames))
    finally:
        stopped.set()
    return list(chain.from_iterable(read))


def _examples(recording: Recording, settings: Settings) -> dict[int, np.ndarray]:
    """By frame."""
    size = np.array([recording.width, recording.height])
    for example in settings.examples:
        if example.frame >= recording.frames:
            raise IdtrackError(
                f"An example is in frame {example.frame}, but the video's last frame is "
                f"{recording.frames - 1}. Remove it. To use the examples of another video, give "
                "its result with --detector-from."
            )
        if len(example.points) > (settings.animals or MAX_ANIMALS):
            raise IdtrackError(
                f"The example in frame {example.frame} has {len(example.points)} points, but the "
                f"number of animals is {settings.animals}. Give one point for each animal in sight."
            )
        for x, y in example.points:
            if not (-0.5 <= x <= size[0] and -0.5 <= y <= size[1]):
                raise IdtrackError(
                    f"The example in frame {example.frame} has the point [{x:g}, {y:g}], outside "
                    f"the picture of {size[0]} by {size[1]} pixels. Give each point as [x, y]."
                )
    return {example.frame: np.reshape(example.points, (-1, 2)) for example in settings.examples}


def _spread_over(frames: np.ndarray, recording: Recording) -> np.ndarray:
    """Evenly spaced among `frames`, or at a key frame near by."""
    count = int(np.clip(_PIXEL_BUDGET // (recording.height * recording.width), _FEWEST, _MOST))
    wanted = np.unique(frames[np.linspace(0, len(frames) - 1, count).round().astype(int)])
    keys = np.intersect1d(recording.key_frames, frames)
    if not len(keys):
        return wanted
    nearest = keys[np.abs(keys[:, None] - wanted).argmin(axis=0)]
    if len(own := np.unique(nearest)) >= _NEARLY_ALL * len(wanted):
        return own  # reaching the few others would cost as much as all of these
    is_near = np.abs(nearest - wanted) < len(frames) / count / 2
    return np.unique(np.where(is_near, nearest, wanted))
