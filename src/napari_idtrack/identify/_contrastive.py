"""The default method: looks learned from fragments, refined in turns with the solver."""

from functools import partial

import numpy as np

from .._progress import Progress, Work, patiently
from ..detect._blobs import Pixels
from ..link._follow import Group
from ..solve._solve import STAGE, Solution, solve
from ._gallery import coexisting_pairs, make_gallery
from ._looks import Descriptions, learn_looks
from ._network import Network

_COMPONENTS = 128  # of the crops' own pixels, which keep fine marks that the network drops
_NETWORK_SHARE = 0.5
_MOST_TURNS = 12
_SETTLED = 2e-4  # share of the bodies that may still change identity
_CROPS_AT_ONCE = 5000


def identify_by_looks(
    group: Group, pixels: Pixels, solution: Solution, device: str, seed: int
) -> Work[Solution]:
    fragments = solution.fragments
    gallery = yield from make_gallery(group, fragments, pixels)
    fragment = fragments.of_body[gallery.body]
    if np.sum(np.bincount(fragment) > 1) < 2:
        return solution
    random = np.random.default_rng(seed)
    network = Network(gallery.images, device, seed)
    yield from network.train(coexisting_pairs(fragment, fragments, random), 200 + 3 * group.animals)
    points = yield from _describe(network, gallery.images)
    seen = Descriptions.of(points, fragment)
    for _ in range(_MOST_TURNS):
        earlier = solution
        solution = yield from patiently(
            Progress(STAGE), partial(_turn, seen, earlier, group.animals)
        )
        changed = np.average(earlier.identity != solution.identity, weights=fragments.frames)
        if changed < _SETTLED and abs(earlier.accuracy - solution.accuracy) < 10 * _SETTLED:
            break
    return solution


def _describe(network: Network, images: np.ndarray) -> Work[np.ndarray]:
    flat = images.reshape(len(images), -1)
    sample = flat[:: len(flat) // 10_000 + 1].astype(np.float32)
    mean = sample.mean(axis=0)
    variances, axes = np.linalg.eigh((sample - mean).T @ (sample - mean) / len(sample))
    axes = axes[:, -_COMPONENTS:] / np.sqrt(variances.sum() + 1e-6)
    points = []
    for first in range(0, len(flat), _CROPS_AT_ONCE):
        yield Progress(STAGE)
        rows = slice(first, first + _CROPS_AT_ONCE)
        points.append(np.hstack([_NETWORK_SHARE * network.embed(rows), (flat[rows] - mean) @ axes]))
    return np.concatenate(points)


def _turn(seen: Descriptions, solution: Solution, animals: int) -> Solution:
    identity, trust = solution.identity[seen.fragment], solution.probability[seen.fragment] ** 2
    looks = learn_looks(seen, identity, trust, animals)
    evidence = np.zeros((len(solution.fragments), animals))
    evidence[seen.fragment] = looks.log_odds(looks.distances, seen.count)
    return solve(solution.fragments, evidence)
