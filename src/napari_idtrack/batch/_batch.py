"""idtrack batch."""

import sys
from collections.abc import Sequence
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path

from ..base._errors import IdtrackError
from ..base._output import say
from ..pipeline._transfer import TransferOptions
from ..review._captions import percent
from ..settings._settings import Settings
from ._job import BatchJob, JobOutcome, settled
from ._names import listed, result_names
from ._overviews import write_overviews
from ._runners import on_a_cluster, on_this_computer
from ._summary import summary_path, write_summary
from ._zones import ZoneSource


def batch(
    names: Sequence[str],
    out: Path,
    settings: Settings,
    overwrite: bool,
    scheduler: str | None,
    earlier: TransferOptions | None = None,
    zones_from: Path | None = None,
) -> list[Path]:
    """Track each video that is not done yet, and return those that failed."""
    videos = listed(names)
    if settings.examples and len(videos) > 1:
        raise IdtrackError(
            "The settings hold examples, which fit only the video that they were clicked in. Track "
            "that video with them, and give its result to the batch with --detector-from."
        )
    source = ZoneSource(zones_from) if zones_from else None
    pairs = zip(videos, result_names(videos), strict=True)
    earlier = earlier or TransferOptions()
    inherited = earlier.open(settings)
    jobs = [BatchJob(video, out / name, settings, overwrite, earlier) for video, name in pairs]
    summary = summary_path(out)
    outcomes = {
        job: _with_zones(job, settled(job, inherited) or JobOutcome("waiting"), source)
        for job in jobs
    }

    def write() -> Path:
        write_summary(outcomes, summary)
        return write_overviews(outcomes, out)

    page = write()
    waiting = [job for job in jobs if outcomes[job].status == "waiting"]
    for job in jobs:
        _tell(job, outcomes[job])
    if waiting:
        done = on_this_computer(waiting) if scheduler is None else on_a_cluster(waiting, scheduler)
        with closing(done):
            for job, outcome in done:
                outcomes[job] = _with_zones(job, outcome, source)
                _tell(job, outcomes[job])
                with suppress(IdtrackError):  # a look at it in a spreadsheet may lock it for now
                    write()
        page = write()
    say(f"Overviews: {page}")
    say(f"Summary: {summary}")
    return [job.video for job in jobs if outcomes[job].status == "failed"]


def _with_zones(job: BatchJob, outcome: JobOutcome, source: ZoneSource | None) -> JobOutcome:
    """What could not be given joins the warnings of the summary and the page."""
    if not (source and outcome.headline):
        return outcome
    try:
        told = source.give(job.folder)
    except IdtrackError as error:
        told = [f"It got no zones and no scale. {error}"]
    for sentence in told:
        print(f"{job.video}: {sentence}", file=sys.stderr, flush=True)
    warnings = [*outcome.headline.warnings, *told]
    return replace(outcome, headline=replace(outcome.headline, warnings=warnings))


def _tell(job: BatchJob, outcome: JobOutcome) -> None:
    if outcome.error:
        print(f"{job.video}: not tracked. {outcome.error}", file=sys.stderr, flush=True)
    if headline := outcome.headline:
        facts = [
            f"verdict {headline.verdict}",
            f"coverage {percent(headline.coverage, 1)}",
            "tracked" if outcome.status == "tracked" else "done before",
        ]
        if headline.accuracy is not None:
            facts.append(f"estimated accuracy {headline.accuracy:.2%}")
        if count := len(headline.warnings):
            facts.append(f"{count} warning{'s' * (count > 1)}")
        say(f"{job.video}: {', '.join(facts)}")
