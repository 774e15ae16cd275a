"""Scores: the result against the user's corrections, or against a truth file."""

from pathlib import Path
from typing import Any

from qtpy.QtCore import Qt
from qtpy.QtWidgets import QApplication, QComboBox, QGridLayout, QLabel, QLineEdit, QWidget

from ...base._errors import IdtrackError
from ...editing._open_result import OpenResult
from ...score._request import typed_frames, typed_identities
from ...score._score import score_steps
from ...score._words import as_text, lines, percent, subject
from ..widgets._dialogs import ask_file
from ..widgets._job import Job
from ..widgets._message import Message
from ..widgets._parts import SPACING, button, field, paragraph, row, stack
from ..widgets._progress_bar import ProgressBar

_KINDS = "Truth files (*.csv *.CSV *.txt *.TXT *.tsv *.TSV *.npz);;All files (*)"
_WORST = 5  # animals that are named; the copy has them all


class ScoresPanel(QWidget):
    def __init__(self, message: Message) -> None:
        super().__init__()
        self._message = message
        self._result: OpenResult | None = None
        self._scored: object = None  # the last correction at the time, if there was one
        self.scores: dict[str, Any] | None = None
        self.job = Job(self)
        self.job.failed.connect(message.tell)
        self.job.ended.connect(self._refresh)
        self.progress = ProgressBar(self.job)

        self.against = QComboBox()
        self.against.addItem("Against my corrections")
        field(self.against)
        self.choose = button("Truth file\u2026", self._ask, "A CSV like ours, or a MOT file")
        self.frames = _entry("All frames, or 0-500", "Start and stop. The stop is not included.")
        self.identities = _entry("All animals, or 1, 2, 5", "The identities to score")
        self.score = button("Score", self._score)
        self.copy = button("Copy", self._copy, "Copy these scores and each animal's, as text")
        for entry in (self.frames, self.identities):
            entry.returnPressed.connect(self.score.click)

        self.stale = paragraph("You have corrected since. Score again.")
        self.stale.setStyleSheet("font-weight: bold")
        self.subject, self.notes = paragraph(), paragraph()
        self.values: dict[str, QLabel] = {}
        self._table = QWidget()
        self._grid = QGridLayout(self._table)
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setVerticalSpacing(0)
        self._grid.setHorizontalSpacing(SPACING)
        self._grid.setColumnMinimumWidth(2, 2 * SPACING)
        self._outcome = QWidget()
        stack(self._outcome, self.stale, self.subject, self._table, self.notes)
        stack(
            self,
            row(self.against, self.choose, wide=self.against),
            row(self.frames, self.identities),
            row(self.score, self.copy, wide=self.score),
            self.progress,
            self._outcome,
        )
        self._refresh()

    def show_result(self, result: OpenResult | None) -> None:
        """Call it after a correction too, so that the scores shown are marked as old."""
        if result is not self._result:
            self.job.abandon()
            self._result, self.scores = result, None
            self.against.removeItem(1)
            self.frames.clear()
            self.identities.clear()
        self._refresh()

    def _refresh(self) -> None:
        self.setEnabled(self._result is not None)
        self.score.setEnabled(not self.job.busy)
        self.copy.setEnabled(self.scores is not None)
        self._outcome.setVisible(self.scores is not None)
        self.stale.setVisible(self._last_correction() is not self._scored)

    def _last_correction(self) -> object:
        done = self._result.identities.done if self._result else []
        return done[-1] if done else None

    def _ask(self) -> None:
        assert self._result is not None
        ask_file(self, "Choose the truth", self._result.folder.parent, _KINDS, self._chosen)

    def _chosen(self, paths: list[Path]) -> None:
        self.against.removeItem(1)
        self.against.addItem(f"Against {paths[0].name}", str(paths[0]))
        self.against.setItemData(1, str(paths[0]), Qt.ItemDataRole.ToolTipRole)
        self.against.setCurrentIndex(1)
        self._score()

    def _score(self) -> None:
        if self._result is None:
            return
        self._message.clear()
        self.scores, self._scored = None, self._last_correction()
        frames, identities = self.frames.text().strip(), self.identities.text().strip()
        try:
            work = score_steps(
                self._result,
                self.against.currentData(),
                typed_frames(frames, self._result.report.frames) if frames else None,
                typed_identities(identities) if identities else None,
            )
        except IdtrackError as error:
            self._message.tell(error)
        else:
            self.job.start(work, self._show)
            self.progress.begin("Scoring")
        self._refresh()

    def _show(self, scores: dict[str, Any]) -> None:
        self.scores = scores
        self.subject.setText(subject(scores))
        for side, group in enumerate(lines(scores)):
            for line, (label, value, meaning) in enumerate(group):
                if label not in self.values:
                    self._add_line(label, meaning, line, 3 * side)
                self.values[label].setText(value)
        self.notes.setText("\n".join([*_worst(scores["animals"]), *scores["warnings"]]))

    def _add_line(self, label: str, meaning: str, line: int, column: int) -> None:
        name, value = QLabel(label), QLabel()
        value.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        for offset, widget in enumerate((name, value)):
            widget.setToolTip(meaning)
            self._grid.addWidget(widget, line, column + offset)
        self.values[label] = value

    def _copy(self) -> None:
        clipboard = QApplication.clipboard()
        assert self.scores is not None and clipboard is not None
        clipboard.setText("\n\n".join([as_text(self.scores), *self.scores["warnings"]]))


def _entry(example: str, tip: str) -> QLineEdit:
    entry = QLineEdit()
    entry.setPlaceholderText(example)
    entry.setToolTip(tip)
    return entry


def _worst(animals: list[dict[str, Any]]) -> list[str]:
    """A line on the least accurate animals, or none if all are right."""
    faulty = [animal for animal in animals if animal["accuracy"] not in (None, 1)]
    faulty.sort(key=lambda animal: animal["accuracy"])
    named = [
        f"{animal['identity'] or 'no identity'}\u00a0({percent(animal['accuracy'])})"
        for animal in faulty[:_WORST]
    ]
    more = f" and {len(faulty) - _WORST} more" if len(faulty) > _WORST else ""
    return [f"Least accurate: {', '.join(named)}{more}."] if named else []
