"""The HTML page that shows findings. It has no script, and loads only the plots beside it."""

from collections.abc import Sequence
from html import escape

from ..core._findings import Findings, Table
from ._csv import cells, row_count

_MOST_ROWS, _FIRST_ROWS = 200, 5  # of a table that is shown whole, and of a longer one
_OPEN_ROWS = 30  # the first table of an analysis is unfolded up to this length
_DIGITS = 4

_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; max-width: 64em; margin: 2em auto; padding: 0 1em; }
h2 { border-top: 1px solid #ccc; margin-top: 1.5em; padding-top: 0.7em; }
img { display: block; max-width: 100%; margin: 1em 0; }
details { margin: 0.4em 0; overflow-x: auto; }
table { border-collapse: collapse; font-size: 0.9em; margin: 0.5em 0; }
th, td { border-bottom: 1px solid #ddd; padding: 0.1em 0.7em; text-align: right; }
.note { background: #fff4d6; color: #000; padding: 0.5em 0.8em; }
"""


def page(title: str, parts: Sequence[str]) -> bytes:
    head = f'<meta charset="utf-8">\n<title>{escape(title)}</title>\n<style>{_STYLE}</style>'
    body = "\n".join([f"<h1>{escape(title)}</h1>", *parts])
    text = f'<!DOCTYPE html>\n<html lang="en">\n<head>\n{head}\n</head>\n<body>\n{body}\n</body>\n'
    return f"{text}</html>\n".encode(errors="backslashreplace")


def heading(text: str) -> str:
    return f"<h2>{escape(text)}</h2>"


def paragraph(text: str) -> str:
    return f"<p>{escape(text)}</p>"


def note(text: str) -> str:
    return f'<p class="note">{escape(text)}</p>'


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
    columns = [
        cells(column[:rows], 10 if name in ("frame", "time") else _DIGITS)
        for name, column in table.items()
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
