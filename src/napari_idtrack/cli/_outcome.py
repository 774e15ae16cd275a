"""What a command tells its user at the end."""

import sys
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .._tracking import Tracking


def warn(warnings: list[str]) -> None:
    for warning in warnings:
        print(f"Warning: {warning}", file=sys.stderr)


def summarise(tracking: "Tracking") -> None:
    warn(tracking.warnings)
    print(f"Estimated accuracy: {tracking.estimated_accuracy:.2%}")
    print(f"Result: {tracking.folder}")
