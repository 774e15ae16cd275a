"""The estimates for the preview, as work for a thread. Samples are kept for the next request."""

from functools import partial

from ...base._cores import limited
from ...base._progress import Progress, Work, run_in_thread
from ...engine.detect._samples import STAGE, Samples, take_samples
from ...engine.detectors._choose import estimate
from ...engine.detectors._estimate import Estimate
from ...engine.detectors._first_answer import first_answer
from ...pipeline._digests import video_digest
from ...pipeline._transfer import TransferOptions
from ...settings._settings import Settings
from ...video._recording import Recording
from ..widgets._job import T
from ..widgets._short_pauses import short_pauses
from ..widgets._torch import prepare_torch


class Answers:
    """For one worker at a time."""

    def __init__(self, recording: Recording) -> None:
        self._recording = recording
        self.version = ""  # the `video_digest` from before the first samples were taken
        # Without examples and with them: what the samples were taken for, and the samples.
        self._kept: dict[bool, tuple[object, Samples]] = {}

    def first(self, settings: Settings) -> Work[Estimate]:
        """A quick one, to look at while the detectors are tried and the network learns."""
        plain = settings.changed(examples=())
        samples = yield from self._samples(plain)
        if settings.examples:
            return (yield from first_answer(samples, self._recording, settings))
        return (yield from estimate(samples, plain.changed(detector=settings.detectors[0])))

    def final(self, settings: Settings, detector_from: str) -> Work[Estimate]:
        """The one that tracking will make. `detector_from` is a result's path, or empty."""
        earlier = partial(TransferOptions.named, None, None, detector_from or None)
        taught = yield from run_in_thread(Progress(STAGE), lambda: earlier().open(settings).taught)
        samples = yield from self._samples(settings)
        if (taught and taught.learned.weights.size) or (
            settings.examples and "network" in settings.detectors
        ):
            yield from run_in_thread(Progress(STAGE), prepare_torch)
        return (yield from estimate(samples, settings, taught))

    def _samples(self, settings: Settings) -> Work[Samples]:
        if not self.version:
            digesting = partial(video_digest, self._recording.source)
            self.version = yield from run_in_thread(Progress(STAGE), digesting)
        taught, question = bool(settings.examples), (settings.intervals, settings.examples)
        if taught not in self._kept or self._kept[taught][0] != question:
            self._kept.pop(taught, None)  # or three sets would be in memory
            self._kept[taught] = question, (yield from take_samples(self._recording, settings))
        return self._kept[taught][1]


def beside_the_window(settings: Settings, work: Work[T]) -> Work[T]:
    """The same work, within the user's limit of cores and without freezing the viewer."""
    with limited(settings.threads), short_pauses():
        return (yield from work)
