"""What the preview is doing or has found across the video, and the background that it assumed."""

import numpy as np
from napari.components import ViewerModel
from napari.layers import Image
from qtpy.QtCore import Signal
from qtpy.QtWidgets import QCheckBox, QStackedWidget, QWidget

from ...engine.detect._images import resized
from ...engine.detect._samples import STAGE
from ...engine.detectors._estimate import Estimate
from ..layers._video import AXES
from ..widgets._job import Job
from ..widgets._parts import button, counted, paragraph, row, stack
from ..widgets._progress_bar import ProgressBar
from ._count_strip import CountStrip
from ._counts import Counts
from ._preview import Preview


class PreviewStatus(QWidget):
    """The progress takes the place of the strip, so that nothing under them shifts."""

    resumed = Signal()

    def __init__(self, viewer: ViewerModel) -> None:
        super().__init__()
        self._viewer = viewer
        self._estimate: Estimate | None = None
        self.job = Job(self)
        self.progress = ProgressBar(self.job)
        self.strip = CountStrip()
        self.summary = paragraph()
        self.resume = button("Go on", self.resumed.emit)
        self.background = QCheckBox("Show the background")
        self.background.setToolTip(
            "The empty arena, as it was worked out. No animal should be in it."
        )
        self.background.toggled.connect(self._show_background)
        self.layer = Image(
            np.zeros((2, 2), np.uint8),
            name="background",
            contrast_limits=(0, 255),
            axis_labels=AXES[1:],
        )
        working, resting = QWidget(), QWidget()
        stack(working, self.progress)
        stack(resting, row(self.summary, self.resume, wide=self.summary), self.strip)
        self._pages = QStackedWidget()
        for page in (resting, working):
            self._pages.addWidget(page)
        stack(self, self._pages, self.background)

    def show_preview(self, preview: Preview | None) -> None:
        busy = preview is not None and self.job.busy
        self._pages.setCurrentIndex(int(busy))
        if busy:
            self.progress.begin(STAGE)
        counts = preview.counts if preview and preview.is_final else None
        self.strip.show_counts(counts, len(preview.layer.data) if preview else 1)
        stopped = preview is not None and not (busy or preview.is_final)
        self.resume.setVisible(stopped)
        if stopped:
            self.summary.setText("The preview is unfinished.")
        else:
            self.summary.setText(_summary(counts) if preview else "")
        estimate = preview.estimate if preview else None
        if estimate is not self._estimate:
            self._estimate = estimate
            self._show_background()
        self.background.setEnabled(estimate is not None and estimate.settings.background)

    def _show_background(self) -> None:
        estimate, layers = self._estimate, self._viewer.layers
        if not (estimate and estimate.settings.background and self.background.isChecked()):
            if self.layer in layers:
                layers.remove(self.layer)
            return
        floor = estimate.floor.image if estimate.floor.image.size else estimate.background.grey
        self.layer.data = resized(floor, (estimate.height, estimate.width))
        if self.layer not in layers:
            selected = set(layers.selection)
            self._viewer.add_layer(self.layer)
            layers.selection = selected


def _summary(counts: Counts | None) -> str:
    if counts is None:
        return "Counting the animals across the video\u2026"
    odd, checked, animals = counts.odd.sum(), len(counts.frames), counted(counts.expected, "animal")
    if counts.still:
        return f"{animals} in {checked - odd} of {checked} frames, but hardly moving"
    if not odd:
        return f"{animals} in each of {checked} frames across the video"
    return f"{animals} in {checked - odd} of {checked} frames. Click an orange bar."
