"""The network detector: a small network, trained on this video, marks each animal and its core."""

from functools import cached_property
from typing import TYPE_CHECKING

import cv2
import numpy as np
from scipy import ndimage

from ....settings._settings import Settings
from ...detect._images import as_mask, resized, scaled
from ...detect._light import Exposure
from ...detect._runs import Runs
from .._contrast import ContrastDetector
from .._steady import COLOUR, Background, SteadyView
from ._patches import BODY, Apart, merged
from ._pieces import join_pieces

if TYPE_CHECKING:
    from ._model import Model

WEIGHTS = 10_969  # numbers in `Model.weights`

_SURROUNDINGS = 4 * BODY + 1  # pixels, whose mean is taken from the picture
_CORE_ODDS = -0.5  # log-odds from which a pixel is core
_SMALLEST_CORE = 0.2  # of the largest in a blob


class NetworkDetector(ContrastDetector):
    """`shape` is that of the picture that the network sees."""

    def __init__(
        self,
        settings: Settings,
        full: tuple[int, int],
        exposure: Exposure,
        background: Background,
        weights: np.ndarray,
        zoom: float,
    ) -> None:
        super().__init__(settings, full, exposure, background)
        self._trained, self._shape = weights, scaled(full, zoom)
        self._animals = sum(settings.arena_sizes) or settings.animals
        self._length = (settings.body_length or BODY / zoom) * self._scale

    @cached_property
    def _model(self) -> "Model":
        from ._model import Model

        return Model.of(self._trained)

    def runs(self, view: SteadyView) -> Runs:
        mask = animals_in(self._odds(view), self.reduced)
        if self._animals:
            mask = mask & as_mask(self._arenas > 0) if self.settings.regions else mask
            mask = join_pieces(mask, self._animals, self._length, self._area[0])
        return Runs.of(mask)

    def _odds(self, view: SteadyView) -> np.ndarray:
        if self.background.moving:
            return self._model.odds(planes(view, self._shape))
        bare, usual, known = self._bare
        seen = _planes_apart(bare._replace(lit=view.lit, tint=view.tint), self._shape)
        return self._model.odds_beside(seen, usual, known)

    @cached_property
    def _bare(self) -> tuple[SteadyView, Apart, np.ndarray]:
        """The background at the network's size, with its planes and its odds."""
        view = self.background.compared(self.background.picture)
        floor, restless = (resized(image, self._shape) for image in (view.floor, view.restless))
        view = view._replace(floor=floor, restless=restless)
        usual = _planes_apart(view, self._shape)
        return view, usual, self._model.odds(merged(usual))


def planes(view: SteadyView, shape: tuple[int, int]) -> np.ndarray:
    """What the network sees of a frame: see `PLANES`."""
    return merged(_planes_apart(view, shape))


def _planes_apart(view: SteadyView, shape: tuple[int, int]) -> Apart:
    def small(image: np.ndarray) -> np.ndarray:
        return resized(image, shape).astype(np.float32)

    grey, floor, restless = small(view.lit.grey), small(view.floor), small(view.restless)
    change = grey - floor
    change -= np.maximum(np.minimum(change, restless), -restless)
    seen = {0: grey - cv2.blur(floor, (_SURROUNDINGS, _SURROUNDINGS)), 3: change}
    if view.tint is not None and view.lit.chroma is not None:
        chroma, tint = (cv2.split(small(image)) for image in (view.lit.chroma, view.tint))
        size = cv2.magnitude(*tint)
        share = np.maximum(size - small(view.restless_tint), 0) / (size + 1e-3)
        for k, colour in enumerate(COLOUR * plane for plane in chroma):
            seen[1 + k], seen[4 + k] = colour - np.median(colour[::8, ::8]), tint[k] * share
    return seen


def animals_in(odds: np.ndarray, shape: tuple[int, int]) -> np.ndarray:
    """A mask of this shape, with a line between animals that touch and have a core each.

    What has no core is no animal.
    """
    mask, core_odds = as_mask(resized(odds[0], shape) > 0), resized(odds[1], shape)
    for outline in cv2.findContours(mask, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]:
        left, top, width, height = cv2.boundingRect(outline)
        box, own = (
            np.s_[top : top + height, left : left + width],
            np.zeros((height, width), np.uint8),
        )
        cv2.drawContours(own, [outline], 0, (255,), cv2.FILLED, offset=(-left, -top))
        core = as_mask(core_odds[box] > _CORE_ODDS)
        _, cores, stats, _ = cv2.connectedComponentsWithStats(core & own)
        areas = stats[1:, cv2.CC_STAT_AREA]
        large = np.append(False, areas >= _SMALLEST_CORE * areas.max(initial=0))
        if large.sum() > 1:
            nearest = ndimage.distance_transform_edt(~large[cores], None, False, True)
            owner = cores[tuple(nearest)].astype(np.float32)
            own &= as_mask(cv2.dilate(owner, np.ones((3, 3), np.uint8)) != owner)
        if large.sum() != 1:
            mask[box] &= ~own
    return mask
