"""Where a network trains, and what is done when a GPU fails. torch is loaded only when needed."""

import ctypes
import os
import platform
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import TypeVar

from ...base._cores import cores, one_thread
from ...base._errors import IdtrackError
from ...base._progress import Progress, Work, run_in_thread
from ...settings._settings import Settings

T = TypeVar("T")

LOADING = Progress("Loading torch")

_OTHER_TORCH = "install a torch that was built for your GPU"
_DRIVERS = ("libcuda.so.1", "nvcuda.dll", "amdhip64_6.dll", "amdhip64_7.dll")
_DEVICE_FILES = ("/dev/nvidiactl", "/dev/kfd", "/dev/dxg")  # of NVIDIA, of AMD, and under WSL


def prepare_device(settings: Settings) -> Work[None]:
    """Refuse a named GPU that cannot be used, or else load torch beside the other stages."""
    if settings.device not in ("auto", "cpu"):
        yield from run_in_thread(LOADING, partial(choose_device, settings.device))
    elif settings.threads is None and may_use_gpu(settings.device):  # it takes a core of its own
        threading.Thread(target=_load_ahead, args=[settings.device]).start()


def on_device(
    train: Callable[[str], Work[T]], settings: Settings, large: bool = False
) -> Work[tuple[T, str, list[str]]]:
    """What `train` returns, the device that it ran on, and a warning if that was not the GPU.

    Only a `large` network gains from more than one core.
    """
    device = "cpu"
    if may_use_gpu(settings.device):
        device = yield from run_in_thread(LOADING, partial(choose_device, settings.device))
    with _all_cores() if large else one_thread():
        try:
            return (yield from train(device)), device, []
        except Exception as error:  # a GPU's faults have many types; one of ours recurs on the CPU
            if device == "cpu" or isinstance(error, IdtrackError):
                raise
            from ._network import is_out_of_memory

            if is_out_of_memory(error):
                cause, remedy = "ran out of memory", "close other programs that use the GPU"
            elif settings.device == "auto":
                cause, remedy = _unusable(error), f"{_OTHER_TORCH}, or choose the device cpu"
            else:
                raise _refusal(device, error) from error
        warning = (
            f"The {device.upper()} device {cause}, so training was done on the CPU. That only "
            f"takes longer. To avoid this warning, {remedy}."
        )
        return (yield from train("cpu")), "cpu", [warning]


def may_use_gpu(name: str) -> bool:
    """Quick: only torch knows for sure, and it takes seconds to load."""
    if name != "auto":
        return name != "cpu"
    if "torch" in sys.modules:
        return True
    if sys.platform == "darwin":
        return platform.machine() == "arm64"
    for driver in _DRIVERS:
        with suppress(OSError):
            return bool(ctypes.CDLL(driver))
    return any(map(os.path.exists, _DEVICE_FILES))


def choose_device(name: str) -> str:
    """The first call imports torch, if a GPU may be there."""
    if not may_use_gpu(name):
        return "cpu"
    import torch

    there: dict[str, Callable[[], bool]] = {
        "cuda": torch.cuda.is_available,
        "mps": torch.backends.mps.is_available,
    }
    if name == "auto":
        return next((device for device, is_there in there.items() if is_there()), "cpu")
    if not there[name]():
        raise IdtrackError(
            f"torch {torch.__version__} finds no {name.upper()} device on this computer. Choose "
            f"the device auto or cpu, or {_OTHER_TORCH}."
        )
    from ._network import is_out_of_memory

    try:  # torch also lists a card that it has no code for: only the first sum shows that
        ones = torch.ones(2, 2).to(name)
        (ones @ ones).relu().cpu()
    except Exception as error:
        if not is_out_of_memory(error):
            raise _refusal(name, error) from error
    return name


@contextmanager
def _all_cores() -> Iterator[None]:
    """Within the user's limit, and whatever torch was set to before."""
    import torch

    before = torch.get_num_threads()
    torch.set_num_threads(cores())
    try:
        yield
    finally:
        torch.set_num_threads(before)


def _load_ahead(name: str) -> None:
    with suppress(Exception):  # it fails again, and is reported, when the network is needed
        choose_device(name)


def _unusable(error: Exception) -> str:
    """CUDA's messages go on with lines of advice for programmers."""
    said = str(error).strip().partition("\n")[0].rstrip(".")
    return f"cannot be used ({said or type(error).__name__})"


def _refusal(device: str, error: Exception) -> IdtrackError:
    return IdtrackError(
        f"The {device.upper()} device {_unusable(error)}. Choose the device auto or cpu, or "
        f"{_OTHER_TORCH}."
    )
