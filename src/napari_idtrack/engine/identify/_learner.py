"""From beliefs about the fragments' identities to the evidence of their looks."""

from dataclasses import dataclass

import numpy as np

from ..link._chains import chain_numbers
from ..link._follow import LinkedArena
from ..link._fragments import Fragments
from ._appearance import AppearanceModel, Descriptions, fit_appearance

_MEMORY_LENGTHS = 2.0  # body lengths of travel that make a view half new
_MEMORY_FRAMES = 30  # and the most frames that this takes
_LONG_SHARE = 1.4  # a long path says more than its fragments do when each is tested alone
_PLOT_POINTS, _PLOT_DIMENSIONS = 1500, 24
_PLOT_CROPS = (5, 30)  # the least and the most that are averaged into a point


@dataclass(frozen=True)
class EmbeddingSample:
    """A sample of lone bodies, and how they look to a discriminant that has not seen them."""

    body: np.ndarray  # (points,)
    points: np.ndarray  # (points, `_PLOT_DIMENSIONS`) float16

    @classmethod
    def empty(cls) -> "EmbeddingSample":
        return cls(np.zeros(0, np.int32), np.zeros((0, _PLOT_DIMENSIONS), np.float16))


class Learner:
    """`body`, `frame` and `points` describe a gallery's crops. `share` is `appearance_weight`."""

    def __init__(
        self,
        animals: int,
        fragments: Fragments,
        share: np.ndarray,
        body: np.ndarray,
        frame: np.ndarray,
        points: np.ndarray,
    ) -> None:
        self._animals = animals
        self.seen = seen = Descriptions.of(points, fragments.of_body[body], frame)
        self._share = share[seen.fragment, None]
        least, most = _PLOT_CROPS
        size = int(np.clip(len(body) // _PLOT_POINTS, least, most))
        row = np.repeat(np.arange(len(seen.count)), seen.count)
        left = np.cumsum(seen.count)[row] - np.arange(len(row))  # crops to its fragment's end
        first = np.flatnonzero(left % size == 0)
        first = first[:: len(first) // _PLOT_POINTS + 1]
        self._plotted = body[first + size // 2], seen.part[row[first]]
        self._means = points[first[:, None] + np.arange(size)].mean(axis=1)

    def __call__(self, identity: np.ndarray, trust: np.ndarray) -> np.ndarray:
        seen, looks = self.seen, self.looks(identity, trust)
        evidence = np.zeros((len(identity), self._animals))
        evidence[seen.fragment] = self._share * looks.log_odds(looks.distances, seen.count)
        return evidence

    def looks(self, identity: np.ndarray, trust: np.ndarray) -> AppearanceModel:
        described = self.seen.fragment
        return fit_appearance(self.seen, identity[described], trust[described], self._animals)

    def plot(self, identity: np.ndarray, trust: np.ndarray) -> EmbeddingSample:
        body, part = self._plotted
        if len(body) < 2:
            return EmbeddingSample.empty()
        distances = np.empty((len(body), self._animals))
        for k, discriminant in enumerate(self.looks(identity, trust).discriminants):
            distances[part == k] = discriminant.distances(self._means[part == k])
        # Less their mean, the distances are linear in the point, and alike for all discriminants.
        distances -= distances.mean(axis=1, keepdims=True)
        distances -= distances.mean(axis=0)
        axes, sizes, _ = np.linalg.svd(distances, full_matrices=False)
        main = (axes * sizes / (distances.std() + 1e-9))[:, :_PLOT_DIMENSIONS]
        main = np.pad(main, ((0, 0), (0, _PLOT_DIMENSIONS - main.shape[1])))
        return EmbeddingSample(body, main.astype(np.float16))


def appearance_weight(linked: LinkedArena, fragments: Fragments) -> np.ndarray:
    """The weight of each fragment's looks.

    Neighbouring fragments of a path share their depth and posture, so a short one adds little.
    """
    steps, own = linked.steps, fragments.time_apart
    path = chain_numbers(len(linked.bodies), steps.before[steps.taken], steps.after[steps.taken])
    on_path = np.empty(len(fragments))
    on_path[fragments.of_body] = np.bincount(path, linked.whole)[path]
    speed = np.abs(np.nan_to_num(linked.bodies.arriving)).mean() / linked.grid.length
    memory = 1 / max(speed / _MEMORY_LENGTHS, 1 / _MEMORY_FRAMES)
    others = np.clip(on_path - own, 0, memory)
    return np.asarray(own / (own + others) * (1 + (_LONG_SHARE - 1) * others / memory))
