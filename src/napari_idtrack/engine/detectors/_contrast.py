"""The contrast detector: what stands out in the steadied picture, at the animals' own scale."""

import cv2
import numpy as np

from ...settings._settings import Settings
from ...video._part import Picture
from ..detect._detector import AS_IT_IS, Detector, FrameBlobs
from ..detect._floor import Difference, Floor
from ..detect._images import as_mask, resized, scaled
from ..detect._light import Exposure
from ..detect._runs import Runs
from ._steady import Background, SteadyView, size_of

BLUR = 1.5  # pixels: a wider blur is worked out on a picture that is shrunk until it is this
_SHADE = 0.25  # the weight of brightness where colour is looked for, so that shadows are faint
# A faint animal's outline lies at this share of its own peak, down to a share of the usual limit.
_OF_PEAK, _FAINTEST = 0.6, 0.5
_BRIGHTEST = 1.4  # times a body's blurred contrast


class ContrastDetector(Detector):
    """`background` has the reduced size."""

    def __init__(
        self, settings: Settings, full: tuple[int, int], exposure: Exposure, background: Background
    ) -> None:
        super().__init__(settings, full, exposure)
        self.background = background
        self._weights = Floor(background.grey, settings.polarity == "dark").weights

    def _find(self, picture: Picture, frame: int) -> FrameBlobs:
        return self.in_view(self.background.view(picture), frame)

    def in_view(self, view: SteadyView, frame: int) -> FrameBlobs:
        polarity = self.settings.polarity
        if polarity in ("dark", "light"):
            sign = np.float32(1 if polarity == "dark" else -1)
            difference = Difference(view.floor, view.lit.grey, np.float32(1), sign)
        else:
            difference = Difference.of_mask(contrast(view, str(polarity), calmed=False))
        weights = self._weights if polarity == "dark" else AS_IT_IS
        found = self._cut_out([frame], self.runs(view), difference, weights, [view.lit])
        centre = np.array([*self.reduced[::-1], 2]) / 2
        x, y = (view.move @ centre - centre[:2]).tolist()
        return found._replace(shift=(x, y))

    def runs(self, view: SteadyView) -> Runs:
        assert self.settings.intensity and self.settings.polarity
        blur = (self.settings.blur or 0) * self._scale
        image = contrast(view, self.settings.polarity).astype(np.float32)
        if blur > 1.5 * BLUR:
            image, blur = evened(resized(image, scaled(image.shape, BLUR / blur)), BLUR), BLUR
        level, peaks = smoothed(image, blur)
        over = resized(level - limit(peaks, self.settings.intensity[0]), self.reduced)
        return Runs.of(as_mask(over > 0)).tidied(*self._tidying)


def contrast(view: SteadyView, polarity: str, calmed: bool = True) -> np.ndarray:
    """uint8: how much each place differs from the background; if `calmed`, beyond its usual."""
    if polarity in ("dark", "light"):
        pair = view.floor, view.lit.grey
        change = cv2.subtract(*(pair if polarity == "dark" else pair[::-1]))
    else:
        change = cv2.absdiff(view.floor, view.lit.grey)
    if calmed:
        change = cv2.subtract(change, view.restless)
    if polarity in ("dark", "light") or view.tint is None:
        return change
    tint = cv2.subtract(size_of(view.tint), view.restless_tint) if calmed else size_of(view.tint)
    shade = change * np.float32(_SHADE if polarity == "colour" else 1)
    return size_of(cv2.magnitude(shade, resized(tint, change.shape).astype(np.float32)))


def smoothed(image: np.ndarray, blur: float) -> tuple[np.ndarray, np.ndarray]:
    """The blurred contrast, and its highest value around each place."""
    level = cv2.GaussianBlur(image, (0, 0), blur, borderType=cv2.BORDER_CONSTANT) if blur else image
    side = int(6 * blur + 5) | 1
    return level, cv2.dilate(level, np.ones((side, side), np.uint8))


def evened(image: np.ndarray, blur: float) -> np.ndarray:
    """A patchy contrast, in which a bright paw no longer outweighs the rest of a body."""
    return np.asarray(np.minimum(image, _BRIGHTEST * smoothed(image, blur)[1]))


def limit(peaks: np.ndarray, usual: float) -> np.ndarray:
    """The contrast that an animal's outline has at each place."""
    return np.asarray(np.clip(np.float32(_OF_PEAK) * peaks, _FAINTEST * usual, usual))
