"""One video of a batch, in whichever process it is given to."""

import os
import traceback
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from ..base._errors import IdtrackError
from ..base._progress import run_to_end
from ..base._progress_bar import progress_bar
from ..pipeline._digests import request_digest, video_digest
from ..pipeline._transfer import Transfer, TransferOptions
from ..result._folder import finished_report
from ..result._record import Report
from ..settings._settings import Settings


@dataclass(frozen=True)
class BatchJob:
    video: Path
    folder: Path
    settings: Settings
    overwrite: bool
    earlier: TransferOptions = field(default_factory=TransferOptions)


@dataclass(frozen=True)
class JobOutcome:
    status: Literal["tracked", "skipped", "failed", "waiting"]
    report: Report | None = None
    error: str = ""


def settled(job: BatchJob, inherited: Transfer) -> JobOutcome | None:
    """The outcome of a job that is done already, or must not be done."""
    report = None if job.overwrite else finished_report(job.folder)
    if report is None:
        return None
    video = video_digest([job.video])
    versions = [inherited.version(video)]
    if any(path and path.samefile(job.folder) for path in vars(job.earlier).values()):
        versions.append(video)  # the result that the others follow has nothing to take from itself
    if any(report.request == request_digest(version, job.settings) for version in versions):
        return JobOutcome("skipped", report)
    other = report.video[0]
    if os.path.exists(other) and os.path.exists(job.video) and not job.video.samefile(other):
        return JobOutcome(
            "failed",
            error=f"{job.folder} is the result of another video, {other}. Give both videos to one "
            "batch, choose another --out, or replace that result with --overwrite.",
        )
    return None


def track_job(job: BatchJob, progress: bool = False, scheduler: str | None = None) -> JobOutcome:
    from ..pipeline._run import run

    try:
        with progress_bar(progress) as show:
            work = run([job.video], job.settings, job.folder, job.overwrite, scheduler, job.earlier)
            return JobOutcome("tracked", run_to_end(work, show).report)
    except IdtrackError as error:
        return JobOutcome("failed", error=str(error))
    except Exception as error:  # not even a fault of ours may stop the other videos
        traceback.print_exc()
        return JobOutcome("failed", error=f"A fault of this program: {error!r}. Please report it.")
