"""Estimates for what the settings leave open: the threshold's limits, and the animals' sizes."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...base._progress import Progress, Work, run_in_thread
from ...settings._settings import MAX_ANIMALS, Settings
from ..detect._blobs import Blobs
from ..detect._census import BlobStatistics
from ..detect._floor import Floor
from ..detect._regions import arena_map
from ..detect._samples import STAGE, Samples
from ._background import animals_are_dark
from ._survey import Survey, survey
from ._threshold import ThresholdDetector

_ENOUGH_LENGTH = 100  # pixels: a longer animal shows the network nothing more
_SMALLEST = 0.2  # of the smallest animal's area: less is dust
ANY_AREA = (4, 1e9)


def by_threshold(samples: Samples, settings: Settings) -> Work[tuple[Settings, Floor]]:
    """The threshold detector's completed settings, and its floor."""
    arenas = arena_map(settings, samples.shape, samples.shape)
    polarity = settings.polarity or (yield from polarity_of(samples, settings))
    groups = settings.arena_sizes or ([settings.animals] if settings.animals else [])
    question = (polarity, settings.regions, groups)
    asked, found = samples.memo.get(Survey, (None, None))
    if asked != question:
        found = yield from survey(samples, polarity == "dark", arenas, groups)
        samples.memo[Survey] = question, found

    limits: dict[str, Any] = {
        "polarity": polarity,
        "intensity": _intensity(found, settings.background),
    }
    limits |= {"join": min(found.join, 200), "trim": min(found.trim, 200)}
    census = found.census
    if not settings.background or any(
        getattr(settings, name) not in (None, value) for name, value in limits.items()
    ):
        loose = completed(settings, limits | {"area": ANY_AREA, "resolution": 1})
        rough = ThresholdDetector(loose, found.floor, samples.exposure)
        census = yield from run_in_thread(Progress(STAGE), lambda: _recount(rough, samples))
    limits |= {"detector": "threshold"} | sizes(census, sum(groups))
    return completed(settings, limits), found.floor


def polarity_of(samples: Samples, settings: Settings) -> Work[str]:
    """Whether what moves in the regions is rather dark or light."""
    if settings.regions not in samples.memo:
        allowed = arena_map(settings, samples.shape, samples.shape) > 0
        samples.memo[settings.regions] = yield from run_in_thread(
            Progress(STAGE), lambda: animals_are_dark(samples, allowed)
        )
    return "dark" if samples.memo[settings.regions] else "light"


def completed(settings: Settings, estimates: dict[str, Any]) -> Settings:
    """What the user gave always stands."""
    values = estimates | settings.model_dump(exclude_none=True)
    if not settings.animals and not settings.arena_sizes and "animals" in values:
        values["animals"] = max([values["animals"], *(len(e.points) for e in settings.examples)])
    return settings.changed(**values)


def _intensity(found: Survey, background: bool) -> tuple[float, float]:
    if background:
        return found.edge, 255
    if found.floor.dark:
        return 0, max(round(found.floor.level - found.edge), 0)
    return min(round(found.floor.level + found.edge), 255), 255


def _recount(detector: ThresholdDetector, samples: Samples) -> BlobStatistics:
    pictures = samples.pictures[:: max(1, len(samples.pictures) // 8)]
    blobs = Blobs.joined([detector.find(picture, i).blobs for i, picture in enumerate(pictures)])
    return BlobStatistics(in_full_size(blobs, detector.settings.resolution or 1), len(pictures))


def in_full_size(blobs: Blobs, resolution: float) -> Blobs:
    """As far as a census needs it."""
    lengths = {"length": blobs.length / resolution, "width": blobs.width / resolution}
    return replace(blobs, area=blobs.area / resolution**2, **lengths)


def resolution_for(length: float) -> float:
    return 1 if length < 1.3 * _ENOUGH_LENGTH else max(round(_ENOUGH_LENGTH / length, 2), 0.05)


def sizes(census: BlobStatistics, animals: int) -> dict[str, Any]:
    """The settings that follow from a census in full-size pixels."""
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
        "resolution": resolution_for(length),
    }
