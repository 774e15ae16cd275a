"""The default method: looks learned from fragments, refined in turns with the solver."""

from functools import partial

import numpy as np

from ...base._cores import begin_early
from ...base._progress import Progress, Work, run_in_thread
from ..detect._blobs import PixelSource
from ..link._follow import LinkedArena
from ..link._fragments import Fragments
from ..solve._consensus import Solutions, consensus
from ..solve._solve import STAGE, Solution, by_motion_alone
from ._contrastive_network import STAGE as TRAINING
from ._contrastive_network import ContrastiveNetwork
from ._gallery import CropSources, coexisting_pairs, make_gallery
from ._joins import find_joins
from ._learner import EmbeddingSample, Learner, appearance_weight
from ._weights import Weights

_WEIGHT = 0.2  # of the network in a description; the components keep fine marks that it drops
# Grey levels of brightness and chroma that weigh as much as the crops' greatest difference.
_COLOUR_UNIT = np.array([25, 4, 4])
_ENOUGH_FOR_A_PAIR = 300  # fragments


def identify_by_looks(
    linked: LinkedArena,
    pixels: PixelSource,
    fragments: Fragments,
    seed: int,
    device: str,
    start: Weights | None = None,
) -> Work[tuple[Solution, EmbeddingSample, Weights]]:
    random, bodies = np.random.default_rng(seed), linked.bodies
    sources = CropSources(
        bodies.frame, linked.blob, bodies.pose, linked.whole, linked.colour, linked.grid
    )
    described = yield from describe(
        sources, fragments, pixels, linked.animals, seed, random, device, start=start
    )
    if described is None:
        solving = partial(by_motion_alone, fragments, linked.animals)
        solution = yield from run_in_thread(Progress(STAGE), solving)
        return solution, EmbeddingSample.empty(), Weights()
    weights = described[2]
    solutions, learner = yield from _cut_joins(linked, *described[:2], fragments, random)
    del described
    solution = yield from consensus(solutions, learner)
    return solution, learner.plot(solution.identity, solution.probability), weights


def describe(
    sources: CropSources,
    fragments: Fragments,
    pixels: PixelSource,
    animals: int,
    seed: int,
    random: np.random.Generator,
    device: str,
    known: np.ndarray | None = None,
    start: Weights | None = None,
) -> Work[tuple[np.ndarray, np.ndarray, Weights] | None]:
    """Train the network. Returns each crop's body and point, and the weights, or None for too few.

    For `known`, see `coexisting_pairs`.
    """
    gallery = yield from make_gallery(sources, fragments, pixels)
    fragment = fragments.of_body[gallery.body]
    examples = int(np.sum(np.bincount(fragment) > 1))
    if examples < 2:
        return None
    body, making = gallery.body, partial(ContrastiveNetwork, gallery.images, device, seed)
    network = yield from run_in_thread(Progress(TRAINING), making)
    del gallery, making
    if start:
        network.start_from(start)
    pairs = coexisting_pairs(fragment, fragments, network.batch_rows, random, known)
    yield from network.train(pairs)
    # Against a single rival, any quirk of posture wins, and a few fragments are learned by heart.
    teachable = animals > 2 or examples >= _ENOUGH_FOR_A_PAIR
    points = yield from network.describe(_WEIGHT if teachable else _WEIGHT / 10)
    return body, _with_colour(points, sources.colour[body]), network.weights()


def _with_colour(points: np.ndarray, colour: np.ndarray) -> np.ndarray:
    """Crops are grey, and show a dark and a light animal alike. Their colours tell the rest."""
    if not colour.size:
        return points
    unit = points[:: len(points) // 2000 + 1].std(axis=0).max() / _COLOUR_UNIT
    return np.hstack([points, (colour - colour.mean(axis=0)) * unit], dtype=points.dtype)


def _cut_joins(
    linked: LinkedArena,
    body: np.ndarray,
    points: np.ndarray,
    fragments: Fragments,
    random: np.random.Generator,
) -> Work[tuple[Solutions, Learner]]:
    """Solutions and their learner, once no fragment seems to join two animals."""
    progress, animals, frame = Progress(STAGE), linked.animals, linked.bodies.frame[body]

    def begun(fragments: Fragments) -> Work[tuple[Solutions, Learner]]:
        solving = begin_early(progress, partial(by_motion_alone, fragments, animals))
        share = appearance_weight(linked, fragments)
        learner = Learner(animals, fragments, share, body, frame, points)
        return Solutions.grown((yield from solving), learner, animals, random), learner

    def joins() -> list[int]:
        """The bodies at which a fragment turns into another animal."""
        steps, seen = linked.steps, learner.seen
        margin = np.zeros(len(linked.bodies))
        margin[steps.after[steps.taken]] = steps.margin[steps.taken]
        looks = learner.looks(identity, np.ones(len(identity)))
        return list(body[find_joins(points, seen, looks, identity[seen.fragment], margin[body])])

    solutions, learner = yield from begun(fragments)
    identity = yield from solutions.first_guess()
    if cuts := (yield from run_in_thread(progress, joins)):
        del solutions
        return (yield from begun(linked.fragments(cuts)))
    return solutions, learner
