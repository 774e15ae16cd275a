"""Loading and saving the settings as a file."""

from collections.abc import Callable
from pathlib import Path

from qtpy.QtCore import Signal
from qtpy.QtWidgets import QWidget

from ...base._errors import IdtrackError
from ...base._files import replacing
from ...engine.detectors._exclusive_regions import with_arenas
from ...settings._settings import Settings
from ...settings._settings_file import Loaded, load_settings, settings_text
from ..layers._video import Video
from ..widgets._dialogs import ask_file, ask_name
from ..widgets._job import Job
from ..widgets._message import Message
from ..widgets._parts import button, paragraph, row, stack
from ._examples import ExamplesPanel

_FILES = "Settings (*.toml)"


class SettingsFiles(QWidget):
    loaded = Signal(object)  # the Settings

    def __init__(
        self, settings: Callable[[], Settings], examples: ExamplesPanel, message: Message
    ) -> None:
        super().__init__()
        self._settings, self._examples, self._message = settings, examples, message
        self._video: Video | None = None
        self._last = Settings()  # from a file
        self._counting = Job(self)
        self._counting.failed.connect(message.tell)
        self._counting.failed.connect(lambda: self._note([]))
        self.load = button("Load settings\u2026", self._load)
        self.save = button("Save settings\u2026", self._save, "For idtrack track --settings")
        self.notes = paragraph()  # on the file that was loaded
        self.take_examples = button("They are of this video: use them", self._take_examples)
        stack(self, row(self.load, self.save), self.notes, self.take_examples)

    def show_video(self, video: Video | None) -> None:
        self._video = video
        self._counting.abandon()
        self._note([])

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
        self._last = loaded.settings
        self.loaded.emit(loaded.settings)
        others = not set(self._last.examples) <= set(self._examples.read())
        left_out = "The file's examples were left out, since examples fit only one video."
        self._note(loaded.notes + [left_out] * others)
        self.take_examples.setVisible(others)

    def _take_examples(self) -> None:
        self._examples.add(self._last.examples)
        self._note([])

    def _note(self, notes: list[str]) -> None:
        self.notes.setText(" ".join(notes))
        self.notes.setVisible(bool(notes))
        self.take_examples.hide()

    def _save(self) -> None:
        assert self._video is not None
        ask_name(
            self, "Save settings", self._video.folder.with_suffix(".toml"), _FILES, self._write
        )

    def _write(self, path: Path) -> None:
        try:
            text = settings_text(self._settings())
            with replacing(path) as file:
                file.write(text.encode())
        except IdtrackError as error:
            self._message.tell(error)
