"""The ways to identify animals, by the names that `Settings.method` takes."""

from functools import partial

import numpy as np

from .._progress import Progress, Work, patiently
from .._settings import Settings
from ..detect._blobs import Pixels
from ..link._follow import Group
from ..solve._solve import STAGE, Solution, solve


def uses_looks(settings: Settings, animals: int) -> bool:
    return settings.method != "motion" and animals > 1


def training_device(settings: Settings) -> str:
    """Where the network will train. The first call imports torch, which takes seconds."""
    from ._network import choose_device

    return choose_device(settings.device)


def identify(group: Group, pixels: Pixels, settings: Settings, device: str) -> Work[Solution]:
    fragments = yield from patiently(Progress(STAGE), group.fragments)
    no_looks = np.zeros((len(fragments), group.animals))
    by_motion = yield from patiently(Progress(STAGE), partial(solve, fragments, no_looks))
    if not uses_looks(settings, group.animals):
        return by_motion
    from ._contrastive import identify_by_looks
    from ._network import few_threads

    with few_threads():
        return (yield from identify_by_looks(group, pixels, by_motion, device, settings.seed))
