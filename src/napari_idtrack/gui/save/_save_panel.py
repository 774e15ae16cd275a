"""Save: the table in the result or elsewhere, or a copy. Exports and videos are in a menu."""

from collections.abc import Callable
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import TypeVar

from qtpy.QtCore import Signal
from qtpy.QtWidgets import QMenu, QWidget

from ...base._errors import IdtrackError
from ...base._progress import Work
from ...editing._bulk import bulky_parts, drop, in_bytes
from ...editing._open_result import OpenResult
from ...editing._saving import is_saved, save_copy
from ...io.writers._export import export_steps
from ...io.writers._formats import FORMATS
from ...render._render import render_steps
from ...result._folder import SUFFIX, TRAJECTORIES
from ..widgets._dialogs import ask_name, unused
from ..widgets._job import Job, at_once
from ..widgets._message import Message
from ..widgets._parts import button, counted, paragraph, row, stack
from ..widgets._progress_bar import ProgressBar
from ._export_choices import choices_for
from ._export_dialog import ExportDialog
from ._slim_dialog import SlimDialog

T = TypeVar("T")
_Save = Callable[[OpenResult, Path], Work[Path]]

_save_table: _Save = partial(export_steps, format="csv")


class SavePanel(QWidget):
    started = Signal()

    def __init__(self, message: Message) -> None:
        super().__init__()
        self._message = message
        self._result: OpenResult | None = None
        self.job = Job(self)
        self.job.failed.connect(message.tell)
        self.progress = ProgressBar(self.job)
        self.state = paragraph()
        self.save = button("Save", self._save, f"Write the corrections into {TRAJECTORIES}")
        self.save.setStyleSheet("font-weight: bold")
        self.table = button("CSV as\u2026", self._ask_table, "Write the trajectories elsewhere")
        self.copy = button("Copy as\u2026", self._ask_copy, "Copy the result, with its history")
        self.more = button("More\u2026", self._show_menu, "Export, render, or drop bulky parts")
        self.menu = QMenu(self)
        self.menu.addAction("Export for another program\u2026", self._ask_format)
        self.menu.addAction("Video with identities and trails\u2026", self._ask_video)
        self.menu.addAction("One video for each animal\u2026", self._ask_individuals)
        self.menu.addSeparator()
        self.menu.addAction("Drop bulky parts\u2026", self._ask_parts)
        self._buttons = row(self.save, self.table, self.copy, self.more)
        stack(self, self.state, self._buttons, self.progress)
        self.show_result(None)

    def show_result(self, result: OpenResult | None) -> None:
        self._buttons.setEnabled(result is not None and not self.job.busy)
        if result is not self._result:
            self._result = result
            self.state.setToolTip(str(result.folder / TRAJECTORIES) if result else "")
            self.state.clear()
            if result:
                self.show_state(is_saved(result))

    def show_state(self, saved: bool) -> None:
        assert self._result is not None
        made = counted(len(self._result.identities.done), "correction")
        self.state.setText(
            f"The CSV is up to date, with {made}."
            if saved
            else f"{made} kept. Save updates the CSV."
        )

    def _save(self) -> None:
        assert self._result is not None
        self._start(_save_table, self._result.folder / TRAJECTORIES)

    def _ask_table(self) -> None:
        assert self._result is not None
        offer, then = self._result.folder.with_suffix(".csv"), partial(self._start, _save_table)
        ask_name(self, "Save the trajectories", offer, "Tables (*.csv)", then)

    def _ask_copy(self) -> None:
        assert self._result is not None
        offer, then = unused(self._result.folder), partial(self._start, save_copy)
        ask_name(self, "Copy the result", offer, f"Results (*{SUFFIX})", then)

    def _show_menu(self) -> None:
        self.menu.popup(self.more.mapToGlobal(self.more.rect().bottomLeft()))

    def _ask_format(self) -> None:
        assert self._result is not None
        dialog = ExportDialog(self, self._result)
        dialog.accepted.connect(self._ask_export)
        dialog.open()

    def _ask_export(self) -> None:
        assert self._result is not None
        chosen = choices_for(self._result)
        title, ending = FORMATS[chosen.format]
        offer, save = self._beside(ending), partial(export_steps, **asdict(chosen))
        then = partial(self._start, save, stage="Exporting")
        ask_name(self, "Export", offer, f"{title} (*{offer.suffix})", then)

    def _ask_video(self) -> None:
        then = partial(self._start, render_steps, stage="Rendering")
        offer = self._beside("-tracked.mp4")
        ask_name(self, "Save the video", offer, "Videos (*.mp4 *.mov *.mkv)", then)

    def _ask_individuals(self) -> None:
        then = partial(self._start, partial(render_steps, individuals=True), stage="Rendering")
        ask_name(self, "Name a folder for the videos", unused(self._beside("-animals")), "", then)

    def _ask_parts(self) -> None:
        assert self._result is not None
        try:
            parts = bulky_parts(self._result)
        except IdtrackError as error:
            self._message.tell(error)
            return
        if not parts:
            self._report("This result has no bulky parts.")
            return
        dialog = SlimDialog(self, parts)
        dialog.chosen.connect(partial(self._drop, self._result))
        dialog.open()

    def _drop(self, result: OpenResult, names: list[str]) -> None:
        def dropped(size: int) -> None:
            if result is self._result:
                self._report(f"Dropped {in_bytes(size)}.")

        self._run(at_once(partial(drop, result, names)), dropped, "Dropping")

    def _beside(self, ending: str) -> Path:
        assert self._result is not None
        folder = self._result.folder
        return folder.with_name(folder.name.removesuffix(SUFFIX) + ending)

    def _start(self, save: _Save, path: Path, stage: str = "Saving") -> None:
        if self._result is not None:
            self._run(save(self._result, path), partial(self._saved, self._result), stage)

    def _run(self, work: Work[T], then: Callable[[T], object], stage: str) -> None:
        self._message.clear()
        self.job.start(work, then)
        self.progress.begin(stage)
        self.started.emit()

    def _saved(self, result: OpenResult, path: Path) -> None:
        if result is self._result:
            if path in (result.folder, result.folder / TRAJECTORIES):
                self.show_state(saved=True)
            else:
                self._report(f"Saved {path.name}.")

    def _report(self, outcome: str) -> None:
        assert self._result is not None
        self.show_state(is_saved(self._result))
        self.state.setText(f"{outcome} {self.state.text()}")
