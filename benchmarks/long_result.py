"""Made-up results of up to 100 animals, of any length, with blob pixels and a video behind them.

Each animal goes round in a cell of its own. Every lap is the same, in the video too, so that
results differ in nothing but their length. Some fragments, anywhere in the video, are doubtful.
"""

import shutil
from collections.abc import Iterator
from pathlib import Path

import av
import numpy as np
from inputs import CACHE, write_video

from napari_idtrack.base._files import write_arrays
from napari_idtrack.result._beliefs import BELIEFS, first_beliefs
from napari_idtrack.result._folder import JOURNAL, RECORD, REPORT, SETTINGS, write_report
from napari_idtrack.result._pixels import PixelFiles
from napari_idtrack.result._record import Record, Report
from napari_idtrack.settings._settings import make_settings
from napari_idtrack.settings._settings_file import settings_text

ANIMALS, LAP = 100, 200
_CELL, SIZE = 100, 1000  # pixels
_LENGTH, _WIDTH = 21, 5
_FRAGMENT = 50  # frames
_DOUBTFUL = 0.2  # of the fragments


def long_result(frames: int, animals: int = ANIMALS) -> Path:
    """The folder of a result of whole laps, made the first time that it is asked for."""
    home = CACHE / f"laps-{animals}-{frames}"
    folder, video = home / "video.idtrack", home / "video.mp4"
    if (folder / REPORT).exists():
        return folder
    shutil.rmtree(home, ignore_errors=True)
    data = folder / "data-00000000"
    data.mkdir(parents=True)
    runs, laps = _runs(animals), frames // LAP
    _repeat(write_video(_pictures(runs), home / "lap.mp4", preset="veryfast"), laps, video)
    values = np.full(LAP * animals * _LENGTH * _WIDTH, 101, np.uint8)
    for _ in range(laps):
        PixelFiles(data).append(runs.reshape(-1, 3), values)
    record = _record(frames, animals)
    write_arrays(record, data / RECORD)
    write_arrays(first_beliefs(data, record), data / BELIEFS)
    (data / JOURNAL).touch()
    (folder / SETTINGS).write_text(settings_text(make_settings({"animals": animals})))
    report = Report(
        verdict="good",
        coverage=1,
        estimated_detection=1,
        animals=animals,
        frames=frames,
        fps=30,
        body_length=_LENGTH,
        estimated_accuracy=0.99,
        warnings=[],
        seconds={},
        device="cpu",
        video=[str(video)],
        frame_shape=(SIZE, SIZE),
        reduced_shape=(SIZE, SIZE),
        data=data.name,
    )
    write_report(report, folder / REPORT)
    return folder


def _places(animals: int) -> np.ndarray:
    """(LAP, animals, 2) whole pixels."""
    angle = 2 * np.pi * np.arange(LAP)[:, None] / LAP + np.arange(animals)
    cells = np.column_stack(np.divmod(np.arange(animals), SIZE // _CELL))
    circle = np.stack([np.cos(angle), np.sin(angle)], axis=-1)
    return np.round(_CELL * (cells + 0.5 + 0.35 * circle)).astype(int)


def _runs(animals: int) -> np.ndarray:
    """(LAP, runs, 3): see `Pixels`."""
    x, y = np.moveaxis(_places(animals), -1, 0)[..., None]
    columns = np.broadcast_arrays(y + np.arange(_WIDTH) - _WIDTH // 2, x - _LENGTH // 2, _LENGTH)
    return np.stack(columns, axis=-1).reshape(LAP, -1, 3)


def _pictures(runs: np.ndarray) -> Iterator[np.ndarray]:
    for rows, first, _ in runs.transpose(0, 2, 1):
        picture = np.full((SIZE, SIZE), 200, np.uint8)
        picture[rows[:, None], first[:, None] + np.arange(_LENGTH)] = 100
        yield picture


def _repeat(lap: Path, laps: int, path: Path) -> None:
    with av.open(str(path), "w") as target:
        for number in range(laps):
            with av.open(str(lap)) as source:
                video = source.streams.video[0]
                if number == 0:
                    stream = target.add_stream_from_template(video)
                shift = int(number * LAP / video.average_rate / video.time_base)
                for packet in source.demux(video):
                    if packet.size:
                        packet.pts, packet.dts = packet.pts + shift, packet.dts + shift
                        packet.stream = stream
                        target.mux(packet)


def _record(frames: int, animals: int) -> Record:
    bodies = np.arange(frames * animals, dtype=np.int32)
    frame, animal = np.divmod(bodies, animals)
    starts = np.arange(0, frames, _FRAGMENT, dtype=np.int32).repeat(animals)
    luck = np.random.default_rng(0).random((frames // _FRAGMENT, animals))
    chance = np.minimum(0.5 + 0.5 * luck / _DOUBTFUL, 0.999)
    return Record(
        times=np.arange(frames) / 30,
        who=bodies.reshape(frames, animals),
        probability=chance.repeat(_FRAGMENT, axis=0).astype(np.float32),
        body_frame=frame,
        body_xy=_places(animals)[frame % LAP, animal].astype(np.float32),
        body_heading=np.zeros(len(bodies), np.float32),
        body_blob=bodies,
        body_fragment=frame // _FRAGMENT * animals + animal,
        body_crossing=np.zeros(len(bodies), bool),
        fragment_span=np.column_stack([starts, starts + _FRAGMENT]),
        blob_starts=np.arange(len(bodies) + 1)[:, None] * [_WIDTH, _WIDTH * _LENGTH],
    )
