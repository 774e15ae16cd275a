"""What is said first of a result, in the same words wherever it is shown."""

from dataclasses import dataclass

from ..result._record import Report, Verdict
from ._captions import percent
from ._verdict import SURE_DETECTION, SURE_IDENTITIES, Judgement

_MEANINGS: dict[Verdict, str] = {
    "good": "No trouble was found.",
    "check": "Parts may be wrong: look before you use it.",
    "failed": "Most of it is probably wrong: do not use it as it is.",
}


@dataclass(frozen=True)
class Headline:
    """Of the run or the import. Corrections do not change it."""

    verdict: Verdict
    coverage: float
    accuracy: float | None  # counts detection too; None where it would rest on guesses
    warnings: list[str]  # the report's, after the reasons for a verdict that they do not give

    @property
    def figures(self) -> str:
        accuracy = "unknown" if self.accuracy is None else percent(self.accuracy, 1)
        return f"Coverage: {percent(self.coverage, 1)}. Estimated accuracy: {accuracy}."


def verdict_words(verdict: Verdict) -> str:
    """Such as 'Verdict: good. No trouble was found.'"""
    return f"Verdict: {verdict}. {_MEANINGS[verdict]}"


def stated_judgement(report: Report) -> Judgement | None:
    """None for the report of an earlier release."""
    if report.verdict is None or report.coverage is None or report.estimated_detection is None:
        return None
    return Judgement(report.verdict, report.coverage, report.estimated_detection)


def headline_of(report: Report, judgement: Judgement) -> Headline:
    verdict, coverage, detection = judgement
    accuracy = report.estimated_accuracy
    if report.estimated_detection is not None and not report.imported:
        return Headline(verdict, coverage, accuracy, list(report.warnings))
    # An import or an earlier release: its estimate and its warnings are of the identities alone.
    guessed = report.imported is not None and "probability" in report.imported.guessed
    reasons = []
    if detection < SURE_DETECTION:
        reasons.append(
            f"Judged by the paths, for {1 - detection:.0%} of the time an animal is missing in "
            "the open, or what is followed is not one whole animal. Compare the paths with the "
            "video, and correct them or track it again."
        )
    if report.imported and not guessed and accuracy < SURE_IDENTITIES:
        reasons.append(
            f"By the imported file's own account, {percent(accuracy, 1)} of the identities are "
            "right. Check where the probability is low."
        )
    overall = None if guessed else accuracy * detection
    return Headline(verdict, coverage, overall, [*reasons, *report.warnings])
