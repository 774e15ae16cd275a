"""What a command tells its user at the end."""

import sys
from typing import TYPE_CHECKING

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
    print(verdict_words(headline.verdict))
    print(f"Coverage: {percent(headline.coverage, 1)}", flush=True)  # a log may hold both streams
    warn(headline.warnings)
    for fact in facts:
        print(fact)
    if headline.accuracy is not None:
        print(f"Estimated accuracy: {headline.accuracy:.2%}")
    if (result.folder / OVERVIEW).is_file():
        print(f"Overview: {result.folder / OVERVIEW}")
    print(f"Result: {result.folder}")
