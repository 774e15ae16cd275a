"""The ways to identify animals, by the names that `Settings.method` takes."""

import threading
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import numpy as np

from .._progress import Progress, Work, patiently
from .._settings import Settings
from ..detect._blobs import PixelSource
from ..link._follow import Group
from ..solve._solve import STAGE, Solution, solve

_LOADING = Progress("Loading torch")


@dataclass(frozen=True)
class Identified:
    solution: Solution
    device: str = "cpu"  # where the network trained
    too_small: str = ""  # the device that ran out of memory, if one did


def prepare(settings: Settings) -> Work[None]:
    """Refuse a device that is not there, or else load torch beside the other stages."""
    if not _uses_looks(settings, max(settings.groups or [settings.animals or 2])):
        return
    if settings.device in ("auto", "cpu"):
        threading.Thread(target=_load_ahead, args=[settings]).start()
    else:
        yield from patiently(_LOADING, partial(_training_device, settings))


def identify(group: Group, pixels: PixelSource, settings: Settings) -> Work[Identified]:
    fragments = yield from patiently(Progress(STAGE), group.fragments)
    no_looks = np.zeros((len(fragments), group.animals))
    by_motion = yield from patiently(Progress(STAGE), partial(solve, fragments, no_looks))
    if not _uses_looks(settings, group.animals):
        return Identified(by_motion)
    device = yield from patiently(_LOADING, partial(_training_device, settings))
    from ._contrastive import identify_by_looks
    from ._network import is_out_of_memory, one_thread

    by_looks = partial(identify_by_looks, group, pixels, by_motion, settings.seed)
    with one_thread():
        try:
            return Identified((yield from by_looks(device)), device)
        except RuntimeError as error:
            if device == "cpu" or not is_out_of_memory(error):
                raise
        return Identified((yield from by_looks("cpu")), too_small=device)


def _uses_looks(settings: Settings, animals: int) -> bool:
    return settings.method != "motion" and animals > 1


def _training_device(settings: Settings) -> str:
    """The first call imports torch, which takes seconds."""
    from ._network import choose_device

    return choose_device(settings.device)


def _load_ahead(settings: Settings) -> None:
    with suppress(Exception):  # it fails again, and is reported, when the network is needed
        _training_device(settings)
