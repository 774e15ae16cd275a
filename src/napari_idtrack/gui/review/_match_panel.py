"""The same animals in another result, and following its numbers and names."""

from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

from qtpy.QtCore import Qt
from qtpy.QtWidgets import QHeaderView, QLabel, QTreeWidget, QTreeWidgetItem, QWidget

from ...base._errors import IdtrackError
from ...base._progress import Progress, Work, run_in_thread
from ...editing._open_result import OpenResult
from ...match._methods import DEFAULT, DESCRIPTION, METHODS
from ...review._captions import percent
from ..widgets._dialogs import ask_folder
from ..widgets._job import Job
from ..widgets._parts import button, counted, menu, paragraph, row, stack
from ..widgets._progress_bar import ProgressBar
from ..widgets._short_pauses import short_pauses
from ..widgets._torch import prepare_torch
from ._reviewer import Reviewer

_STARTING = "Opening the other result"
_INVITATION = "Find these animals in the result of another video."
_MATCHING = "Matching with"
_ROWS_SHOWN = 6


class MatchPanel(QWidget):
    def __init__(self, reviewer: Reviewer) -> None:
        super().__init__()
        self._reviewer = reviewer
        # The other result, its match with this one, and the steps of this one's history by then.
        self._matched: tuple[OpenResult, dict[str, Any], int] | None = None
        self.job = Job(self)
        self.job.failed.connect(reviewer.message.tell)
        self.job.ended.connect(self._ended)
        self.progress = ProgressBar(self.job)
        self.summary = paragraph()
        self.pairs = QTreeWidget()
        self.pairs.setHeaderLabels(["Here", "There", "Probability"])
        self.pairs.setRootIsDecorated(False)
        self.pairs.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.pairs.itemClicked.connect(self._go_to)
        header = self.pairs.header()
        assert header is not None
        header.setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.method = menu([*METHODS], f"The method of matching: {DESCRIPTION}")
        self.method.currentIndexChanged.connect(lambda: self._say(_INVITATION))
        self.choose = button("Match with\u2026", self._ask, "Choose the folder of another result")
        self.renumber = button(
            "Renumber",
            self._renumber,
            "Give these animals the numbers and names that they have in the other result",
        )
        method = row(QLabel("Method"), self.method, wide=self.method)
        buttons = row(self.choose, self.renumber)
        stack(self, self.summary, self.pairs, method, buttons, self.progress)
        reviewer.opened.connect(self._open)
        reviewer.changed.connect(self._changed)
        reviewer.moved.connect(self._permit)
        self._say(_INVITATION)

    def _ask(self) -> None:
        start = self._reviewer.result.folder.parent
        ask_folder(self, "Choose the other result", start, self._start)

    def _start(self, paths: list[Path]) -> None:
        if self._reviewer.overlay is None:
            return
        result = self._reviewer.result
        self._reviewer.message.clear()
        work = _match(paths[0], result, self.method.currentText())
        self.job.start(work, partial(self._show, result.identities.steps))
        self.progress.begin(_STARTING)
        self._say(f"{_MATCHING} {paths[0].name}.")

    def _show(self, steps: int, outcome: tuple[OpenResult, dict[str, Any]]) -> None:
        (other, found), result = outcome, self._reviewer.result
        matches, animals = (
            {match["b"]: match for match in found["matches"]},
            result.report.animals,
        )
        said = f"{len(matches)} of {counted(animals, 'animal')} found in {other.folder.name}."
        if absent := found["unmatched_a"]:
            said += f" Unmatched there: {', '.join(map(str, absent))}."
        self._say(" ".join([said, *found["warnings"]]))
        self._matched, names = (other, found, steps), other.annotations.names
        for identity in range(1, animals + 1):
            cells = ["unmatched", ""]
            if match := matches.get(identity):
                cells = [f"{match['a']} {names.get(match['a'], '')}", percent(match["probability"])]
            self.pairs.addTopLevelItem(QTreeWidgetItem([str(identity), *map(str.strip, cells)]))
        lines = min(animals, _ROWS_SHOWN) + 2  # the header is taller than a row
        self.pairs.setFixedHeight(lines * self.pairs.sizeHintForRow(0))
        self.pairs.show()

    def _ended(self) -> None:
        if self.summary.text().startswith(_MATCHING):  # it failed, or was cancelled
            self._say(_INVITATION)
        self._permit()

    def _renumber(self) -> None:
        from ...match._renumbering import following

        assert self._matched is not None
        other, warnings = self._matched[0], list[str]()
        decide = following(self._reviewer.result, *self._matched, warnings)
        moves = []

        def noting() -> Any:
            moves.append(decide())
            return moves[0]

        if self._reviewer.correct(noting) or moves == [None]:
            how = "now follows" if moves[0] else "already follows"
            self._say(" ".join([f"This result {how} {other.folder.name}.", *warnings]))

    def _go_to(self, item: QTreeWidgetItem) -> None:
        self._reviewer.find(self._reviewer.frame, int(item.text(0)))

    def _open(self) -> None:
        self.job.abandon()
        self._say(_INVITATION)

    def _changed(self) -> None:
        stale = self._matched is not None or self.job.busy
        self.job.abandon()
        self._say("The result has changed. Match again." if stale else _INVITATION)

    def _say(self, text: str) -> None:
        """In place of any match."""
        self._matched = None
        self.summary.setText(text)
        self.pairs.clear()
        self.pairs.hide()
        self._permit()

    def _permit(self) -> None:
        self.choose.setEnabled(not self.job.busy)
        self.method.setEnabled(not self.job.busy)
        found = self._matched is not None and bool(self._matched[1]["matches"])
        self.renumber.setEnabled(found and not self._reviewer.locked)


def _match(
    folder: Path, result: OpenResult, method: str
) -> Work[tuple[OpenResult, dict[str, Any]]]:
    with short_pauses():
        other = yield from run_in_thread(Progress(_STARTING), partial(OpenResult, folder))
        if other.folder.samefile(result.folder):
            raise IdtrackError(f"{folder.name} is this result. Choose that of another video.")
        if method != DEFAULT:
            yield from run_in_thread(Progress(_STARTING), prepare_torch)
        # The engine takes a moment to load, which opening the dock should not wait for.
        loading = partial(import_module, "...match._match", __package__)
        engine = yield from run_in_thread(Progress(_STARTING), loading)
        return other, (yield from engine.match_steps(other, result, method))
