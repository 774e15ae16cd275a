"""Set up: the number of animals, the preview, and every way to override an estimate."""

from napari.components import ViewerModel
from napari.layers import Image, Layer
from qtpy.QtCore import QTimer
from qtpy.QtWidgets import QLabel, QWidget

from ...base._errors import IdtrackError
from ...editing._open_result import OpenResult
from ...review._verdict import SURE_DETECTION
from ...settings._settings import Settings, make_settings
from ..layers._placement import Placement
from ..layers._region_layers import RegionLayers
from ..layers._subjects import image_of
from ..layers._video import Video
from ..widgets._message import Message
from ..widgets._parts import Fold, button, counted, heading, note, paragraph, row, stack
from ._earlier_field import EarlierField
from ._examples import ExamplesPanel, teach_button
from ._form import DETECTION, OTHER, Form
from ._intervals import Intervals
from ._kept_examples import keep_examples, with_kept_examples
from ._preview import Preview
from ._preview_status import PreviewStatus
from ._region_table import RegionTable
from ._settings_files import SettingsFiles

_TYPING_PAUSE_MS = 300
_NO_VIDEO = "Open a video, drop one on the viewer, or try File > Open Sample."


class SetupPanel(QWidget):
    def __init__(self, viewer: ViewerModel, message: Message) -> None:
        super().__init__()
        self._viewer, self._message = viewer, message
        self._video: Video | None = None
        self._active = False
        self.preview: Preview | None = None
        self._kept = Settings()  # the examples as they were last kept
        self._result: OpenResult | None = None
        self.form = Form(self)
        self.examples = ExamplesPanel(viewer, self.form, message)
        self.status = PreviewStatus(viewer)
        self.doubt = paragraph()
        self.doubt.setStyleSheet("background: rgba(240, 170, 30, 60); padding: 4px")
        self.teach = teach_button(self.begin_examples)
        self.regions = RegionLayers(self, viewer)
        self.table = RegionTable(self.regions)
        self.intervals = Intervals(self._frame)
        self.earlier = EarlierField(
            "identities_from",
            "Take the numbers and names from an earlier result of the same animals",
        )
        self.taught = EarlierField(
            "detector_from", "Find the animals as an earlier result of the same set-up did"
        )
        self.blobs = note(2)
        self.blobs.setStyleSheet("")
        self.blobs.setIndent(0)  # or a second line would shift the buttons under it
        self._warnings = paragraph()
        self._placement = Placement(viewer, self._over_image)
        self.back = button("Go back to all estimates", lambda: self.form.reset(DETECTION))
        self.files = SettingsFiles(self.settings, self.examples, message)
        self.folds = {
            "detection": Fold("Detection", self.form.table(DETECTION), self.back),
            "regions": Fold("Regions and arenas", self.table),
            "intervals": Fold("Time intervals", self.intervals),
            "other": Fold(
                "Advanced", self.form.table(OTHER), self.earlier, self.taught, self.files
            ),
        }
        animals = self.form.animals.native
        self._number = row(QLabel("Number of animals"), animals, wide=animals)
        stack(
            self,
            *(heading("Set up"), self._warnings, self._number, self.blobs, self.status),
            *(self.doubt, self.teach, self.examples, *self.folds.values()),
        )

        self._pause = QTimer(self)
        self._pause.setSingleShot(True)
        self._pause.setInterval(_TYPING_PAUSE_MS)
        self._pause.timeout.connect(self._apply)
        for editor in (self.form, self.regions, self.intervals, self.examples, self.taught):
            editor.changed.connect(self._edited)
        for editor in (self.examples, self.taught):
            editor.changed.connect(self._release)
        for editor in (self.form, self.examples):
            editor.changed.connect(self._keep)
        self.examples.fold.header.toggled.connect(self._offer)
        self.files.loaded.connect(self.load)
        self.status.resumed.connect(self._apply)
        self.status.strip.went.connect(self.examples.go)
        self.earlier.changed.connect(self._count_overrides)
        self._show_video(None)

    def show_video(self, video: Video | None, active: bool) -> None:
        """The preview and the regions are in the viewer only while the panel is `active`."""
        if video is not self._video:
            self._show_video(video if active else None)
        elif active == self._active:
            return
        self._active = active
        self.regions.show(active)
        if active:
            self._apply()
        elif self.preview:
            self.preview.hide()
        self.examples.work_on(self.preview if active else None)
        self._previewed()

    def show_result(self, result: OpenResult | None) -> None:
        """The video's, if it has one."""
        self._result = result
        self._release()
        self._offer()

    @property
    def tracked_poorly(self) -> bool:
        """Whether the video has a result in which the animals were not found well."""
        if self._result is None or self._result.report.imported:
            return False
        return self._result.judgement.estimated_detection < SURE_DETECTION

    def make_way(self) -> None:
        """For a run, which needs the cores more than an unfinished preview does."""
        self._pause.stop()
        self.status.job.abandon()

    def begin_examples(self) -> None:
        self.folds["detection"].unfold(False)
        self.examples.fold.unfold(True)

    def settings(self) -> Settings:
        """What the user has set, without the estimates. Raises IdtrackError at a mistake."""
        assert self._video is not None
        values = self.form.values | {
            "regions": self.regions.read(),
            "examples": self.examples.read(),
            "intervals": self.intervals.read(self._video.recording.frames),
        }
        if self._has_arenas():
            values.pop("animals", None)
        self._video.overrides = make_settings(values)
        return self._video.overrides

    def load(self, settings: Settings) -> None:
        """All but the examples, which stay with their video."""
        recording = self._video.recording if self._video else None
        self.form.load(settings)
        self.intervals.load(settings.intervals)
        self.regions.load(
            settings.regions, max(recording.height, recording.width) if recording else 0
        )

    def _show_video(self, video: Video | None) -> None:
        self.examples.work_on(None)
        if self.preview:
            self.preview.close()
        self._video, self.preview, self._result = None, None, None
        self.files.show_video(video)
        self.form.show_estimates({})
        self.form.animals.native.setPlaceholderText("")
        self.blobs.setText("" if video else _NO_VIDEO)
        for widget in (self._number, self.examples, *self.folds.values()):
            widget.setEnabled(video is not None)
        self._video = video
        for field in (self.earlier, self.taught):
            field.show_video(video)
        settings, warnings = (
            (video.overrides, video.recording.warnings) if video else (Settings(), [])
        )
        try:
            settings = with_kept_examples(video.recording, settings) if video else settings
        except IdtrackError as error:
            warnings = [*warnings, f"The examples of this video could not be restored. {error}"]
        self._warnings.setText(" ".join(warnings))
        self._warnings.setVisible(bool(warnings))
        self._kept = Settings(examples=settings.examples, body_length=settings.body_length)
        self.examples.load(settings.examples)
        self.load(settings)
        self.status.setVisible(video is not None)
        if video:
            self.preview = Preview(self.status.job, self._viewer, video.recording)
            self._placement.apply()
            self.preview.changed.connect(self._previewed)
            self.preview.detected.connect(self._moved)
            self.preview.described.connect(self.blobs.setText)
            self.preview.failed.connect(self._message.tell)

    def _frame(self) -> int:
        return self.preview.frame if self.preview else 0

    def _over_image(self) -> list[tuple[Layer, Image]]:
        image = image_of(self._viewer, self._video)
        layers = (
            *(self.preview and self.preview.layer, self.regions.shapes, self.regions.arenas),
            *(self.examples.marks.layer, self.status.layer),
        )
        return [(layer, image) for layer in layers if layer is not None and image is not None]

    def _has_arenas(self) -> bool:
        return any(r["animals"] and not r["exclude"] for r in self.regions.options())

    def _count_overrides(self) -> None:
        for name, names in (("detection", DETECTION), ("other", OTHER)):
            changed = len(self.form.overrides.keys() & names)
            changed += (name == "other") * (bool(self.earlier.text) + bool(self.taught.text))
            self.folds[name].note(f"{changed} set by you" if changed else "")

    def _edited(self) -> None:
        self._count_overrides()
        self.back.setEnabled(bool(self.form.overrides.keys() & DETECTION))
        self.folds["regions"].note(str(len(self.regions.options()) or ""))
        self.folds["intervals"].note(f"{self.intervals.text.text():.20}")
        self.form.animals.native.setReadOnly(self._has_arenas())
        if self._has_arenas():
            self.form.animals.value = ""
        self._moved()
        if self._video and self._active:
            self._message.clear()
            self._pause.start()

    def _apply(self) -> None:
        self._pause.stop()
        if not (self.preview and self._active) or self.examples.is_unfinished:
            return
        try:
            settings = self.settings()
        except IdtrackError as error:
            self._message.tell(error)
            return
        self.preview.follow(settings, self.taught.text)
        self.regions.show_arenas(settings.regions)

    def _release(self) -> None:
        """A result fixes its estimates, to repeat its run. Other teaching must be free of them."""
        if not (self._video and (result := self._result)):
            return
        if {*self.examples.read()} == {*result.settings.examples} and not self.taught.text:
            return
        estimated = self.form.overrides.keys() & DETECTION & {*(result.report.estimated or ())}
        if same := [n for n in estimated if self.form.overrides[n] == getattr(result.settings, n)]:
            self.form.reset(same)

    def _keep(self) -> None:
        length = self.form.overrides.get("body_length")
        now = make_settings({"examples": self.examples.read(), "body_length": length})
        if self._video and now != self._kept and (now.examples or self._kept.examples):
            try:
                keep_examples(self._video.recording, now)
                self._kept = now
            except IdtrackError as error:
                self._message.tell(error)

    def _moved(self) -> None:
        self.status.strip.show_frame(self._frame(), self.examples.shown_frames)

    def _previewed(self) -> None:
        self.status.show_preview(self.preview if self._active else None)
        if self.preview and self.preview.estimate:
            self._estimated(self.preview.estimate.settings, self.preview)
        self._offer()

    def _offer(self) -> None:
        """Examples are the first remedy, before any number."""
        doubt = ""
        if self.preview and self.tracked_poorly:
            doubt = "The last run did not find the animals well."
        elif self.preview and self.preview.is_poor:
            doubt = "What the preview finds may not be the animals, or not all of them."
        self.doubt.setText(doubt)
        for widget in (self.doubt, self.teach):
            widget.setVisible(bool(doubt) and not self.examples.fold.header.isChecked())

    def _estimated(self, settings: Settings, preview: Preview) -> None:
        assert self._video is not None
        self.form.show_estimates(settings.model_dump() | {"fps": self._video.recording.fps})
        if arena_sizes := settings.arena_sizes:
            hint = f"{sum(arena_sizes)}, in {counted(len(arena_sizes), 'arena')}"
        else:
            hint = f"about {settings.animals}?" if preview.is_final and not preview.is_poor else ""
        self.form.animals.native.setPlaceholderText(hint)
