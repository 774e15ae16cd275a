"""Findings as parts of an HTML page, which loads only the plots beside it."""

from collections.abc import Sequence
from html import escape

from ...base._web_page import paragraph
from ..core._findings import Findings, Table
from ._csv import EXACT, cells, is_blank, row_count

_MOST_ROWS, _FIRST_ROWS = 200, 5  # of a table that is shown whole, and of a longer one
_OPEN_ROWS = 30  # the first table of an analysis is unfolded up to this length
_DIGITS = 4


def shown(findings: Findings, stem: str) -> list[str]:
    """Their files are named `<stem>-<name>`."""
    parts = [paragraph(sentence) for sentence in findings.sentences]
    for name in findings.plots:
        parts.append(f'<div><img src="{escape(f"{stem}-{name}")}.png" alt="{escape(name)}"></div>')
    for number, (name, table) in enumerate(findings.tables.items()):
        parts.append(_table(table, escape(f"{stem}-{name}.csv"), first=number == 0))
    return parts


def _table(table: Table, file: str, first: bool) -> str:
    count = row_count(table)
    rows = count if count <= _MOST_ROWS else _FIRST_ROWS
    table = {name: column for name, column in table.items() if not is_blank(column)}
    columns = [
        cells(column[:rows], 10 if name in EXACT else _DIGITS) for name, column in table.items()
    ]
    lines = [_row("th", list(table)), *(_row("td", row) for row in zip(*columns, strict=True))]
    size = f"{count:,} {'row' if count == 1 else 'rows'}" + f", the first {rows} here" * (
        rows < count
    )
    return (
        f"<details{' open' * (first and count <= _OPEN_ROWS)}>"
        f'<summary><a href="{file}">{file}</a> ({size})</summary>\n'
        f"<table>\n{''.join(lines)}</table></details>"
    )


def _row(tag: str, texts: Sequence[str]) -> str:
    return "<tr>" + "".join(f"<{tag}>{escape(text)}</{tag}>" for text in texts) + "</tr>\n"
