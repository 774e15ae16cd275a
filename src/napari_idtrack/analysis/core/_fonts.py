"""Users' text in plots: never a formula, and in any script that this computer has a font for."""

from contextlib import suppress
from functools import cache

_FIRST_FAMILY = "DejaVu Sans"  # it comes with matplotlib
_LONGEST_LABEL = 24  # letters


def label(text: str) -> str:
    """As matplotlib must be given it. A letter that no font has is spelt as its code."""
    if len(text) > _LONGEST_LABEL:
        text = text[: _LONGEST_LABEL - 1] + "…"
    letters = (c if c.isascii() or _family_with(c) else f"[{ord(c):X}]" for c in text)
    return "".join(letters).replace("$", r"\$")


def families_for(text: str) -> list[str]:
    return list(dict.fromkeys([_FIRST_FAMILY, *filter(None, map(_family_with, text))]))


@cache
def _family_with(letter: str) -> str | None:
    from matplotlib.font_manager import FontProperties, findfont, fontManager, get_font

    regular = (f.name for f in fontManager.ttflist if f.style == "normal" and f.weight == 400)
    for family in dict.fromkeys([_FIRST_FAMILY, *sorted(regular)]):
        # A font of last resort claims every letter, and draws a box.
        if not family.replace(" ", "").lstrip(".").startswith("LastResort"):
            with suppress(OSError, RuntimeError, ValueError):
                file = findfont(FontProperties(family=[family]), fallback_to_default=False)
                font = get_font(file)
                if font.scalable and font.get_char_index(ord(letter)):
                    return family
    return None
