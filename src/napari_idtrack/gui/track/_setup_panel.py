"""Set up: the number of animals, the preview, and every way to override an estimate."""

from pathlib import Path

from napari.components import ViewerModel
from napari.layers import Image, Layer
from qtpy.QtCore import QTimer
from qtpy.QtWidgets import QLabel, QWidget

from ...base._errors import IdtrackError
from ...base._files import replacing
from ...engine.detectors._exclusive_regions import with_arenas
from ...settings._settings import Settings, make_settings
from ...settings._settings_file import Loaded, load_settings, settings_text
from ..layers._placement import Placement
from ..layers._region_layers import RegionLayers
from ..layers._subjects import image_of
from ..layers._video import Video, current_frame
from ..widgets._dialogs import ask_file, ask_name
from ..widgets._job import Job
from ..widgets._message import Message
from ..widgets._parts import Fold, button, counted, heading, paragraph, row, stack
from ._earlier_field import EarlierField
from ._form import DETECTION, OTHER, Form
from ._intervals import Intervals
from ._preview import Preview
from ._region_table import RegionTable

_TYPING_PAUSE_MS = 300
_NO_VIDEO = "Open a video, drop one on the viewer, or try File > Open Sample."
_FILES = "Settings (*.toml)"


class SetupPanel(QWidget):
    def __init__(self, viewer: ViewerModel, message: Message) -> None:
        super().__init__()
        self._viewer, self._message = viewer, message
        self._video: Video | None = None
        self._active = False
        self.preview: Preview | None = None
        self.form = Form(self)
        self.regions = RegionLayers(self, viewer)
        self.table = RegionTable(self.regions)
        self.intervals = Intervals(self._frame)
        self.earlier = EarlierField()
        self.blobs = paragraph()
        self.blobs.setMinimumHeight(2 * self.fontMetrics().lineSpacing())  # or the form jumps
        self._warnings = paragraph()
        self.notes = paragraph()  # on the file that was loaded
        self._counting = Job(self)
        self._counting.failed.connect(message.tell)
        self._counting.failed.connect(lambda: self._note([]))
        self._placement = Placement(viewer, self._over_image)
        self.back = button("Go back to all estimates", lambda: self.form.reset(DETECTION))
        self.load_file = button("Load settings\u2026", self._load)
        self.save_file = button("Save settings\u2026", self._save, "For idtrack track --settings")
        files = row(self.load_file, self.save_file)
        self.folds = {
            "detection": Fold("Detection", self.form.table(DETECTION), self.back),
            "regions": Fold("Regions and arenas", self.table),
            "intervals": Fold("Time intervals", self.intervals),
            "other": Fold("Advanced", self.form.table(OTHER), self.earlier, files, self.notes),
        }
        animals = self.form.animals.native
        self._number = row(QLabel("Number of animals"), animals, wide=animals)
        stack(
            self, heading("Set up"), self._warnings, self._number, self.blobs, *self.folds.values()
        )

        self._pause = QTimer(self)
        self._pause.setSingleShot(True)
        self._pause.setInterval(_TYPING_PAUSE_MS)
        self._pause.timeout.connect(self._apply)
        for editor in (self.form, self.regions, self.intervals):
            editor.changed.connect(self._edited)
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

    def settings(self) -> Settings:
        """What the user has set, without the estimates. Raises IdtrackError at a mistake."""
        assert self._video is not None
        values = self.form.values | {
            "regions": self.regions.read(),
            "intervals": self.intervals.read(self._video.recording.frames),
        }
        if self._has_arenas():
            values.pop("animals", None)
        self._video.overrides = make_settings(values)
        return self._video.overrides

    def load(self, settings: Settings) -> None:
        recording = self._video.recording if self._video else None
        self.form.load(settings)
        self.intervals.load(settings.intervals)
        self.regions.load(
            settings.regions, max(recording.height, recording.width) if recording else 0
        )

    def _show_video(self, video: Video | None) -> None:
        if self.preview:
            self.preview.close()
        self._video, self.preview = None, None
        self._counting.abandon()
        self._note([])
        self.form.show_estimates({})
        self.form.animals.native.setPlaceholderText("")
        self.blobs.setText("" if video else _NO_VIDEO)
        self._warnings.setText(" ".join(video.recording.warnings) if video else "")
        self._warnings.setVisible(bool(self._warnings.text()))
        for widget in (self._number, *self.folds.values()):
            widget.setEnabled(video is not None)
        self._video = video
        self.earlier.show_video(video)
        self.load(video.overrides if video else make_settings({}))
        if video:
            self.preview = Preview(self, self._viewer, video.recording)
            self._placement.apply()
            self.preview.estimated.connect(self._estimated)
            self.preview.described.connect(self.blobs.setText)
            self.preview.failed.connect(self._message.tell)

    def _frame(self) -> int:
        return current_frame(self._viewer, self.preview.layer) if self.preview else 0

    def _over_image(self) -> list[tuple[Layer, Image]]:
        image = image_of(self._viewer, self._video)
        layers = (self.preview and self.preview.layer, self.regions.shapes, self.regions.arenas)
        return [(layer, image) for layer in layers if layer is not None and image is not None]

    def _has_arenas(self) -> bool:
        return any(r["animals"] and not r["exclude"] for r in self.regions.options())

    def _count_overrides(self) -> None:
        for name, names in (("detection", DETECTION), ("other", OTHER)):
            changed = len(self.form.overrides.keys() & names)
            changed += name == "other" and self.earlier.is_set
            self.folds[name].note(f"{changed} set by you" if changed else "")

    def _edited(self) -> None:
        self._count_overrides()
        self.back.setEnabled(bool(self.form.overrides.keys() & DETECTION))
        self.folds["regions"].note(str(len(self.regions.options()) or ""))
        self.folds["intervals"].note(f"{self.intervals.text.text():.20}")
        self.form.animals.native.setReadOnly(self._has_arenas())
        if self._has_arenas():
            self.form.animals.value = ""
        if self._video and self._active:
            self._message.clear()
            self._pause.start()

    def _apply(self) -> None:
        self._pause.stop()
        if not (self.preview and self._active):
            return
        try:
            settings = self.settings()
        except IdtrackError as error:
            self._message.tell(error)
            return
        self.preview.follow(settings)
        self.regions.show_arenas(settings.regions)

    def _estimated(self, settings: Settings) -> None:
        assert self._video is not None
        self.form.show_estimates(settings.model_dump() | {"fps": self._video.recording.fps})
        if arena_sizes := settings.arena_sizes:
            hint = f"{sum(arena_sizes)}, in {counted(len(arena_sizes), 'arena')}"
        else:
            hint = f"about {settings.animals}?" if settings.animals else ""
        self.form.animals.native.setPlaceholderText(hint)

    def _load(self) -> None:
        assert self._video is not None
        ask_file(self, "Load settings", self._video.folder.parent, _FILES, self._read)

    def _read(self, paths: list[Path]) -> None:
        assert self._video is not None
        self._counting.abandon()
        try:
            loaded = load_settings(paths[0])
        except IdtrackError as error:
            self._message.tell(error)
            return
        if loaded.exclusive:
            self._note(["Counting the animals in each region\u2026"])
            self._counting.start(with_arenas(loaded, self._video.recording), self._take)
        else:
            self._take(loaded)

    def _take(self, loaded: Loaded) -> None:
        self.load(loaded.settings)
        self._note(loaded.notes)

    def _note(self, notes: list[str]) -> None:
        self.notes.setText(" ".join(notes))
        self.notes.setVisible(bool(notes))

    def _save(self) -> None:
        assert self._video is not None
        ask_name(
            self, "Save settings", self._video.folder.with_suffix(".toml"), _FILES, self._write
        )

    def _write(self, path: Path) -> None:
        try:
            text = settings_text(self.settings())
            with replacing(path) as file:
                file.write(text.encode())
        except IdtrackError as error:
            self._message.tell(error)
