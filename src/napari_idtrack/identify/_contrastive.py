"""The default method: looks learned from fragments, refined in turns with the solver."""

from functools import partial

import numpy as np

from .._progress import Progress, Work, patiently
from ..detect._blobs import PixelSource
from ..link._chains import chain_numbers
from ..link._follow import Group
from ..link._fragments import Fragments
from ..solve._consensus import consensus, first_guess
from ..solve._solve import STAGE, Solution, solve
from ._gallery import coexisting_pairs, make_gallery
from ._joins import find_joins
from ._looks import Descriptions, learn_looks
from ._network import STAGE as TRAINING
from ._network import Network

_WEIGHT = 0.2  # of the network in a description; the components keep fine marks that it drops
_ENOUGH_FOR_A_PAIR = 300  # fragments
_NEWS_LENGTHS = 2.0  # body lengths of travel that make a view half new
_NEWS_FRAMES = 30  # and the most frames that this takes
_LONG_SHARE = 1.4  # a long path says more than its fragments do when each is tested alone


def identify_by_looks(
    group: Group, pixels: PixelSource, solution: Solution, seed: int, device: str
) -> Work[Solution]:
    fragments = solution.fragments
    gallery = yield from make_gallery(group, fragments, pixels)
    fragment = fragments.of_body[gallery.body]
    examples = int(np.sum(np.bincount(fragment) > 1))
    if examples < 2:
        return solution
    random = np.random.default_rng(seed)
    body, making = gallery.body, partial(Network, gallery.images, device, seed)
    network = yield from patiently(Progress(TRAINING), making)
    del gallery, making
    yield from network.train(coexisting_pairs(fragment, fragments, network.batch_rows, random))
    # Against a single rival, any quirk of posture wins, and a few fragments are learned by heart.
    teachable = group.animals > 2 or examples >= _ENOUGH_FOR_A_PAIR
    points = yield from network.describe(_WEIGHT if teachable else _WEIGHT / 10)
    del network
    solution, learner = yield from _cut_joins(group, body, points, solution)
    del points
    return (yield from consensus(solution, learner, group.animals, random))


def _cut_joins(
    group: Group, body: np.ndarray, points: np.ndarray, by_motion: Solution
) -> Work[tuple[Solution, "_Learner"]]:
    """The solution by motion and its learner, once no fragment seems to join two animals."""
    progress = Progress(STAGE)
    learner = _Learner(group, by_motion.fragments, body, points)
    identity = yield from first_guess(by_motion, learner, group.animals)
    joins = yield from patiently(progress, partial(learner.joins, identity, body, points))
    if joins:
        fragments = group.fragments(joins)
        learner = _Learner(group, fragments, body, points)
        no_looks = np.zeros((len(fragments), group.animals))
        by_motion = yield from patiently(progress, partial(solve, fragments, no_looks))
    return by_motion, learner


class _Learner:
    """From beliefs about the fragments' identities to the evidence of their looks."""

    def __init__(
        self, group: Group, fragments: Fragments, body: np.ndarray, points: np.ndarray
    ) -> None:
        self._group = group
        self._seen = Descriptions.of(points, fragments.of_body[body], group.bodies.frame[body])
        self._share = _news(group, fragments)[self._seen.fragment, None]

    def __call__(self, identity: np.ndarray, trust: np.ndarray) -> np.ndarray:
        seen, animals = self._seen, self._group.animals
        looks = learn_looks(seen, identity[seen.fragment], trust[seen.fragment], animals)
        evidence = np.zeros((len(identity), animals))
        evidence[seen.fragment] = self._share * looks.log_odds(looks.distances, seen.count)
        return evidence

    def joins(self, identity: np.ndarray, body: np.ndarray, points: np.ndarray) -> list[int]:
        """The bodies at which a fragment turns into another animal, from crops in gallery order."""
        seen, steps = self._seen, self._group.steps
        own = identity[seen.fragment]
        looks = learn_looks(seen, own, np.ones(len(own)), self._group.animals)
        margin = np.zeros(len(self._group.bodies))
        margin[steps.after[steps.taken]] = steps.margin[steps.taken]
        return list(body[find_joins(points, seen, looks, own, margin[body])])


def _news(group: Group, fragments: Fragments) -> np.ndarray:
    """The weight of each fragment's looks.

    Neighbouring fragments of a path share their depth and posture, so a short one adds little.
    """
    steps, own = group.steps, fragments.time_apart
    path = chain_numbers(len(group.bodies), steps.before[steps.taken], steps.after[steps.taken])
    on_path = np.empty(len(fragments))
    on_path[fragments.of_body] = np.bincount(path, group.whole)[path]
    speed = np.abs(np.nan_to_num(group.bodies.arriving)).mean() / group.grid.length
    memory = 1 / max(speed / _NEWS_LENGTHS, 1 / _NEWS_FRAMES)
    others = np.clip(on_path - own, 0, memory)
    return np.asarray(own / (own + others) * (1 + (_LONG_SHARE - 1) * others / memory))
