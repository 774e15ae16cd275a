"""One run: opening the video and the result folder, tracking, saving and publishing."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path

from ..base._cores import limited_work
from ..base._progress import Progress, Work, run_in_thread
from ..editing._open_result import OpenResult
from ..editing._trajectories import write_trajectories
from ..engine.detect._images import scaled
from ..engine.detectors._estimate import Estimate
from ..engine.identify._methods import prepare
from ..engine.identify._weights import NETWORK
from ..render._overview import overview_steps
from ..result._folder import (
    IDENTIFYING,
    SETTINGS,
    TRAJECTORIES,
    data_folders,
    new_data_folder,
    publish,
)
from ..result._record import Report
from ..result._stages import Stages
from ..review._corrected_grid import CorrectedGrid
from ..settings._settings import Settings
from ..settings._settings_file import settings_text
from ..video._part import ArraySource
from ..video._recording import open_recording
from ._assemble import assemble
from ._checkpoints import Checkpoints, Clock
from ._cluster import Cluster
from ._compile_ahead import compile_ahead
from ._detection import Source
from ._digests import request_digest, video_digest
from ._picture import write_identifying
from ._pipeline import track_steps
from ._report import make_report
from ._transfer import Transfer, TransferOptions

_SAVING = Progress("Saving")


def run(
    video: Sequence[Path] | ArraySource,
    settings: Settings,
    folder: Path,
    overwrite: bool = False,
    scheduler: str | None = None,
    earlier: TransferOptions | None = None,
    estimates: Mapping[str, Estimate] | None = None,
) -> Work[OpenResult]:
    """Track a recording into `folder`. If the generator is closed, the next run goes on.

    `estimates` were made with these settings already, each for the video with that `video_digest`.
    """
    earlier = earlier or TransferOptions()
    work = _run(video, settings, folder, overwrite, scheduler, earlier, estimates or {})
    return limited_work(settings.threads, work)


def _run(
    video: Sequence[Path] | ArraySource,
    settings: Settings,
    folder: Path,
    overwrite: bool,
    scheduler: str | None,
    earlier: TransferOptions,
    estimates: Mapping[str, Estimate],
) -> Work[OpenResult]:
    compile_ahead(settings.threads)
    clock, opening = Clock(), Progress("Opening the video")
    transfer = yield from run_in_thread(opening, partial(earlier.open, settings))
    version = yield from clock.time("open", run_in_thread(opening, partial(video_digest, video)))
    recording = yield from clock.time(
        "open", run_in_thread(opening, partial(open_recording, video, settings.fps))
    )
    with ExitStack() as stack:
        stack.enter_context(recording)
        cluster = None if scheduler is None else stack.enter_context(closing(Cluster(scheduler)))
        data = stack.enter_context(new_data_folder(folder, overwrite, resume=True))
        yield from clock.time("open", prepare(settings))
        yield from clock.time("open", transfer.read())
        stages = Stages(data, sorted(data_folders(folder) - {data}))
        source = Source(recording, version, cluster, estimates.get(version))
        report = yield from _track_and_save(source, settings, transfer, stages, clock)
        stages.tidy()
        publish(data, report, overwrite)
    return OpenResult(folder)


def _track_and_save(
    source: Source, asked: Settings, transfer: Transfer, stages: Stages, clock: Clock
) -> Work[Report]:
    """Fill the data folder of `stages`. Large arrays are let go as soon as they are written."""
    recording, data = source.recording, stages.data
    (data / NETWORK).unlink(missing_ok=True)  # a stopped run with another method may have left it
    saved = Checkpoints(stages, clock, source.version, transfer)
    tracked = yield from track_steps(source, asked, transfer, saved)

    request, used = request_digest(transfer.version(source.version), asked), tracked.settings
    write_identifying([arena.extras.picture for arena in tracked.arenas], data / IDENTIFYING)
    full = recording.height, recording.width
    layout = used.animals or 1, recording.times, scaled(full, used.resolution or 1), full
    assembly = partial(assemble, tracked.scan.blobs, tracked.arenas, *layout)
    parts = yield from clock.time("save", run_in_thread(_SAVING, assembly))
    reporting = partial(make_report, recording, asked, tracked, parts.record, stages, request)
    report = yield from clock.time("save", run_in_thread(_SAVING, reporting))
    shown = tracked.frames[~tracked.scan.blank]
    del assembly, reporting, tracked
    parts.write(data)
    record = parts.record
    del parts
    (data / SETTINGS).write_text(settings_text(used), encoding="utf-8")

    grid = CorrectedGrid(record, data)
    report = yield from clock.time("save", transfer.hand_down(grid, report, data, used.arena_sizes))
    overview = overview_steps(grid, report, recording, data, shown)
    yield from clock.time("save", write_trajectories(grid, data / TRAJECTORIES))
    report = yield from clock.time("save", overview)
    seconds = {stage: round(spent, 2) for stage, spent in clock.seconds.items()}
    return report.model_copy(update={"seconds": seconds})
