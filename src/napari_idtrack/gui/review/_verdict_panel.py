"""What the review says first: the verdict, its figures and the warnings."""

from qtpy.QtCore import Qt
from qtpy.QtWidgets import QFrame, QLabel, QWidget

from ...base._colours import VERDICT_COLOURS
from ...editing._open_result import OpenResult
from ...review._captions import percent, tip
from ...review._headline import verdict_words
from ..widgets._parts import Fold, paragraph, row, stack

_BANNER = "QFrame {{ background: rgb{}; color: white }}"
_OF_THE_RUN = "This is of the run, or the import. Your corrections do not change it."
_COVERAGE = "The share of the tracked frames times animals that got a position."


class VerdictPanel(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._result: OpenResult | None = None
        self.estimate = ""
        self.verdict, self.coverage, self.accuracy = paragraph(), QLabel(), paragraph()
        self.verdict.setStyleSheet("font-weight: bold")
        self.verdict.setToolTip(tip(_OF_THE_RUN))
        self.coverage.setToolTip(tip(_COVERAGE))
        figures = row(self.coverage, self.accuracy, wide=self.accuracy)
        figures.setStyleSheet("background: transparent")
        self.accuracy.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self._banner = QFrame()
        stack(self._banner, self.verdict, figures, margin=2).setSpacing(0)
        self.warnings = paragraph()
        self.warnings.setStyleSheet("background: rgba(240, 170, 30, 60); padding: 4px")
        self._warned = Fold("Warnings", self.warnings)
        self._layout = stack(self, self._banner, self._warned)
        self._layout.setSpacing(0)

    def show_result(self, result: OpenResult | None) -> None:
        self._result = result
        self.setVisible(result is not None)
        if result is None:
            return
        headline = result.headline
        self._banner.setStyleSheet(_BANNER.format(VERDICT_COLOURS[headline.verdict]))
        self.verdict.setText(verdict_words(headline.verdict))
        self.coverage.setText(f"Coverage: {percent(headline.coverage, 1)}")
        self._show_estimate(headline.accuracy)
        self.accuracy.setToolTip(
            tip(
                "The expected share of the animals' time in sight that is right. It follows your "
                "corrections of identities, and counts the errors of detection as the run left "
                f"them. Before any correction it was {_shown(headline.accuracy)}."
            )
        )
        self.warnings.setText("\n\n".join(headline.warnings))
        self._warned.note(str(len(headline.warnings)))
        self._warned.unfold(True)
        self._warned.setVisible(bool(headline.warnings))

    def show_identities(self, right: float) -> None:
        """`right` is the share of the identities that is expected to be, as they now stand."""
        if self._result and self._result.headline.accuracy is not None:
            self._show_estimate(right * self._result.judgement.estimated_detection)

    def offer(self, remedy: QWidget) -> None:
        """Put it between the verdict and the warnings."""
        self._layout.insertWidget(1, remedy)

    def fold(self) -> None:
        """Leave room for the review."""
        if self._result:
            self.verdict.setText(f"Verdict: {self._result.judgement.verdict}")
        self._warned.unfold(False)

    def _show_estimate(self, accuracy: float | None) -> None:
        self.estimate = _shown(accuracy)
        self.accuracy.setText(f"Estimated accuracy: {self.estimate}")


def _shown(accuracy: float | None) -> str:
    return "unknown" if accuracy is None else percent(accuracy, 2)
