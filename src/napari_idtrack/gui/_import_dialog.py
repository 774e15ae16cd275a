"""Asking for another tracker's file, and for what `idtrack import` takes as flags."""

from functools import partial
from pathlib import Path

from qtpy.QtWidgets import QDialog, QDialogButtonBox, QFormLayout, QLineEdit, QWidget

from ..base._errors import IdtrackError
from ..base._progress import run_to_end
from ..editing._video import video_of
from ..io.importing._import_home import open_file_steps
from .layers._opening import Opened
from .widgets._dialogs import ask_file, ask_folder, ask_video
from .widgets._parts import button, row

TITLE = "Another tracker's file"
WHERE = f"In napari, these options are in Plugins > idtrack > Track animals > Open > {TITLE}."

# The labels show the flags, since the messages of an import name those.
_OPTIONS = {
    "animals": ("Join into animals (--animals)", "Each track is an animal"),
    "min_likelihood": ("Least likelihood (--min-likelihood)", "0.6 for DeepLabCut"),
    "columns": ("Columns (--columns)", "frame=NAME,individual=NAME,x=NAME,y=NAME"),
    "fps": ("Frames a second (--fps)", "As the file or the video says"),
}
_WIDTH = 680  # pixels


class ImportDialog(QDialog):
    """It keeps what was typed, so that a refusal can be answered."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle(TITLE)
        self.setMinimumWidth(_WIDTH)
        self._home, self._shown = Path(), ""
        self._parts: list[Path] = []
        self.file, self.video = QLineEdit(), QLineEdit()
        self.video.setPlaceholderText("If you have it")
        self.options = {name: QLineEdit() for name in _OPTIONS}
        choosers = [
            button("File\u2026", self._ask_file),
            button("Folder\u2026", self._ask_folder),
            button("Choose\u2026", self._ask_video),
        ]
        form = QFormLayout(self)
        form.addRow("File or folder", row(self.file, *choosers[:2], wide=self.file))
        form.addRow("Video (--video)", row(self.video, choosers[2], wide=self.video))
        for name, (label, default) in _OPTIONS.items():
            self.options[name].setPlaceholderText(default)
            form.addRow(label, self.options[name])
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.go = buttons.addButton("Import", QDialogButtonBox.ButtonRole.AcceptRole)
        form.addRow(buttons)
        for chooser in choosers:
            chooser.setAutoDefault(False)  # Enter imports
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)

    def ask(self, home: Path | None, shown: str | None) -> None:
        """`shown` is the file of the import that the viewer shows."""
        self._home = home or self._home
        if shown and shown != self._shown:
            self._shown = shown
            self.file.setText(shown)
        self.open()

    def opening(self) -> partial[Opened]:
        """The import as it is filled in now, for a thread to call."""
        given = {name: field.text().strip() or None for name, field in self.options.items()}
        video = self.video.text().strip()
        parts = self._parts if video == _listed(self._parts) else [Path(video)] * bool(video)
        return partial(_opened, self.file.text().strip(), parts, given)

    def _ask_file(self) -> None:
        ask_file(self, TITLE, self._home, "All files (*)", self._take_file)

    def _ask_folder(self) -> None:
        ask_folder(self, "Another tracker's folder", self._home, self._take_file)

    def _ask_video(self) -> None:
        ask_video(self, "The video, or its parts", self._home, self._take_video)

    def _take_file(self, paths: list[Path]) -> None:
        self._home = paths[0].parent
        self.file.setText(str(paths[0]))

    def _take_video(self, paths: list[Path]) -> None:
        self._parts = paths
        self.video.setText(_listed(paths))


def _listed(paths: list[Path]) -> str:
    return "; ".join(map(str, paths))


def _opened(file: str, video: list[Path], given: dict[str, str | None]) -> Opened:
    if not file:
        raise IdtrackError("No file was chosen. Choose the other tracker's file or folder.")
    result = run_to_end(open_file_steps(Path(file), video, anew=True, **given))
    return Opened(video_of(result), result, Path(file))
