"""Estimating the settings, and showing the blobs that they give in the current frame."""

from collections.abc import Callable, Collection, Sequence
from functools import partial

import numpy as np
from napari.components import ViewerModel
from napari.layers import Labels
from qtpy.QtCore import QObject, Signal

from ...base._progress import Work
from ...engine.detect._detector import Detector
from ...engine.detectors._estimate import Estimate
from ...settings._settings import AFTER_ESTIMATION, Settings
from ...video._part import Picture
from ...video._recording import Recording
from ..layers._lazy_labels import LazyLabels
from ..layers._read_only import refuse_tools
from ..layers._video import AXES, current_frame
from ..widgets._job import Job, at_once
from ..widgets._parts import counted
from ._answers import Answers, beside_the_window
from ._counts import Counts, count_animals, frames_to_check, most_helpful

_LISTED_AREAS = 10
_POOR_TRIAL = 0.4  # a score
_MANY_ODD = 0.3  # of the frames that were counted
_NEAR = 8  # pixels from a blob within which a mark is on it
_AGREEING = 0.7  # see `Trial.agrees`


class Preview(QObject):
    """Of one recording. All its slow steps are in workers, and only the latest request counts."""

    changed = Signal()  # the estimate, the counts, or what the job is doing
    detected = Signal(int, object)  # a frame, and the image of its blobs
    described = Signal(str)
    failed = Signal(object)  # an Exception

    def __init__(self, job: Job, viewer: ViewerModel, recording: Recording) -> None:
        """`job` does the estimating, so that its owner can show its progress and cancel it."""
        super().__init__(job)  # type: ignore[arg-type]  # PyQt6's stubs want Self
        self._job, self._viewer, self._recording = job, viewer, recording
        self._answers = Answers(recording)
        self._settings: Settings | None = None
        self._detector_from = ""
        self._detector: Detector | None = None
        self._found: dict[int, np.ndarray] = {}  # the one frame whose blobs are known
        self._found_by: Detector | None = None
        self.estimate: Estimate | None = None
        self.counts: Counts | None = None
        self.is_final = False  # the estimate is the one that tracking will make
        self._detecting, self.counting = Job(self), Job(self)
        for worker in (job, self._detecting, self.counting):
            worker.failed.connect(self._fail)
        job.ended.connect(self._ended)
        shape = (recording.frames, recording.height, recording.width)
        self.layer = Labels(
            LazyLabels(self._labels, shape), name="preview", axis_labels=AXES, cache=False
        )
        refuse_tools(self.layer, "It follows the examples and the settings: change those.")
        viewer.dims.events.point.connect(self.detect)

    @property
    def frame(self) -> int:
        return current_frame(self._viewer, self.layer)

    @property
    def animals(self) -> int:
        """As given, or else as estimated."""
        settings = self._detector.settings if self._detector else Settings()
        return sum(settings.arena_sizes) or settings.animals or 1

    @property
    def is_poor(self) -> bool:
        """Whether what it finds, in the end, is unlike the animals or often not their number."""
        if not (self.is_final and self.estimate):
            return False
        if self.counts and self.counts.still and not self.estimate.settings.examples:
            return True
        odd = self.counts.odd if self.counts else np.zeros(0)
        return bool(self.estimate.trial.score < _POOR_TRIAL or odd.sum() > _MANY_ODD * len(odd))

    def misses(self, points: Sequence[tuple[float, float]]) -> bool:
        """Whether, in the end, it disagrees with the examples or with these x, y of this frame."""
        if not (self.is_final and self.estimate):
            return False
        labels = self._found.get(self.frame)
        if labels is not None and self._found_by is self._detector:
            for x, y in np.round(points).astype(int).reshape(-1, 2):
                around = np.s_[max(y - _NEAR, 0) : y + _NEAR + 1, max(x - _NEAR, 0) : x + _NEAR + 1]
                if not labels[around].any():
                    return True
        return self.estimate.trial.agrees < _AGREEING

    def follow(self, settings: Settings, detector_from: str) -> None:
        """Estimate what these and any earlier result leave open, and show the blobs."""
        if self.layer not in self._viewer.layers:
            selected = set(self._viewer.layers.selection)
            self._viewer.add_layer(self.layer)
            self._viewer.layers.selection = selected or {self.layer}
        before, self._settings = self._settings, settings
        same = before is not None and _for_blobs(before) == _for_blobs(settings)
        same, self._detector_from = same and detector_from == self._detector_from, detector_from
        if same and (self.is_final or self._job.busy):
            self.detect()
        elif len(settings.detectors) > 1 and not (same or detector_from):
            self._start(self._answers.first(settings), self._answered_first)
        else:
            self._start(self._answers.final(settings, detector_from), self._answered)

    def estimates(self, settings: Settings, detector_from: str) -> dict[str, Estimate]:
        """What a run with these settings need not work out again: see `run`."""
        same = self._settings is not None and _for_blobs(self._settings) == _for_blobs(settings)
        # An earlier result may have changed since, and its detector is quick to take over.
        if same and self.is_final and self.estimate and not (detector_from or self._detector_from):
            return {self._answers.version: self.estimate}
        return {}

    def detect(self) -> None:
        """In the current frame."""
        detector, recording, frame = self._detector, self._recording, self.frame
        if detector is not None and self.layer in self._viewer.layers:
            work = at_once(lambda: detector.preview(_picture(recording, frame)))
            self._detecting.start(work, partial(self._detected, detector, frame))

    def most_helpful(self, seen: Collection[int]) -> int:
        """The frame, other than those `seen`, where an example would help most."""
        settings = self._detector.settings if self._detector else Settings()
        return most_helpful(frames_to_check(self._recording, settings), self.counts, seen)

    def hide(self) -> None:
        """Whatever is unfinished is begun again by `follow`."""
        if self._job.busy:
            self._job.abandon()
            self._settings = None
        if self.layer in self._viewer.layers:
            self._viewer.layers.remove(self.layer)

    def close(self) -> None:
        self._viewer.dims.events.point.disconnect(self.detect)
        self._job.failed.disconnect(self._fail)
        self._job.ended.disconnect(self._ended)
        for job in (self._detecting, self.counting):
            job.abandon()
        self.hide()
        self._answers = Answers(self._recording)
        self._detector = self._found_by = self.estimate = None

    def _start(self, work: Work[Estimate], then: Callable[[Estimate], None]) -> None:
        assert self._settings is not None
        self.is_final = False
        self.counting.abandon()
        self._job.start(beside_the_window(self._settings, work), then)
        self.changed.emit()

    def _answered_first(self, found: Estimate) -> None:
        assert self._settings is not None
        self._use(found)
        self._start(self._answers.final(self._settings, self._detector_from), self._answered)

    def _answered(self, found: Estimate) -> None:
        assert self._settings is not None
        self.is_final, self.counts = True, None
        work = count_animals(self._recording, self._use(found))
        self.counting.start(beside_the_window(self._settings, work), self._counted)

    def _use(self, found: Estimate) -> Detector:
        self.estimate, self._detector = found, found.detector()
        self.detect()
        return self._detector

    def _ended(self) -> None:
        self.changed.emit()

    def _counted(self, counts: Counts) -> None:
        self.counts = counts
        self.changed.emit()

    def _detected(
        self, detector: Detector, frame: int, found: tuple[np.ndarray, np.ndarray]
    ) -> None:
        labels, areas = found
        self._found, self._found_by = {frame: labels}, detector
        # napari shows these for the blob under the mouse.
        self.layer.features = {"index": np.arange(len(areas)) + 1, "area": areas.round()}
        self.layer.refresh()
        intervals = self._settings.intervals if self._settings else ()
        left_out = intervals and not any(start <= frame < stop for start, stop in intervals)
        note = " This frame is outside the intervals." if left_out else ""
        self.described.emit(f"{counted(len(areas), 'blob')} in frame {frame}.{_sizes(areas)}{note}")
        self.detected.emit(frame, labels)

    def _labels(self, frame: int) -> np.ndarray:
        labels = self._found.get(frame)
        size = (self._recording.height, self._recording.width)
        return np.zeros(size, np.uint16) if labels is None else labels

    def _fail(self, error: Exception) -> None:
        self._detecting.abandon()
        self._detector = self.estimate = self.counts = None
        self._found, self.is_final = {}, False
        self.layer.refresh()
        self.described.emit("No preview.")
        self.failed.emit(error)
        self.changed.emit()


def _for_blobs(settings: Settings) -> dict[str, object]:
    return settings.model_dump(exclude=AFTER_ESTIMATION)


def _picture(recording: Recording, frame: int) -> Picture:
    """Exactly what tracking will see. A plain grey frame needs no second decoding."""
    shown = recording.read(frame)
    plain = shown.ndim == 2 and shown.dtype == np.uint8
    return Picture(shown) if plain else next(recording.pictures([frame]))


def _sizes(areas: np.ndarray) -> str:
    if not len(areas):
        return ""
    if len(areas) <= _LISTED_AREAS:
        return f" Areas: {', '.join(f'{area:.0f}' for area in np.sort(areas))} px."
    return f" Areas: {areas.min():.0f} to {areas.max():.0f} px, median {np.median(areas):.0f}."
