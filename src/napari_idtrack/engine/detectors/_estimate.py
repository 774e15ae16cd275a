"""All that it takes to make a detector, in a form that can be stored or sent."""

import hashlib
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...settings._settings import Settings
from ..detect._detector import Detector
from ..detect._floor import Floor
from ..detect._light import Exposure
from ..detect._samples import Samples
from ._contrast import ContrastDetector
from ._steady import Background
from ._threshold import ThresholdDetector
from ._trial import Trial
from .learning._network import NetworkDetector


def _nothing() -> np.ndarray:
    return np.zeros(0, np.uint8)


@dataclass(frozen=True)
class Estimate:
    text: str  # the completed settings, as JSON
    height: int  # of a full-size frame
    width: int
    exposure: Exposure
    trial: Trial
    # Only those that the detector needs are filled in.
    floor: Floor = field(default_factory=lambda: Floor(_nothing(), True))
    background: Background = field(default_factory=Background.none)
    weights: np.ndarray = field(default_factory=_nothing)  # of the network
    zoom: float = 1  # from the full-size frame to what the network sees
    taught: bool = False  # it is that of another video
    polarity_seen: str = ""  # dark or light, where the user gave the other and it finds little

    @classmethod
    def of(cls, samples: Samples, used: Settings, **parts: Any) -> "Estimate":
        """One that has had no trial yet."""
        return cls(used.model_dump_json(), *samples.shape, samples.exposure, Trial(), **parts)

    @property
    def settings(self) -> Settings:
        return Settings.model_validate_json(self.text)

    def detector(self) -> Detector:
        settings, full = self.settings, (self.height, self.width)
        if settings.detector == "threshold":
            return ThresholdDetector(settings, self.floor, self.exposure)
        if settings.detector == "network":
            parts = self.background, self.weights, self.zoom
            return NetworkDetector(settings, full, self.exposure, *parts)
        return ContrastDetector(settings, full, self.exposure, self.background)

    def fingerprint(self) -> str:
        """Of what the blobs depend on besides the settings."""
        arrays = self.floor.image, self.background.grey, self.weights
        # The network joins pieces only where there are more of them than animals.
        animals = str(self.settings.animals).encode() * bool(self.weights.size)
        return hashlib.sha256(b"".join(array.tobytes() for array in arrays) + animals).hexdigest()
