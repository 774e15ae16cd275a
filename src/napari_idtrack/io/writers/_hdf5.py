"""An HDF5 file that is built in memory."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, BinaryIO


@contextmanager
def hdf5_into(file: BinaryIO) -> Iterator[Any]:
    """HDF5 cannot close a file on a full disk, and some network drives refuse its locks."""
    import h5py

    image = io.BytesIO()
    with h5py.File(image, "w") as root:
        yield root
    file.write(image.getbuffer())
