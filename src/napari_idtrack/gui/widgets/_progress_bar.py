"""A bar that names the stage of a job, with Cancel beside it."""

from qtpy.QtWidgets import QProgressBar, QWidget

from ...base._progress import Progress
from ._job import Job
from ._parts import button, paragraph, row, stack

_STEPS = 1000  # Qt's range has 32 bits, and a count of bytes can need more


class ProgressBar(QWidget):
    """In sight from `begin` until the job ends."""

    def __init__(self, job: Job) -> None:
        super().__init__()
        self._job = job
        self.stage = paragraph()
        self._bar = QProgressBar()
        self._bar.setTextVisible(False)
        self.cancel = button("Cancel", self._cancel)
        stack(self, self.stage, row(self._bar, self.cancel, wide=self._bar))
        job.progressed.connect(self._show)
        job.ended.connect(self.hide)
        self.hide()

    def begin(self, stage: str) -> None:
        self.cancel.setEnabled(True)
        self._show(Progress(stage))
        self.show()

    def conclude(self, stage: str) -> None:
        """Name a last stage, which cannot be cancelled."""
        self._show(Progress(stage))
        self.cancel.setEnabled(False)

    def _show(self, progress: Progress) -> None:
        if not self.cancel.isEnabled():
            return
        share = min(progress.done / progress.total, 1) if progress.total else None
        self.stage.setText(progress.stage + ("\u2026" if share is None else f": {share:.0%}"))
        self._bar.setRange(0, 0 if share is None else _STEPS)
        self._bar.setValue(round(_STEPS * (share or 0)))

    def _cancel(self) -> None:
        self.conclude("Cancelling")
        self._job.cancel()
