"""The distance between maps, and identification by the nearest reference (sections 2.4 and 2.7).

Distances are whole numbers, so every device gives the same ones.
"""

import threading

import numpy as np
import torch

from ....base._compiled import compiled

_HELD = 512  # references that stay in a processor's cache while many images are compared to them
_SENT = 2048  # and that a GPU takes at once, as it may hold every difference before it adds them
_DEVICE = threading.Lock()  # batches come from several threads, and MPS takes one at a time


class Collection:
    """The (2, images, elements) maps of known images, held where they are compared."""

    def __init__(self, maps: np.ndarray, device: str) -> None:
        self._maps = np.ascontiguousarray(maps)
        self._sent = None if device == "cpu" else torch.from_numpy(self._maps).to(device).float()

    def distances(self, maps: np.ndarray) -> np.ndarray:
        """(2, images, known): the sum of absolute differences, for each kind of map."""
        if self._sent is not None:
            with _DEVICE:
                return self._on_device(maps).cpu().numpy().astype(np.int32)
        found = np.empty((2, maps.shape[1], self._maps.shape[1]), np.int32)
        _distances(np.ascontiguousarray(maps), self._maps, found)
        return found

    def nearest(self, maps: np.ndarray) -> np.ndarray:
        """(2, images): the nearest known image, for each kind of map."""
        if self._sent is not None:
            with _DEVICE:
                return self._on_device(maps).argmin(dim=2).cpu().numpy()
        return np.asarray(self.distances(maps).argmin(axis=2))

    def identify(self, maps: np.ndarray, animals: int) -> np.ndarray:
        """Each image's animal, or -1 where its two maps disagree.

        The known images must be equally many of each animal, in turn.
        """
        by_intensity, by_contrast = self.nearest(maps) // (self._maps.shape[1] // animals)
        return np.where(by_intensity == by_contrast, by_intensity, -1)

    def _on_device(self, maps: np.ndarray) -> torch.Tensor:
        assert self._sent is not None
        sent = torch.from_numpy(np.ascontiguousarray(maps)).to(self._sent.device).float()
        parts = self._sent.split(_SENT, dim=1)
        return torch.cat([torch.cdist(sent, part, p=1) for part in parts], dim=2)


@compiled
def _distances(maps: np.ndarray, known: np.ndarray, found: np.ndarray) -> None:
    """Ten times as fast as OpenCV's `batchDistance`, as long as the sums stay in 32 bits."""
    for kind in range(len(maps)):
        for first in range(0, known.shape[1], _HELD):
            for i in range(maps.shape[1]):
                for j in range(first, min(first + _HELD, known.shape[1])):
                    total = np.int32(0)
                    for k in range(maps.shape[2]):
                        step = np.int32(np.int32(maps[kind, i, k]) - np.int32(known[kind, j, k]))
                        total = np.int32(total + np.int32(abs(step)))
                    found[kind, i, j] = total
