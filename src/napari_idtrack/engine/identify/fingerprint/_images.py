"""The blobs that hold animals, as the images that the method works on."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ....base._cores import in_parallel
from ....base._progress import Progress, Work
from ...detect._blobs import PixelSource
from ._maps import Binning

BATCH = 128  # images between two reports of progress


@dataclass(frozen=True)
class AnimalImages:
    """Maps are made anew whenever they are needed: a long video's would fill the memory."""

    pixels: PixelSource
    blob: np.ndarray  # (images,) among all blobs of the recording
    binning: Binning

    def maps(self, chosen: np.ndarray) -> np.ndarray:
        return self.binning.maps(self.pixels(), self.blob[chosen])

    def gather(self, stage: str, chosen: np.ndarray) -> Work[np.ndarray]:
        """The `maps` of many images."""
        return (yield from self.judge(stage, chosen, lambda maps: maps, axis=1))

    def judge(
        self,
        stage: str,
        chosen: np.ndarray,
        verdict: Callable[[np.ndarray], np.ndarray],
        axis: int = 0,
    ) -> Work[np.ndarray]:
        """The `verdict` on the maps of the `chosen` images, which it has along `axis`."""
        parts: list[np.ndarray] = []
        for part in in_parallel(lambda some: verdict(self.maps(some)), batches(chosen)):
            yield Progress(stage, BATCH * len(parts), len(chosen))
            parts.append(part)
        return np.concatenate(parts, axis=axis)


def batches(chosen: np.ndarray) -> list[np.ndarray]:
    return np.split(chosen, np.arange(BATCH, len(chosen), BATCH))
