"""A detector that one video's result hands on to another video of the same set-up."""

from dataclasses import dataclass, field

import numpy as np

from ...base._errors import IdtrackError
from ...settings._settings import DETECTION, Settings
from ..detect._images import scaled
from ..detect._samples import Samples
from ._estimate import Estimate
from ._steady import Background
from .learning._network import WEIGHTS

DETECTOR = "detector.npz"

# The limits of area depend on the number of animals, so they are estimated for each video.
_HANDED_ON = set(DETECTION) - {"area"}
_SAME_SIZE = 1.25  # the ratio within which frames may be from one set-up
_HOPELESS = 0.08  # a trial's score


@dataclass(frozen=True)
class SavedDetector:
    """The content of `DETECTOR`. The threshold detector has none."""

    grey: np.ndarray = field(default_factory=lambda: np.zeros(0, np.uint8))  # see `Background`
    chroma: np.ndarray = field(default_factory=lambda: np.zeros(0, np.float16))
    weights: np.ndarray = field(default_factory=lambda: np.zeros(0, np.float32))  # see `Estimate`
    zoom: np.ndarray = field(default_factory=lambda: np.ones(()))

    @classmethod
    def of(cls, made: Estimate) -> "SavedDetector":
        grey, chroma = made.background.grey, made.background.chroma.astype(np.float16)
        return cls(grey, chroma, made.weights.astype(np.float32), np.array(made.zoom, float))

    def fits(self, detector: str | None) -> bool:
        """Whether it is whole."""
        half = (*scaled(self.grey.shape, 0.5), 2) if self.grey.ndim == 2 else None
        pictures = self.grey.dtype == np.uint8 and self.chroma.shape in (half, (0,))
        numbers = all(
            a.dtype.kind == "f" and np.isfinite(a).all()
            for a in (self.chroma, self.weights, self.zoom)
        )
        network = self.weights.shape == (WEIGHTS,) and self.zoom.shape == () and 0 < self.zoom <= 1
        return bool(half and pictures and numbers and (detector != "network" or network))


@dataclass(frozen=True)
class Taught:
    name: str  # of its result
    settings: Settings
    shape: tuple[int, int]  # of its frames
    learned: SavedDetector

    @property
    def background(self) -> Background:
        """As if the camera may have moved since, and no place were restless."""
        grey, chroma = self.learned.grey, self.learned.chroma.astype(np.float32)
        return Background(grey, chroma, 0 * grey, np.zeros(chroma.shape[:2], np.uint8), True)

    def filled_in(self, settings: Settings, samples: Samples) -> Settings:
        """Its values, wherever the user has given none."""
        if abs(np.log(max(self.shape) / max(samples.shape))) > np.log(_SAME_SIZE):
            sizes = (f"{shape[1]} x {shape[0]}" for shape in (self.shape, samples.shape))
            raise self._misfit("its frames have {} pixels, and this video's have {}".format(*sizes))
        if self.learned.chroma.size and samples.pictures[0].chroma is None:
            raise self._misfit("it learned from colour, and this video has none")
        own = self.settings.model_dump(include=_HANDED_ON)
        return settings.changed(**own | settings.model_dump(exclude_defaults=True))

    def check(self, made: Estimate) -> None:
        if made.trial.score < _HOPELESS:
            raise self._misfit("it finds nothing here that looks and moves like the animals")

    def _misfit(self, reason: str) -> IdtrackError:
        return IdtrackError(
            f"The detector of {self.name} does not fit this video: {reason}. Take the detector "
            "from a video of the same set-up, or track this one without."
        )
