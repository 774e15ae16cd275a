"""HTML pages with no script, in which users' text stays text."""

from collections.abc import Sequence
from html import escape

_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; max-width: 64em; margin: 2em auto; padding: 0 1em; }
h2 { border-top: 1px solid #ccc; margin-top: 1.5em; padding-top: 0.7em; overflow-wrap: anywhere; }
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
