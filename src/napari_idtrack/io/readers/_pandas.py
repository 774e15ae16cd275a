"""A table of numbers that pandas saved as HDF5, read without pandas, which would run its pickles.

fixed    `axis1` has the rows' numbers. Each block of columns has its `blockN_values`, and for each
         level of their labels `blockN_items_levelK` and the codes `blockN_items_labelK`.
table    The dataset `table` has the fields `index` and `values_block_N`. The labels of a block are
         a pickle, in the attribute `values_block_N_kind`.
"""

import io
import warnings
from collections.abc import Iterator
from itertools import count, takewhile
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from ...base._errors import IdtrackError
from ...base._progress import Progress
from ...video._limits import MAX_FRAMES
from ._hdf5 import dataset, member, small
from ._hdf5_trial import MOST_TEXTS
from ._pickle import Forbidden, unpickle
from ._trajectories import floats
from ._values import listed, texts

_NUMBERS_AT_ONCE = 4_000_000
_MOST_LEVELS = 5


def frame_group(file: h5py.File) -> h5py.Group | None:
    """The first table in the file, under whichever key."""
    groups = (member(file, name) for name in file)
    return next((g for g in groups if isinstance(g, h5py.Group) and "pandas_type" in g.attrs), None)


def read_frame(
    path: Path, group: h5py.Group
) -> tuple[list[list[str]], Iterator[tuple[Progress, np.ndarray, np.ndarray]]]:
    """The labels of each column, and then some rows at a time: their frames and their values."""
    blocks: list[Any]
    if (table := dataset(path, group, "table")) is not None:
        fields = [name for name in table.dtype.names or () if name.startswith("values_block_")]
        labels = [label for name in fields for label in _unpickled(path, table, f"{name}_kind")]
        kinds = [table.dtype[name].base.kind for name in ("index", *fields)]
        rows, index, blocks = len(table), table.fields("index"), [*map(table.fields, fields)]
    else:
        index = dataset(path, group, "axis1")
        blocks = list(_numbered(path, group, "block{}_values"))
        labels = [label for n in range(len(blocks)) for label in _labels(path, group, n)]
        kinds = ["O" if found is None else found.dtype.kind for found in (index, *blocks)]
        rows = 0 if index is None else len(index)
    if kinds[0] not in "iu" or not set(kinds) <= set("fiu"):
        raise IdtrackError(
            f"{path} does not hold numbers for numbered frames. If these are DeepLabCut's labelled "
            "images, give the file that it made of a video instead."
        )

    def parts() -> Iterator[tuple[Progress, np.ndarray, np.ndarray]]:
        step = _NUMBERS_AT_ONCE // max(len(labels), 1) + 1
        for start in range(0, rows, step):
            frame = index[start : start + step]
            values = np.column_stack([floats(block[start : start + step]) for block in blocks])
            if (
                values.shape != (*frame.shape, len(labels))
                or not ((frame >= 0) & (frame < MAX_FRAMES)).all()
            ):
                raise ValueError("its rows do not fit their labels")
            yield Progress("Reading", start, rows), frame.astype(np.int32), values

    return labels, parts()


def _numbered(path: Path, group: h5py.Group, name: str) -> Iterator[Any]:
    found = (dataset(path, group, name.format(number)) for number in count())
    return takewhile(lambda one: one is not None, found)


def _labels(path: Path, group: h5py.Group, block: int) -> list[list[str]]:
    levels = []
    for level in range(_MOST_LEVELS):
        names = small(path, group, f"block{block}_items_level{level}")
        codes = small(path, group, f"block{block}_items_label{level}")
        if names is None or codes is None:
            break
        known = dict(enumerate(texts(names)))
        levels.append([known[code] for code in codes.tolist()])
    return [list(label) for label in zip(*levels, strict=True)]


def _unpickled(path: Path, table: h5py.Dataset, name: str) -> list[list[str]]:
    if table.attrs.get_id(name).dtype.kind != "S":
        raise ValueError("its labels are no text")
    data = bytes(table.attrs[name])
    try:
        with warnings.catch_warnings(action="ignore"):  # about escapes in damaged text
            labels = listed(unpickle(io.BytesIO(data), len(data)), MOST_TEXTS)
    except Forbidden as error:
        raise IdtrackError(
            f"{path} holds {error}. Only plain values are read, since a pickle can run code. "
            "Give DeepLabCut's CSV instead."
        ) from None
    return [texts(listed(label, _MOST_LEVELS)) for label in labels]
