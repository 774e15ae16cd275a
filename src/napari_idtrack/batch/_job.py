"""One video of a batch, in whichever process it is given to."""

import os
import traceback
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from ..base._errors import IdtrackError
from ..base._progress import run_to_end
from ..base._progress_bar import progress_bar
from ..editing._open_result import OpenResult
from ..pipeline._digests import request_digest, video_digest
from ..pipeline._transfer import Transfer, TransferOptions
from ..render._overview import add_overview
from ..result._folder import finished_report
from ..result._record import Report
from ..review._headline import Headline, headline_of, stated_judgement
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
    headline: Headline | None = None  # where there is a report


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
        return _done_before(job.folder, report)
    other = report.video[0]
    if os.path.exists(other) and os.path.exists(job.video) and not job.video.samefile(other):
        return JobOutcome(
            "failed",
            error=f"{job.folder} is the result of another video, {other}. Give both videos to one "
            "batch, choose another --out, or replace that result with --overwrite.",
        )
    return None


def _done_before(folder: Path, report: Report) -> JobOutcome:
    """A result of an earlier release is opened, to judge it and to give it an overview."""
    if (judgement := stated_judgement(report)) is None:
        try:
            result = OpenResult(folder)
        except IdtrackError as error:
            return JobOutcome("failed", error=f"{error} To track it again, give --overwrite.")
        judgement = result.judgement
        add_overview(result)
    return JobOutcome("skipped", report, headline=headline_of(report, judgement))


def track_job(job: BatchJob, progress: bool = False, scheduler: str | None = None) -> JobOutcome:
    from ..pipeline._run import run

    try:
        with progress_bar(progress) as show:
            work = run([job.video], job.settings, job.folder, job.overwrite, scheduler, job.earlier)
            result = run_to_end(work, show)
        return JobOutcome("tracked", result.report, headline=result.headline)
    except IdtrackError as error:
        return JobOutcome("failed", error=str(error))
    except Exception as error:  # not even a fault of ours may stop the other videos
        traceback.print_exc()
        return JobOutcome("failed", error=f"A fault of this program: {error!r}. Please report it.")
