"""Another tracker's trajectories as a result, which has paths but no blobs."""

import hashlib
import os
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path, PureWindowsPath
from typing import Any

import numpy as np

from ...base._errors import IdtrackError
from ...base._files import whole_path, write_arrays
from ...base._progress import Progress, Work, run_in_thread
from ...editing._open_result import OpenResult
from ...editing._trajectories import write_trajectories
from ...editing._video import check_covers
from ...render._overview import overview_steps
from ...result._annotations import Annotations
from ...result._beliefs import BELIEFS
from ...result._corrections import Annotate
from ...result._evidence import EVIDENCE
from ...result._folder import (
    PUBLIC_FILES,
    RECORD,
    SETTINGS,
    TRAJECTORIES,
    finished_report,
    has_corrections,
    new_data_folder,
    publish,
    write_first_entry,
)
from ...result._record import Imported, Report
from ...review._corrected_grid import CorrectedGrid
from ...review._verdict import judge_paths
from ...settings._settings import make_settings
from ...settings._settings_file import settings_text
from ...video._paths import parts_in_order, refuse_address
from ...video._recording import Recording, open_recording
from ..readers._choices import ImportChoices, make_choices
from ..readers._read import file_of, parts_of, read_file, reading
from ..readers._trajectories import Trajectories, check_cells
from ._from_paths import FromPaths, from_paths
from ._joining import Joins, as_animals
from ._metadata import ImportMetadata, known_of

PathLike = str | os.PathLike[str]

CHOICES = "choices"  # a key of the report's `imported`, which earlier releases lack

_LEVELS_UP = 4  # from a session's folder of CSV files to the folder of its video


def import_steps(
    path: PathLike,
    out: PathLike,
    video: Sequence[PathLike] = (),
    fps: float | None = None,
    overwrite: bool = False,
    animals: int | str | None = None,
    min_likelihood: float | str | None = None,
    columns: Mapping[str, Any] | str | None = None,
) -> Work[OpenResult]:
    """Make `out` a result with the trajectories of a file, or of an output folder.

    `fps` is for a file that states no frame rate. Without `video`, one that the file names is
    looked for near it. Only an uncorrected import is replaced without `overwrite`.
    """
    began, file, folder = time.perf_counter(), file_of(whole_path(path)), whole_path(out)
    fps = make_settings({"fps": fps}).fps
    for part in video:
        refuse_address(part)
    parts = parts_in_order([whole_path(part) for part in video])
    choices = make_choices(animals, min_likelihood, columns, parts)
    _check_target(file, folder, overwrite)
    with new_data_folder(folder, overwrite) as data:
        found, joins = yield from _animals(file, choices)
        opening = partial(_recording, file, found, parts)
        recording = yield from run_in_thread(Progress("Opening the video"), opening)
        if recording:
            found = _lengthened(file, found, recording.frames)
        known, made = yield from run_in_thread(
            Progress("Finding fragments"), partial(_prepare, file, found, joins, recording, fps)
        )
        digest = yield from run_in_thread(
            Progress("Saving"), partial(content_digest, file, choices)
        )
        identities = yield from _write(made, known.annotations, data)
        tracked = [(found.first_tracked, len(found.xy))] * bool(found.first_tracked)
        settings = make_settings(
            {"animals": found.xy.shape[1], "fps": fps and known.fps, "intervals": tracked}
        )
        (data / SETTINGS).write_text(settings_text(settings), encoding="utf-8")
        record = made.record
        apart = record.probability[record.who >= 0][~record.body_crossing]
        accuracy = float(apart.mean(dtype=float)) if len(apart) else 0.0
        report = Report(
            animals=found.xy.shape[1],
            frames=len(found.xy),
            fps=known.fps,
            body_length=known.body_length,
            estimated_accuracy=round(accuracy if found.accuracy is None else found.accuracy, 6),
            warnings=known.warnings,
            seconds={"import": round(time.perf_counter() - began, 2)},
            device="cpu",
            video=[*map(str, recording.paths)] if recording else _video_names(file, found),
            frame_shape=known.frame_shape,
            reduced_shape=known.frame_shape,
            data=data.name,
            imported=Imported(
                file=str(file),
                format=found.format,
                digest=digest,
                guessed=known.guessed + ["video"] * (not recording and not found.video),
                pixels_per_unit=found.pixels_per_unit,
                **{CHOICES: as_asked(choices, fps)},
            ),
        )
        judgement = judge_paths(report, record, np.arange(found.first_tracked, report.frames))
        report = report.model_copy(update=judgement._asdict())
        if known.annotations != Annotations():
            report = report.model_copy(
                update={"annotations": known.annotations.model_dump(mode="json")}
            )
        report = yield from overview_steps(identities, report, recording, data)
        publish(data, report, overwrite)
    return OpenResult(folder)


def as_asked(choices: ImportChoices, fps: float | None) -> dict[str, Any]:
    """What the user gave, for the report."""
    given = asdict(choices) | {"fps": fps}
    return {name: value for name, value in given.items() if value not in (None, {})}


def content_digest(file: Path, choices: ImportChoices) -> str:
    """It changes with what an import would read, but not when the files are moved."""
    digest = hashlib.sha256()
    for part in parts_of(file, choices):
        with reading(part), part.open("rb") as content:
            digest.update(hashlib.file_digest(content, "sha256").digest())
    return digest.hexdigest()[:32]


def _animals(file: Path, choices: ImportChoices) -> Work[tuple[Trajectories, Joins]]:
    tracks = yield from read_file(file, choices)
    stage = Progress("Joining tracks" if choices.animals else "Reading")
    found, joins = yield from run_in_thread(
        stage, partial(as_animals, file, tracks, choices.animals)
    )
    if np.isnan(found.xy).all():
        if found.min_likelihood:
            raise IdtrackError(
                f"{file} holds no position with a likelihood of {found.min_likelihood:g} or more. "
                "Give a lower --min-likelihood, or a file in which animals were found."
            )
        raise IdtrackError(f"{file} holds no position. Give a file in which animals were found.")
    if choices.min_likelihood is not None and found.min_likelihood is None:
        unused = f"{file.name} has no likelihoods of points, so --min-likelihood is not used."
        found = replace(found, warnings=[*found.warnings, unused])
    return found, joins


def _check_target(file: Path, folder: Path, overwrite: bool) -> None:
    with suppress(OSError):
        if any((folder / name).exists() and file.samefile(folder / name) for name in PUBLIC_FILES):
            raise IdtrackError(f"A result in {folder} would replace {file}. Choose another folder.")
    report = None if overwrite else finished_report(folder)
    if report and ((corrected := has_corrections(folder)) or not report.imported):
        raise IdtrackError(
            f"{folder} holds {'corrections' if corrected else 'a tracked result'}, which importing "
            "would discard. Choose another folder, or give idtrack import --overwrite."
        )


def _video_names(file: Path, found: Trajectories) -> list[str]:
    """Never the file's own paths: on Windows, merely looking for one can contact a server."""
    names = (PureWindowsPath(part.replace("\0", "")).name for part in found.video)
    return [name for name in names if name.strip(".")] or [f"{file.stem}.mp4"]


def _recording(file: Path, found: Trajectories, parts: list[Path]) -> Recording | None:
    """Closed again: it holds no file until a frame is read."""

    def fitting(parts: list[Path]) -> Recording:
        with open_recording(parts) as recording:
            check_covers(recording, len(found.xy), found.xy)
            return recording

    if parts:
        return fitting(parts)
    for home in file.parents[:_LEVELS_UP]:
        parts = [home / name for name in _video_names(file, found)]
        if all(map(os.path.exists, parts)):
            with suppress(IdtrackError):
                return fitting(parts)
    return None


def _lengthened(file: Path, found: Trajectories, frames: int) -> Trajectories:
    """To the video's end: a table of rows cannot say that nobody was seen in the last frames."""
    more = frames - len(found.xy)
    if not more:
        return found
    check_cells(file, frames, found.xy.shape[1])

    def longer(cells: np.ndarray) -> np.ndarray:
        rest = np.full((more, *cells.shape[1:]), cells.dtype != bool and np.nan, cells.dtype)
        return np.concatenate([cells, rest])

    arrays = {name: longer(v) for name, v in vars(found).items() if isinstance(v, np.ndarray)}
    warning = (
        f"The video has {frames} frames, and {file.name} ends after {len(found.xy)}. All animals "
        "are missing in the rest. Check that both are of the same recording."
    )
    return replace(found, **arrays, warnings=[*found.warnings, warning])  # type: ignore[arg-type]


def _prepare(
    file: Path, found: Trajectories, joins: Joins, recording: Recording | None, fps: float | None
) -> tuple[ImportMetadata, FromPaths]:
    known = known_of(file.name, found, recording, fps, len(joins.frame) > 0)
    found = replace(found, probability=known.probability)
    return known, from_paths(found, joins, known.times, known.body_length, known.fps)


def _write(made: FromPaths, annotations: Annotations, data: Path) -> Work[CorrectedGrid]:
    for arrays, name in ((made.evidence, EVIDENCE), (made.beliefs, BELIEFS), (made.record, RECORD)):
        yield Progress("Saving")
        write_arrays(arrays, data / name)
    identities = CorrectedGrid(made.record, data)
    if annotations != Annotations():
        entry = Annotate(annotations=annotations)
        identities.apply(entry)
        write_first_entry(entry, data)
    yield from write_trajectories(identities, data / TRAJECTORIES)
    return identities
