"""The body that a head belongs to. A result's positions are those of bodies."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from ...detect._crops import HEADING
from ...link._follow import LinkedArena
from ._detection import DetectedHeads

_REACH = 0.25  # body lengths from where a body's pose puts its head


class Owners:
    def __init__(self, linked: LinkedArena, heads: DetectedHeads) -> None:
        self._linked = linked
        self.of_head = np.searchsorted(linked.blob, heads.blob)  # (heads,) body, or -1
        shared = linked.bodies.crossing[self.of_head]
        centre = linked.xy[:, 0] + 1j * linked.xy[:, 1]
        facing, lone = np.exp(1j * linked.bodies.pose[:, HEADING]), self.of_head[~shared]
        ahead = ((heads.place[~shared] - centre[lone]) / facing[lone]).real
        self._expected = centre + facing * (np.median(ahead) if len(ahead) else 0)
        self._expected[lone] = heads.place[~shared]
        for blob in np.unique(heads.blob[shared]):
            own, bodies = (_equal(blobs, blob) for blobs in (heads.blob, linked.blob))
            self.of_head[own] = self._matched(heads.place[own], bodies)

    def among_unnamed(self, frame: int, places: np.ndarray, identity: np.ndarray) -> np.ndarray:
        """The body, or -1, for each place of a head in a frame. `identity` is of all bodies."""
        bodies = _equal(self._linked.bodies.frame, frame)
        return self._matched(places, bodies[identity[bodies] < 0])

    def _matched(self, places: np.ndarray, bodies: np.ndarray) -> np.ndarray:
        distance = np.abs(places[:, None] - self._expected[bodies]) / self._linked.grid.length
        rows, columns = linear_sum_assignment(np.minimum(distance, _REACH))
        near, owner = distance[rows, columns] < _REACH, np.full(len(places), -1)
        owner[rows[near]] = bodies[columns[near]]
        return owner


def _equal(rising: np.ndarray, value: int) -> np.ndarray:
    return np.arange(*np.searchsorted(rising, np.array([value, value + 1], rising.dtype)))
