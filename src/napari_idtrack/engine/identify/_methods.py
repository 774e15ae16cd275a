"""The ways to identify animals, by the names that `Settings.method` takes."""

import json
from dataclasses import dataclass, field, replace
from functools import partial
from importlib import import_module

import numpy as np

from ...base._progress import Progress, Work, run_in_thread
from ...settings._settings import Settings
from ..solve._solve import STAGE, Solution, by_motion_alone
from ._devices import LOADING, on_device, prepare_device
from ._learner import EmbeddingSample
from ._published import DISPUTED, FEW_DISPUTED, MethodInput, completed, disputed
from ._weights import EarlierNetwork, PublishedWeights, Weights

# Each is a folder whose _method.py has `identify(case: MethodInput, device) -> Work[MethodOutput]`.
_PUBLISHED = ("cascade", "fingerprint", "heads")
SIZED = ("cascade", "heads")  # those with a network, which has a size and can be used again


@dataclass(frozen=True)
class Extras:
    """Warnings, and the rest of a published method's `MethodOutput`, as a stage file holds them."""

    details: str = "{}"  # JSON
    warnings: str = "[]"  # JSON
    head: np.ndarray = field(default_factory=partial(np.zeros, (0, 2)))
    picture: np.ndarray = field(default_factory=partial(np.zeros, (0, 0, 3), np.uint8))


@dataclass(frozen=True)
class Identified:
    solution: Solution
    plot: EmbeddingSample
    device: str = "cpu"  # where the network trained
    extras: Extras = field(default_factory=Extras)
    weights: Weights = field(default_factory=Weights)
    published_weights: PublishedWeights = field(default_factory=PublishedWeights)


def prepare(settings: Settings) -> Work[None]:
    """Get the device ready, if a network will need it."""
    if uses_looks(settings, max(settings.arena_sizes or [settings.animals or 2])):
        yield from prepare_device(settings)


def identify(
    case: MethodInput, settings: Settings, start: Weights | EarlierNetwork | None = None
) -> Work[Identified]:
    """`start` is the network of an earlier result, of the kind that the method has."""
    linked, pixels = case.linked, case.pixels
    if settings.method in _PUBLISHED and linked.animals > 1:
        earlier = start if isinstance(start, EarlierNetwork) else None
        if earlier and earlier.weights.animals != linked.animals:
            earlier = replace(earlier, same_animals=False)
        return (yield from _as_published(replace(case, settings=settings, earlier=earlier)))
    fragments = yield from run_in_thread(Progress(STAGE), linked.fragments)
    if not uses_looks(settings, linked.animals):
        by_motion = yield from run_in_thread(
            Progress(STAGE), partial(by_motion_alone, fragments, linked.animals)
        )
        return Identified(by_motion, EmbeddingSample.empty())

    def by_looks(device: str) -> Work[tuple[Solution, EmbeddingSample, Weights]]:
        from ._contrastive import identify_by_looks

        earlier = start if isinstance(start, Weights) else None
        return identify_by_looks(linked, pixels, fragments, settings.seed, device, earlier)

    (solution, plot, weights), device, warnings = yield from on_device(by_looks, settings)
    return Identified(solution, plot, device, Extras(warnings=json.dumps(warnings)), weights)


def _as_published(case: MethodInput) -> Work[Identified]:
    settings = case.settings
    loading = partial(import_module, f".{settings.method}._method", __package__)
    method = yield from run_in_thread(LOADING, loading)
    large = settings.method in SIZED and settings.size == "published"
    found, device, warnings = yield from on_device(partial(method.identify, case), settings, large)
    solution = yield from run_in_thread(Progress(STAGE), partial(completed, case.linked, found))
    lone = found.identity[~case.linked.bodies.crossing]
    details = {"identified": round(float(np.mean(lone >= 0)), 6), **found.details}
    # A method's own probabilities miss its mistakes, and a second opinion costs little beside it.
    default = yield from identify(case, settings.changed(method="contrastive", device="cpu"))
    details[DISPUTED] = share = round(disputed(case.linked, solution, default.solution), 6)
    if share > FEW_DISPUTED:
        warnings.append(
            f"For {share:.0%} of the time apart, the default method gives other identities than "
            f"{settings.method}. Review the result, or track with the default method."
        )
    return Identified(
        solution,
        EmbeddingSample.empty(),
        device,
        Extras(
            json.dumps(details),
            json.dumps([*warnings, *found.warnings]),
            np.zeros((0, 2)) if found.head is None else found.head,
            np.zeros((0, 0, 3), np.uint8) if found.picture is None else found.picture,
        ),
        published_weights=found.weights,
    )


def uses_looks(settings: Settings, animals: int) -> bool:
    return settings.method != "motion" and animals > 1
