"""What a command tells its user at the end."""

import sys
from typing import TYPE_CHECKING

from ..base._output import say

if TYPE_CHECKING:
    from ..editing._open_result import OpenResult


def warn(warnings: list[str]) -> None:
    for warning in warnings:
        print(f"Warning: {warning}", file=sys.stderr)


def summarise(result: "OpenResult", *facts: str) -> None:
    """The verdict comes first, and the result's place last."""
    from ..result._folder import OVERVIEW
    from ..review._captions import percent
    from ..review._headline import verdict_words

    headline = result.headline
    say(verdict_words(headline.verdict))
    say(f"Coverage: {percent(headline.coverage, 1)}")
    warn(headline.warnings)
    for fact in facts:
        say(fact)
    if headline.accuracy is not None:
        say(f"Estimated accuracy: {headline.accuracy:.2%}")
    if (result.folder / OVERVIEW).is_file():
        say(f"Overview: {result.folder / OVERVIEW}")
    say(f"Result: {result.folder}")
