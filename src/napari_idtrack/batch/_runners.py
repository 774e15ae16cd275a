"""Doing the jobs of a batch: one after another here, or side by side on a cluster."""

import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Generator
from contextlib import closing, suppress
from multiprocessing.connection import Connection

from ..base._errors import IdtrackError
from ._job import BatchJob, JobOutcome, track_job

_POLL_SECONDS = 0.2
_GRACE_SECONDS = 5
_CRASHED = (
    "The process that tracked it died. It may have run out of memory, or the file may be "
    "damaged. Try it alone with idtrack track."
)


def on_this_computer(jobs: list[BatchJob]) -> Generator[tuple[BatchJob, JobOutcome], None, None]:
    """In a second process, which is started anew if a video makes it crash."""
    waiting, context = jobs[::-1], multiprocessing.get_context("spawn")
    while waiting:
        ours, theirs = context.Pipe()
        process = context.Process(target=_serve, args=[theirs])
        process.start()
        theirs.close()
        try:
            while waiting:
                job = waiting.pop()
                print(f"Tracking {job.video}", file=sys.stderr, flush=True)
                try:
                    ours.send(job)
                    outcome = ours.recv()
                except (EOFError, OSError):
                    yield job, JobOutcome("failed", error=_CRASHED)
                    break
                yield job, outcome
            ours.close()
            process.join(_GRACE_SECONDS)  # if it were killed, Python would warn of its leavings
        finally:
            process.kill()
            process.join()


def on_a_cluster(
    jobs: list[BatchJob], scheduler: str
) -> Generator[tuple[BatchJob, JobOutcome], None, None]:
    """Each worker takes whole videos; a single video is shared out in chunks instead."""
    from ..pipeline._cluster import Cluster

    with closing(Cluster(scheduler)) as cluster:
        if len(jobs) == 1:
            yield jobs[0], track_job(jobs[0], True, scheduler)
            return
        if not cluster.threads():
            print("Waiting for a worker", file=sys.stderr, flush=True)
        tasks = {cluster.submit(track_job, job): job for job in jobs}
        while tasks:
            time.sleep(_POLL_SECONDS)
            for task in [task for task in tasks if task.done()]:
                try:
                    outcome = task.result()
                except IdtrackError as error:
                    outcome = JobOutcome("failed", error=str(error))
                yield tasks.pop(task), outcome


def _serve(connection: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the batch hears Ctrl+C too, and ends this
    threading.Thread(target=_end_with_parent, daemon=True).start()
    with suppress(EOFError):
        while True:
            connection.send(track_job(connection.recv(), sys.stderr.isatty()))


def _end_with_parent() -> None:
    """An orphan would keep its result locked against the batch that resumes it."""
    parent = multiprocessing.parent_process()
    assert parent
    parent.join()
    os._exit(1)
