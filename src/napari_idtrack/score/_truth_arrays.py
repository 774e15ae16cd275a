"""A truth.npz, as `idtrack simulate` writes it. docs/scores.md lists its arrays."""

import zipfile
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

import numpy as np

from ..base._errors import IdtrackError
from ..base._files import DAMAGE
from ..io.readers._limits import MAX_BYTES, MAX_COORDINATE
from ..io.readers._read import holds_trajectories
from ..io.readers._trajectories import check_shape, damaged

_ARRAYS = ("xy", "alone", "known", "body_length")


def is_truth_arrays(path: Path) -> bool:
    """Whether it is named as such a file, or holds its positions. A spreadsheet is a zip too."""
    if not path.is_file():
        return False
    with suppress(*DAMAGE), zipfile.ZipFile(path) as archive:
        if "xy.npy" in archive.namelist():
            return True
    return path.suffix.lower() == ".npz" and not holds_trajectories(path)


def read_truth_arrays(path: Path) -> dict[str, np.ndarray]:
    """Its arrays, checked."""
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
                raise damaged(path, f"it unpacks to more than {MAX_BYTES // 10**9} GB")
        with path.open("rb") as file, np.lib.npyio.NpzFile(file) as stored:
            arrays = {name: np.asarray(stored[name]) for name in _ARRAYS if name in stored}
    except IdtrackError:
        raise
    except (*DAMAGE, MemoryError) as error:
        raise damaged(path, f"it is no .npz of plain arrays ({error!s:.80})") from None
    if "xy" in arrays:
        check_shape(path, arrays["xy"].shape)
    if fault := _fault(arrays):
        raise IdtrackError(f"{path} is no truth: it must hold {fault}. Mend that, or give a CSV.")
    return arrays


def _fault(arrays: Mapping[str, np.ndarray]) -> str | None:
    xy, length = (arrays.get(name, np.array(None)) for name in ("xy", "body_length"))
    if xy.dtype.kind not in "fiu" or (np.abs(xy) > MAX_COORDINATE).any():
        return "xy, the positions in pixels"
    if (np.isnan(xy[..., 0]) != np.isnan(xy[..., 1])).any():
        return "xy with both x and y of a position, or NaN for both"
    if length.dtype.kind not in "fiu" or length.shape or not 0 < length <= MAX_COORDINATE:
        return "body_length, one number of pixels above 0"
    for name in ("alone", "known") if "known" in arrays else ("alone",):
        mask = arrays.get(name, np.array(None))
        if mask.shape != xy.shape[:2] or not np.isin(mask, (0, 1)).all():
            return f"{name}, which is true or false for each frame and animal of xy"
    return None
