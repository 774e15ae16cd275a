"""Where the networks train. Importing this does not load torch."""

from collections.abc import Callable
from functools import partial
from importlib import import_module
from typing import TypeVar

from ...base._progress import Work, run_in_thread
from ...engine.identify._devices import LOADING, on_device
from ...settings._settings import Settings

T = TypeVar("T")


def device_steps(train: Callable[[str], Work[T]], settings: Settings) -> Work[tuple[T, list[str]]]:
    """What `train` gives on the device, and a warning if the GPU failed."""
    # First, since `on_device` can limit the cores only of a torch that is loaded.
    yield from run_in_thread(LOADING, partial(import_module, "torch"))
    found, _, warnings = yield from on_device(train, settings, large=settings.size == "published")
    return found, warnings
