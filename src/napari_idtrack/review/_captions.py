"""Identities and probabilities in words, the same in every view."""

import html
import math

from ..result._annotations import Annotations


def caption(annotations: Annotations, identity: int) -> str:
    """Such as '3' or '3 Ada'."""
    return f"{identity} {annotations.names.get(identity, '')}".rstrip()


def percent(probability: float, decimals: int = 0) -> str:
    """Rounded down, so that only certainty is 100%."""
    value = math.floor(round(10 ** (2 + decimals) * probability, 4)) / 10**decimals
    return f"{value:.{decimals}f}%" if value or decimals else "<1%"


def tip(*lines: str) -> str:
    """A tooltip that shows these lines as they are, though a name may look like markup."""
    return f"<p>{'<br>'.join(html.escape(line) for line in lines if line)}</p>"
