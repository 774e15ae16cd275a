"""Proposing values for the contrast detector, and trying each on the samples."""

from dataclasses import dataclass
from functools import partial
from itertools import chain, count

import cv2
import numpy as np

from ...base._cores import in_parallel
from ...base._progress import Progress, Work, run_in_thread
from ...settings._settings import Settings
from ..detect._blobs import Blobs
from ..detect._detector import AS_IT_IS
from ..detect._extract import extract
from ..detect._floor import Difference
from ..detect._images import as_mask, resized, scaled
from ..detect._regions import arena_map
from ..detect._runs import Runs
from ._contrast import BLUR, contrast, evened, limit, smoothed
from ._steady import Steadied
from ._trial import Expected, Trial, census_of, try_out

STAGE = "Trying ways to see the animals"
TRYING = Progress(STAGE)

_SHARP = 0.6  # pixels: the least blur, which only takes the edge off noise
_SMALLEST_SIDE = 24  # pixels of the coarsest picture
_LEVELS = (0.3, 0.45, 0.6)  # of the animals' peak contrast: where an outline may lie
_LEAST_CONTRAST = 4.0  # grey levels
_NOISE_MARGIN = 10.0  # standard deviations
_SPECK = 4  # pixels
_FAR_TOO_MANY = (20, 200)  # blobs in a frame: for each animal, and in any case
_FINE_ENOUGH = 12  # blurs to a body's width: a finer picture shows only its texture
_PROMISING = 0.6  # of the best score: what earns a polarity a look at the two finest blurs
_SOUND = 0.5  # a score from which an explanation's body width is believed
_TRIM = 0.55  # of a body's thickness
_THICK = 6  # pixels of thickness below which trimming would eat the body
_COARSENESS = 0.15  # the share of its score that a blur as wide as the body costs


@dataclass(frozen=True)
class Explanation:
    """Lengths are in pixels of the full-size frame."""

    polarity: str
    blur: float
    intensity: float
    trim: float
    trial: Trial
    length: float  # of a typical animal
    width: float

    @property
    def merit(self) -> float:
        """Of two that score alike, the sharper keeps neighbours apart for longer."""
        return self.trial.score * (1 - _COARSENESS * min(self.blur / self.width, 1))


def search(
    steadied: Steadied, expected: Expected, settings: Settings, full: tuple[int, int]
) -> Work[Explanation | None]:
    """The best explanation, within what the settings say. None if nothing changes at all."""
    coloured = steadied.background.chroma.size > 0
    polarities = ["dark", "light", "both", *["colour"] * coloured]
    tried: list[Explanation] = []
    ladders = yield from run_in_thread(
        TRYING,
        lambda: list(
            in_parallel(
                partial(_Ladder, steadied, expected, settings, full),
                [settings.polarity] if settings.polarity else polarities,
            )
        ),
    )
    blurs = ladders[0].blurs if settings.blur is None else [settings.blur]
    for step, blur in enumerate(blurs):
        best = max(tried, key=_merit, default=None)
        if best and best.trial.score > _SOUND:
            if best.width > _FINE_ENOUGH * blur:
                break
            if blur in blurs[-2:]:
                good = {e.polarity for e in tried if e.merit > _PROMISING * best.merit}
                ladders = [ladder for ladder in ladders if ladder.polarity in good]
        trying = in_parallel(partial(_Ladder.explanations, blur=blur), ladders)
        tried += yield from run_in_thread(
            Progress(STAGE, step, len(blurs)), partial(list, chain.from_iterable(trying))
        )
    if settings.trim is None:
        by_polarity = {ladder.polarity: ladder for ladder in ladders}
        leaders = [e for e in sorted(tried, key=_merit)[::-1] if e.polarity in by_polarity][:4]
        trying = in_parallel(lambda e: by_polarity[e.polarity].trimmed(e), leaders)
        tried += yield from run_in_thread(TRYING, partial(list, chain.from_iterable(trying)))
    return max(tried, key=_merit, default=None)


def _merit(explanation: Explanation) -> float:
    return explanation.merit


class _Ladder:
    """The contrast of the samples in one polarity, at every size."""

    def __init__(
        self,
        steadied: Steadied,
        expected: Expected,
        settings: Settings,
        full: tuple[int, int],
        polarity: str,
    ) -> None:
        self.polarity, self._settings, self._full = polarity, settings, full
        self._expected, self._spread, self._animals = expected, expected.spread, expected.animals
        self._images = [contrast(steadied.view(k), polarity) for k in range(len(self._spread))]
        shape = self._images[0].shape
        self._pixel = full[1] / shape[1]
        halvings = next(n for n in count(1) if min(shape) / 2**n < _SMALLEST_SIDE)
        blurs = [*(BLUR * 2.0**n for n in range(halvings)[::-1]), _SHARP]
        self.blurs = [round(min(blur * self._pixel, 200), 1) for blur in blurs]

    def explanations(self, blur: float) -> list[Explanation]:
        given = self._settings.intensity
        limits = [given[0]] if given else self._limits(blur)
        return self._tried(blur, limits, self._settings.trim or 0)

    def trimmed(self, explanation: Explanation) -> list[Explanation]:
        """The same without what is much thinner than a body: legs, a tail or a cable."""
        thickness = []
        for sample in np.flatnonzero(self._spread)[::2]:
            level, peaks = self._smoothed(sample, explanation.blur)
            mask = as_mask(level > limit(peaks, explanation.intensity))
            depth = cv2.distanceTransform(mask, cv2.DIST_L2, 3)
            count, blob = cv2.connectedComponents(mask)
            deepest = np.zeros(count)
            np.maximum.at(deepest, blob[mask > 0].astype(int), depth[mask > 0])
            thickness += sorted(2 * deepest[1:])[-(self._animals or 1) :]
        usual = float(np.median(thickness or [0]))
        if usual < _THICK:
            return []
        trim = round(min(_TRIM * usual * self._full[1] / level.shape[1], 200))
        return self._tried(explanation.blur, [explanation.intensity], trim)

    def _smoothed(self, sample: int, blur: float) -> tuple[np.ndarray, np.ndarray]:
        image, blur = self._images[sample].astype(np.float32), blur / self._pixel
        shape = image.shape
        while blur > 1.5 * BLUR:
            even = image[: len(image) // 2 * 2 or 1, : image.shape[1] // 2 * 2 or 1]
            image, blur = resized(even, scaled(even.shape, 0.5)), blur / 2
        return smoothed(image if image.shape == shape else evened(image, blur), blur)

    def _limits(self, blur: float) -> list[float]:
        """Some shares of the contrast of a middling animal, as far as they are above the noise."""
        heights, noises, allowed = [], [], None
        for sample in np.flatnonzero(self._spread)[::2]:
            level, peaks = self._smoothed(sample, blur)
            if allowed is None:
                allowed = arena_map(self._settings, self._full, level.shape) > 0
            tops = np.sort(level[(level >= peaks) & (level > 1) & allowed])[::-1]
            heights.append(tops[: ((self._animals or 1) + 1) // 2].min(initial=np.inf))
            middle, high = np.quantile(level[allowed][::13], [0.5, 0.84])
            noises.append(2 * middle + _NOISE_MARGIN * (high - middle))
        height = np.quantile(np.nan_to_num(heights, posinf=0), 0.75)
        least = max(float(np.median(noises)), _LEAST_CONTRAST)
        return sorted({round(min(max(float(share * height), least), 254), 1) for share in _LEVELS})

    def _tried(self, blur: float, limits: list[float], trim: float) -> list[Explanation]:
        found: dict[float, list[Blobs]] = {usual: [] for usual in limits}
        settings, arenas = self._settings, None
        most = _FAR_TOO_MANY[0] * (self._animals or 1) + _FAR_TOO_MANY[1]
        for sample in range(len(self._images)):
            level, peaks = self._smoothed(sample, blur)
            scale = level.shape[1] / self._full[1]
            if arenas is None:
                arenas = arena_map(settings, self._full, level.shape)
                allowed = Runs.of(as_mask(arenas > 0)) if settings.regions else None
            low, high = np.multiply(settings.area or (0, np.inf), scale**2).tolist()
            values = Difference.of_mask(cv2.convertScaleAbs(level))
            for usual, parts in list(found.items()):
                runs = Runs.of(cv2.compare(level, limit(peaks, usual), cv2.CMP_GT))
                runs = runs.tidied((settings.join or 0) * scale, trim * scale).within(allowed)
                area = (max(low, _SPECK), high)
                parts.append(extract(sample, runs, values, AS_IT_IS, arenas, area)[0])
                if sum(map(len, parts)) > most * len(self._images):
                    del found[usual]
        explanations = []
        for usual, parts in found.items():
            blobs = Blobs.joined(parts)
            trial = try_out(blobs, self._expected, level.shape[1])
            if trial.score:
                census = census_of(blobs, self._spread)
                sizes = (census.usual(c) / scale for c in (census.blobs.length, census.blobs.width))
                explanations.append(Explanation(self.polarity, blur, usual, trim, trial, *sizes))
        return explanations
