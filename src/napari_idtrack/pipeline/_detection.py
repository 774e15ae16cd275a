"""The stage of detection: chunks of frames are shared among workers, and saved as they end."""

from contextlib import closing
from dataclasses import dataclass

import numpy as np

from ..base._errors import IdtrackError
from ..base._progress import Work
from ..engine.detect._chunks import Scan, split
from ..engine.detect._scan import Threads, Workers, scan
from ..engine.detectors._estimate import Estimate
from ..settings._settings import Settings
from ..video._recording import Recording
from ._cluster import ChunkWorkers, Cluster
from ._digests import video_digest
from ._scan_files import ScanFiles


@dataclass(frozen=True)
class Source:
    """An open recording, and who reads it."""

    recording: Recording
    version: str  # its `video_digest` when it was opened
    cluster: Cluster | None  # without one, threads of this process
    estimate: Estimate | None = None  # if one was made already, with the settings of this run


def detect_blobs(
    source: Source, estimate: Estimate, frames: np.ndarray, files: ScanFiles
) -> Work[Scan]:
    """Find the blobs of `frames`, going on from whatever `files` holds."""
    recording = source.recording
    whole: Scan | None = yield from files.whole()
    if whole is None:
        chunks, finished = split(frames, recording.key_frames), files.resume()
        workers: Workers = (
            ChunkWorkers(source.cluster, recording.paths, source.version, estimate)
            if source.cluster
            else Threads(recording, estimate.detector(), chunks[finished:])
        )
        with closing(workers):
            yield from scan(chunks, finished, workers, files.add)
        whole = files.finish()
    if video_digest(recording.source) != source.version:
        raise IdtrackError(
            f"{recording.paths[0]} changed while it was being read. Wait until it is "
            "recorded or copied in full, and track again."
        )
    recording.note_damage(whole.damaged)
    return whole


def reduced_scale(used: Settings) -> tuple[float, float]:
    """The body length and the least area, in reduced pixels."""
    assert used.body_length and used.area and used.resolution
    return used.body_length * used.resolution, used.area[0] * used.resolution**2
