"""Users' text in tables that a spreadsheet may open."""

import re

# Where a spreadsheet would see a formula: at the start of a cell, or of what is a cell in
# countries that divide them with semicolons.
_FORMULA = re.compile(r"(^|[;\t\r\n])(?=[\s\"]*[=+\-@])")
_NEEDS_QUOTES = re.compile('[,;"#]')  # some readers take a bare # to begin a comment


def no_formula(text: str) -> str:
    """With an apostrophe before whatever a spreadsheet would calculate."""
    return _FORMULA.sub(r"\1'", text)


def cell(text: str) -> str:
    """One line of text as it stands between the commas."""
    text = no_formula(text)
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
