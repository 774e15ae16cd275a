"""Reading an HDF5 file's texts of variable length once, in a process that may be lost.

If one is damaged, the HDF5 library loops for ever or allocates the gigabytes that it claims, and
h5py can prevent neither (seen with HDF5 2.0). Only a process can be given limits of time and
memory. `multiprocessing` is not used, since on Windows and macOS it would run the user's script
again. This file is run as a script, so it imports nothing of ours.
"""

import math
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path

import h5py

MOST_TEXTS = 10_000  # in one attribute or dataset; more are never read

_SPARE_BYTES, _CPU_SECONDS = 100_000_000, 1
_PATIENCE = 120  # seconds, for a system that cannot set those limits


def texts_are_sound(path: Path, file: h5py.File) -> bool:
    """Those of the root, of its datasets, and of the attributes of these and of its groups."""
    if not any(_texts(file)):
        return True
    command = [sys.executable, "-P", __file__, str(path)]
    try:
        return not subprocess.run(command, capture_output=True, timeout=_PATIENCE).returncode
    except subprocess.TimeoutExpired:
        return False


def _texts(file: h5py.File) -> Iterator[Callable[[], object]]:
    own = (file[name] for name in file if isinstance(file.get(name, getlink=True), h5py.HardLink))
    for owner in (file, *own):
        for name in owner.attrs:
            if _varies(owner.attrs.get_id(name)):
                yield partial(owner.attrs.__getitem__, name)
        if not isinstance(owner, h5py.Dataset):
            continue
        if _varies(owner) and not (owner.external or owner.is_virtual):
            yield partial(owner.__getitem__, ())


def _varies(found: h5py.Dataset | h5py.h5a.AttrID) -> bool:
    text = h5py.check_string_dtype(found.dtype)
    return bool(text and text.length is None and math.prod(found.shape or ()) <= MOST_TEXTS)


def _limit_this_process() -> None:
    with suppress(ImportError, OSError, ValueError):  # Windows has no limits, and macOS no /proc
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        seconds = math.ceil(time.process_time()) + _CPU_SECONDS
        resource.setrlimit(resource.RLIMIT_CPU, (seconds, seconds))
        pages = int(Path("/proc/self/statm").read_text().split()[0])
        room = pages * resource.getpagesize() + _SPARE_BYTES
        resource.setrlimit(resource.RLIMIT_AS, (room, room))


if __name__ == "__main__":
    _limit_this_process()
    with h5py.File(sys.argv[1], "r", locking=False) as opened:
        for read in _texts(opened):
            read()
