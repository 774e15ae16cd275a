"""Settings that find themselves."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...base._progress import Progress, Work, run_in_thread
from ...settings._settings import MAX_ANIMALS, Settings
from ...video._recording import Recording
from ._background import animals_are_dark
from ._blobs import Blobs
from ._census import BlobStatistics
from ._detector import Detector
from ._floor import Floor
from ._regions import arena_map
from ._samples import STAGE, Samples, take_samples
from ._survey import Survey, survey

_ENOUGH_LENGTH = 100  # pixels: a longer animal shows the network nothing more
_SMALLEST = 0.2  # of the smallest animal's area: less is dust


@dataclass(frozen=True)
class Estimate:
    """All that it takes to make a detector, in a form that can be stored or sent."""

    text: str  # the completed settings, as JSON
    floor: Floor

    @property
    def settings(self) -> Settings:
        return Settings.model_validate_json(self.text)

    def detector(self) -> Detector:
        return Detector(self.settings, self.floor)


def estimate_from(recording: Recording, settings: Settings) -> Work[Estimate]:
    samples = yield from take_samples(recording, settings)
    completed, floor = yield from _completed(samples, settings)
    return Estimate(completed.model_dump_json(), floor)


def estimate(samples: Samples, settings: Settings) -> Work[Detector]:
    """A detector with the user's settings, and estimates for those left open."""
    return Detector(*(yield from _completed(samples, settings)))


def _completed(samples: Samples, settings: Settings) -> Work[tuple[Settings, Floor]]:
    arenas = arena_map(settings, samples.shape, samples.shape)
    polarity = settings.polarity
    if polarity is None:
        if settings.regions not in samples.memo:
            samples.memo[settings.regions] = yield from run_in_thread(
                Progress(STAGE), lambda: animals_are_dark(samples, arenas > 0)
            )
        polarity = "dark" if samples.memo[settings.regions] else "light"
    arena_sizes = settings.arena_sizes or ([settings.animals] if settings.animals else [])
    question = (polarity, settings.regions, arena_sizes)
    asked, found = samples.memo.get(Survey, (None, None))
    if asked != question:
        found = yield from survey(samples, polarity == "dark", arenas, arena_sizes)
        samples.memo[Survey] = question, found

    def completed(estimates: dict[str, Any]) -> Settings:
        return settings.changed(**estimates | settings.model_dump(exclude_none=True))

    limits: dict[str, Any] = {
        "polarity": polarity,
        "intensity": _intensity(found, settings.background),
    }
    limits |= {"join": min(found.join, 200), "trim": min(found.trim, 200)}
    census = found.census
    if not settings.background or any(
        getattr(settings, name) not in (None, value) for name, value in limits.items()
    ):
        rough = Detector(completed(limits | {"area": (4, 1e9), "resolution": 1}), found.floor)
        census = yield from run_in_thread(Progress(STAGE), lambda: _recount(rough, samples))
    return completed(limits | _sizes(census, sum(arena_sizes))), found.floor


def _intensity(found: Survey, background: bool) -> tuple[float, float]:
    if background:
        return found.edge, 255
    if found.floor.dark:
        return 0, max(round(found.floor.level - found.edge), 0)
    return min(round(found.floor.level + found.edge), 255), 255


def _recount(detector: Detector, samples: Samples) -> BlobStatistics:
    frames = samples.frames[:: max(1, len(samples.frames) // 8)]
    blobs = Blobs.joined([detector.blobs(frame, i)[0] for i, frame in enumerate(frames)])
    # The census is in full-size pixels.
    scale = detector.settings.resolution or 1
    sizes = {"area": blobs.area / scale**2, "length": blobs.length / scale}
    return BlobStatistics(Blobs(**vars(blobs) | sizes), len(frames))


def _sizes(census: BlobStatistics, animals: int) -> dict[str, Any]:
    if not census.typical.any():
        return {"animals": animals or 1, "area": (20, 1e6), "body_length": 30, "resolution": 1}
    blobs = census.blobs
    seen = int(np.clip(census.animals(), 1, MAX_ANIMALS))
    # The stated number counts only where far fewer show, so that correcting it changes no blob.
    heap = max(seen, 2 * animals / 3)
    area, length = census.usual(blobs.area), census.usual(blobs.length)
    smallest = census.least(blobs.area)
    largest = np.median(
        [blobs.area[blobs.frame == i].max(initial=0) for i in range(census.samples)]
    )
    return {
        "animals": animals or seen,
        "area": (round(max(_SMALLEST * smallest, 4)), round(2 * (heap * area + largest))),
        "body_length": round(float(np.clip(length, 2, 5000)), 1),
        "resolution": 1
        if length < 1.3 * _ENOUGH_LENGTH
        else max(round(_ENOUGH_LENGTH / length, 2), 0.05),
    }
