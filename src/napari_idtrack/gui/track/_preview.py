"""Estimating the settings, and showing the blobs that they give in the current frame."""

from functools import partial

import numpy as np
from napari.components import ViewerModel
from napari.layers import Labels
from qtpy.QtCore import QObject, Signal

from ...base._cores import limited_work
from ...base._progress import Progress
from ...engine.detect._detector import Detector
from ...engine.detect._samples import Samples, take_samples
from ...engine.detectors._choose import estimate
from ...engine.detectors._estimate import Estimate
from ...settings._settings import AFTER_ESTIMATION, Settings
from ...video._part import Picture
from ...video._recording import Recording
from ..layers._lazy_labels import LazyLabels
from ..layers._read_only import refuse_tools
from ..layers._video import AXES, current_frame
from ..widgets._job import Job, at_once
from ..widgets._parts import counted

_LISTED_AREAS = 10


class Preview(QObject):
    """Of one recording. All its slow steps are in workers, and only the latest request counts."""

    estimated = Signal(object)  # the completed Settings
    described = Signal(str)
    failed = Signal(object)  # an Exception

    def __init__(self, parent: QObject, viewer: ViewerModel, recording: Recording) -> None:
        super().__init__(parent)  # type: ignore[arg-type]  # PyQt6's stubs want Self
        self._viewer, self._recording = viewer, recording
        self._settings: Settings | None = None
        self._samples: Samples | None = None
        self._detector: Detector | None = None
        self._found: dict[int, np.ndarray] = {}  # the one frame whose blobs are known
        self._sampling, self._estimating, self._detecting = Job(self), Job(self), Job(self)
        for job in (self._sampling, self._estimating, self._detecting):
            job.progressed.connect(self._progressed)
            job.failed.connect(self._fail)
        shape = (recording.frames, recording.height, recording.width)
        self.layer = Labels(
            LazyLabels(self._labels, shape), name="preview", axis_labels=AXES, cache=False
        )
        refuse_tools(self.layer, "It follows the settings under Detection: change those.")
        viewer.dims.events.point.connect(self._detect)

    def follow(self, settings: Settings) -> None:
        """Estimate what these leave open, and show the blobs."""
        if self.layer not in self._viewer.layers:
            selected = set(self._viewer.layers.selection)
            self._viewer.add_layer(self.layer)
            self._viewer.layers.selection = selected or {self.layer}
        before, self._settings = self._settings, settings
        if before is None or _for_samples(before) != _for_samples(settings):
            self._samples = None
            self._estimating.abandon()
            work = take_samples(self._recording, settings)
            self._sampling.start(limited_work(settings.threads, work), self._sampled)
        elif _for_blobs(before) != _for_blobs(settings):
            self._estimate()
        elif not self._estimating.busy:
            self._detect()

    def hide(self) -> None:
        if self.layer in self._viewer.layers:
            self._viewer.layers.remove(self.layer)

    def close(self) -> None:
        self._viewer.dims.events.point.disconnect(self._detect)
        for job in (self._sampling, self._estimating, self._detecting):
            job.abandon()
        self._samples = self._detector = None
        self.hide()

    def _sampled(self, samples: Samples) -> None:
        self._samples = samples
        self._estimate()

    def _estimate(self) -> None:
        if self._samples and self._settings:
            work = estimate(self._samples, self._settings)
            self._estimating.start(limited_work(self._settings.threads, work), self._estimated)

    def _estimated(self, found: Estimate) -> None:
        self._detector = detector = found.detector()
        self.estimated.emit(detector.settings)
        self._detect()

    def _detect(self) -> None:
        detector, recording = self._detector, self._recording
        if detector is None or self.layer not in self._viewer.layers:
            return
        frame = current_frame(self._viewer, self.layer)
        work = at_once(lambda: detector.preview(_picture(recording, frame)))
        self._detecting.start(work, partial(self._detected, frame))

    def _detected(self, frame: int, found: tuple[np.ndarray, np.ndarray]) -> None:
        labels, areas = found
        self._found = {frame: labels}
        # napari shows these for the blob under the mouse.
        self.layer.features = {"index": np.arange(len(areas)) + 1, "area": areas.round()}
        self.layer.refresh()
        intervals = self._settings.intervals if self._settings else ()
        left_out = intervals and not any(start <= frame < stop for start, stop in intervals)
        note = " This frame is outside the intervals." if left_out else ""
        self.described.emit(f"{counted(len(areas), 'blob')} in frame {frame}.{_sizes(areas)}{note}")

    def _labels(self, frame: int) -> np.ndarray:
        labels = self._found.get(frame)
        size = (self._recording.height, self._recording.width)
        return np.zeros(size, np.uint16) if labels is None else labels

    def _progressed(self, progress: Progress) -> None:
        self.described.emit(f"{progress.stage}\u2026")

    def _fail(self, error: Exception) -> None:
        self._detector, self._found = None, {}
        if self._samples is None:
            self._settings = None  # so that the next change tries again
        self.layer.refresh()
        self.described.emit("No preview.")
        self.failed.emit(error)


def _for_samples(settings: Settings) -> dict[str, object]:
    return settings.model_dump(include={"intervals", "examples"})


def _for_blobs(settings: Settings) -> dict[str, object]:
    return settings.model_dump(exclude=AFTER_ESTIMATION)


def _picture(recording: Recording, frame: int) -> Picture:
    """Exactly what tracking will see. A plain grey frame needs no second decoding."""
    shown = recording.read(frame)
    plain = shown.ndim == 2 and shown.dtype == np.uint8
    return Picture(shown) if plain else next(recording.pictures([frame]))


def _sizes(areas: np.ndarray) -> str:
    if not len(areas):
        return " Try other limits under Detection."
    if len(areas) <= _LISTED_AREAS:
        return f" Areas: {', '.join(f'{area:.0f}' for area in np.sort(areas))} px."
    return f" Areas: {areas.min():.0f} to {areas.max():.0f} px, median {np.median(areas):.0f}."
