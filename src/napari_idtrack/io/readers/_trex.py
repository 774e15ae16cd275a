"""TRex's file for each animal, VIDEO_id0.npz or VIDEO_fish0.csv, and a folder of them.

An npz has an array for each column of the CSV. A file begins at its animal's first frame, and
infinity is missing. Lengths are in centimetres by TRex's setting cm_per_pixel, which only newer npz
files state. Only plain arrays of numbers are read, and never a pickle.
"""

import math
import os
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...base._errors import IdtrackError
from ...base._progress import Work
from ...video._limits import MAX_FRAMES
from ._limits import MAX_ANIMALS, MAX_CELLS, MAX_COORDINATE
from ._npy import header_of
from ._positions import Positions
from ._tracks import NO_POSITIONS, TrackRows
from ._trajectories import Trajectories, clock, damaged, floats
from ._values import number
from .tables._programs import TREX

MAGIC = b"PK\3\4"

_NAME = re.compile(r"(?P<video>.+)_[^\W\d_]*(?P<number>\d{1,9})\.(?P<kind>npz|csv)", re.IGNORECASE)
_OTHER_DATA = re.compile(r"_(posture|visual_field|recognition|tracklet_images|heatmap)(_|$)")
_DETAILS = ("frame", "time", "missing", "midlinelength", "cmperpixel", "framerate", "videosize")


def files_by_video(folder: Path) -> dict[str, list[Path]]:
    """Those that are named as TRex's are, in the order of their numbers. npz comes before CSV."""
    found: dict[str, dict[str, dict[int, Path]]] = {}
    with suppress(OSError):
        for name in sorted(os.listdir(folder)):
            match = _NAME.fullmatch(name)
            if match and name[0] != "." and not _OTHER_DATA.search(match["video"]):
                kinds = found.setdefault(match["video"], {})
                kinds.setdefault(match["kind"].lower(), {})[int(match["number"])] = folder / name
    chosen = {video: kinds.get("npz") or kinds["csv"] for video, kinds in found.items()}
    return {video: [files[k] for k in sorted(files)] for video, files in chosen.items()}


def is_trex_npz(path: Path) -> bool:
    with suppress(IdtrackError), _archive(path) as (_, members):
        return "frame" in members and any(name in members for name in TREX.x)
    return False


def read_trex_npz(path: Path) -> TrackRows:
    with _archive(path) as (archive, members):
        axes = next((xy for xy in zip(TREX.x, TREX.y, strict=True) if {*xy} <= {*members}), None)
        if axes is None or "frame" not in members:
            raise IdtrackError(
                f"{path} lacks TRex's frame, X and Y. From TRex, give the files whose names end "
                "with an animal's number. Save any other table as CSV."
            )
        arrays = {n: _array(archive, members[n]) for n in (*axes, *_DETAILS) if n in members}
        frame, xy = arrays["frame"], np.column_stack([arrays[axis] for axis in axes])
        per_row = {name: values for name, values in arrays.items() if len(values) == len(frame)}
        whole = (frame >= 0) & (frame < MAX_FRAMES) & (frame == np.floor(frame))
        if len(xy) != len(frame) or not whole.all() or (np.diff(frame) < 1).any():
            raise ValueError("its frames do not fit its positions")
        cm = number(arrays.get("cmperpixel"))
        xy = np.where(np.isfinite(xy).all(axis=1, keepdims=True), xy / (cm or 1), np.nan)
        if (np.abs(xy) > MAX_COORDINATE).any():
            raise ValueError("its positions lie beyond any frame")
    frame = frame.astype(np.int32)
    rate, times = clock(frame, per_row["time"]) if "time" in per_row else (None, None)
    lengths = per_row.get("midlinelength", np.zeros(0))
    lengths = lengths[np.isfinite(lengths) & (lengths > 0)]
    width, height, *_ = (*(number(side, 1) for side in arrays.get("videosize", ())[:2]), 0, 0)
    scaled = cm is not None and cm != 1
    unknown = (
        "This TRex file does not state its cm_per_pixel, so its positions are taken as pixels. If "
        "that setting was not 1, they are centimetres and will not fit the video."
    )
    about = Trajectories(
        "trex-npz",
        NO_POSITIONS,
        times=times,
        fps=rate or number(arrays.get("framerate")),
        body_length=float(np.median(lengths)) if cm and len(lengths) else None,
        pixels_per_unit=1 / cm if cm and scaled else None,
        unit="cm" if scaled else None,
        frame_shape=(int(height), int(width)) if cm and width and height else None,
        warnings=[TREX.note] if scaled else [] if cm else [unknown],
    )
    estimated = per_row.get("missing", np.zeros(len(frame))) != 0
    return TrackRows(
        Positions(frame, np.zeros_like(frame), xy, ("1",), {"estimated": estimated}), about
    )


def together(files: list[Path], read: Callable[[Path], Work[TrackRows]]) -> Work[TrackRows]:
    """The animals of these files, each of which `read` makes `TrackRows` of."""
    folder, each, count = files[0].parent, [], 0
    for file in files:
        each.append(one := (yield from read(file)))
        count += len(one.rows.frame)
        if count > MAX_CELLS or len(files) > MAX_ANIMALS:
            raise IdtrackError(
                f"{folder} holds more than the limit of {MAX_ANIMALS:,} files or {MAX_CELLS:,} "
                "positions. In TRex, set the number of animals, or export fewer frames."
            )
        units = {(tracks.about.unit, tracks.about.pixels_per_unit) for tracks in (each[0], one)}
        if len(one.rows.names) != 1 or len(units) > 1:
            raise IdtrackError(f"{file} is not of one export with {files[0].name}. Move it away.")
    rows = [one.rows for one in each]
    names = [re.findall(r"[^_]*$", file.stem)[0] for file in files]
    frame = np.concatenate([one.frame for one in rows])
    found = Positions(
        frame,
        np.repeat(np.arange(len(rows), dtype=np.int32), [len(one.frame) for one in rows]),
        np.concatenate([one.xy for one in rows]),
        tuple(names),
        {
            "estimated": np.concatenate(
                [one.more.get("estimated", np.zeros(len(one.frame), bool)) for one in rows]
            )
        },
    )
    about = max(each, key=lambda one: len(one.rows.frame)).about
    return TrackRows(found.take(np.argsort(frame, kind="stable")), replace(about, names=names))


def others_beside(path: Path) -> list[str]:
    """A warning if the file is one animal's of several."""
    count = next((len(f) for f in files_by_video(path.parent).values() if path in f), 0)
    warning = f"{path.name} is one of {count} animals' files. To import all, give their folder."
    return [warning] * (count > 1)


@contextmanager
def _archive(path: Path) -> Iterator[tuple[zipfile.ZipFile, dict[str, str]]]:
    """And the full name of each array."""
    try:
        with zipfile.ZipFile(path) as archive:
            names = (name for name in archive.namelist() if name.endswith(".npy"))
            yield archive, {re.sub(r"[\W_]", "", name[:-4].lower()): name for name in names}
    except IdtrackError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError) as error:
        raise damaged(path, f"{error!s:.80}") from None


def _array(archive: zipfile.ZipFile, name: str) -> np.ndarray:
    if archive.getinfo(name).compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise ValueError(f"{name!r:.40} is packed in an unusual way")
    with archive.open(name) as file:
        shape, _, dtype, start = header_of(Path(str(archive.filename)), file)
        if dtype.kind not in "biuf" or not 0 <= math.prod(shape) <= MAX_FRAMES:
            raise ValueError(f"{name!r:.40} is not a number for each frame")
        file.seek(start)
        count = math.prod(shape)
        return floats(np.frombuffer(file.read(count * dtype.itemsize), dtype, count))
