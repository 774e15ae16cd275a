"""HDF5, read with care.

A file of a few bytes can declare a dataset of terabytes, or one whose data lies in other files of
this computer, or that needs a plug-in to unpack. Each is refused before it is read.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from ...base._errors import IdtrackError
from ._hdf5_trial import MOST_TEXTS, texts_are_sound
from ._limits import MAX_DETAILS
from ._trajectories import damaged

_FILTERS = (1, 2, 3, 4, 6, 32000)  # gzip, shuffle, checksum, szip, scale and lzf are built in
_BEST_PACKING = 1100  # gzip cannot do better
_LARGEST_CHUNK = 1_000_000_000  # bytes


@contextmanager
def open_hdf5(path: Path) -> Iterator[h5py.File]:
    try:
        # A lock fails on many network drives, and nothing is written.
        with h5py.File(path, "r", locking=False) as file:
            yield file
    except IdtrackError:
        raise
    except (OSError, LookupError, ValueError, TypeError, RuntimeError, OverflowError) as error:
        raise damaged(path, f"it is damaged or in use ({error!s:.80})") from None


def check_texts(path: Path, file: h5py.File) -> None:
    """To be called before `small` and `attribute`."""
    if not texts_are_sound(path, file):
        raise damaged(path, "a text in it is damaged")


def member(group: h5py.Group, name: str) -> Any:
    """The dataset or group of this name, or None. A link, which may leave the file, is none."""
    return group[name] if isinstance(group.get(name, getlink=True), h5py.HardLink) else None


def dataset(path: Path, group: h5py.Group, name: str) -> h5py.Dataset | None:
    """One that holds what it claims. Its caller has yet to check its shape."""
    found = member(group, name)
    if not isinstance(found, h5py.Dataset) or found.shape is None:
        return None
    layout = found.id.get_create_plist()
    filters = {layout.get_filter(index)[0] for index in range(layout.get_nfilters())}
    if found.is_virtual or found.external or not filters <= set(_FILTERS):
        raise IdtrackError(
            f"{path} keeps {name!r:.40} in other files, or packed by a plug-in. Save it as one "
            "file, with gzip or without compression."
        )
    stored = min(found.id.get_storage_size(), path.stat().st_size)
    room = max(MAX_DETAILS, stored * (_BEST_PACKING if filters else 1))
    size, chunk = (math.prod(s) * found.dtype.itemsize for s in (found.shape, found.chunks or ()))
    if size > room or chunk > min(room, _LARGEST_CHUNK):
        raise damaged(path, f"{name!r:.40} claims {max(size, chunk):,} bytes that it does not hold")
    return found


def small(path: Path, group: h5py.Group, name: str) -> Any:
    """The values of a dataset of names or a few numbers, or None."""
    found = dataset(path, group, name)
    if found is None or not _is_plain(found.dtype) or found.size > MOST_TEXTS:
        return None
    if found.dtype.hasobject and group.name != "/":  # `check_texts` has not seen it
        return None
    return found[()] if found.nbytes <= MAX_DETAILS else None


def attribute(owner: h5py.HLObject, name: str) -> Any:
    if name not in owner.attrs:
        return None
    found = owner.attrs.get_id(name)
    if found.shape is None or not _is_plain(found.dtype) or math.prod(found.shape) > MOST_TEXTS:
        return None
    return owner.attrs[name]


def _is_plain(dtype: np.dtype) -> bool:
    return dtype.kind in "biuf" or h5py.check_string_dtype(dtype) is not None
