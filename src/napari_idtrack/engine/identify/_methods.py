"""The ways to identify animals, by the names that `Settings.method` takes."""

import json
from dataclasses import dataclass, field
from functools import partial
from importlib import import_module

import numpy as np

from ...base._progress import Progress, Work, patiently
from ...settings._settings import Settings
from ..solve._solve import STAGE, Solution, solve
from ._devices import LOADING, on_device, prepare_device
from ._learner import Plot
from ._published import Case, completed
from ._weights import Weights

# Each is a folder whose _method.py has `identify(case: Case, device: str) -> Work[Findings]`.
_PUBLISHED = ("cascade", "fingerprint", "heads")


@dataclass(frozen=True)
class Extras:
    """Warnings, and the rest of a published method's `Findings`, as a stage file holds them."""

    details: str = "{}"  # JSON
    warnings: str = "[]"  # JSON
    head: np.ndarray = field(default_factory=partial(np.zeros, (0, 2)))
    picture: np.ndarray = field(default_factory=partial(np.zeros, (0, 0, 3), np.uint8))


@dataclass(frozen=True)
class Identified:
    solution: Solution
    plot: Plot
    device: str = "cpu"  # where the network trained
    extras: Extras = field(default_factory=Extras)
    weights: Weights = field(default_factory=Weights)


def prepare(settings: Settings) -> Work[None]:
    """Get the device ready, if a network will need it."""
    if uses_looks(settings, max(settings.groups or [settings.animals or 2])):
        yield from prepare_device(settings)


def identify(case: Case, settings: Settings, start: Weights | None = None) -> Work[Identified]:
    """Only the default method uses `start`."""
    group, pixels = case.group, case.pixels
    if settings.method in _PUBLISHED and group.animals > 1:
        return (yield from _as_published(case, settings))
    fragments = yield from patiently(Progress(STAGE), group.fragments)
    no_looks = np.zeros((len(fragments), group.animals))
    by_motion = yield from patiently(Progress(STAGE), partial(solve, fragments, no_looks))
    if not uses_looks(settings, group.animals):
        return Identified(by_motion, Plot.empty())

    def by_looks(device: str) -> Work[tuple[Solution, Plot, Weights]]:
        from ._contrastive import identify_by_looks

        return identify_by_looks(group, pixels, by_motion, settings.seed, device, start)

    (solution, plot, weights), device, warnings = yield from on_device(by_looks, settings)
    return Identified(solution, plot, device, Extras(warnings=json.dumps(warnings)), weights)


def _as_published(case: Case, settings: Settings) -> Work[Identified]:
    loading = partial(import_module, f".{settings.method}._method", __package__)
    method = yield from patiently(LOADING, loading)
    found, device, warnings = yield from on_device(partial(method.identify, case), settings)
    solution = yield from patiently(Progress(STAGE), partial(completed, case.group, found))
    lone = found.identity[~case.group.bodies.crossing]
    details = {"identified": round(float(np.mean(lone >= 0)), 6), **found.details}
    return Identified(
        solution,
        Plot.empty(),
        device,
        Extras(
            json.dumps(details),
            json.dumps([*warnings, *found.warnings]),
            np.zeros((0, 2)) if found.head is None else found.head,
            np.zeros((0, 0, 3), np.uint8) if found.picture is None else found.picture,
        ),
    )


def uses_looks(settings: Settings, animals: int) -> bool:
    return settings.method != "motion" and animals > 1
