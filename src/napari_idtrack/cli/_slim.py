"""idtrack slim"""

import argparse
import textwrap

from ..base._errors import IdtrackError
from ..base._output import say

HELP = "drop the bulky parts of a result, after saying what each is needed for"


def describe(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("result", metavar="RESULT", help="a result folder")
    add(
        "--drop",
        action="append",
        choices=("stages", "pixels"),
        help="drop this part without asking; may be given twice (default: ask about each)",
    )


def run(options: argparse.Namespace) -> None:
    from ..editing._bulk import KEPT, bulky_parts, drop, in_bytes
    from ..editing._open_result import OpenResult

    result = OpenResult(options.result)
    parts = bulky_parts(result)
    if not parts:
        say(f"{result.folder.name} has no bulky parts left.")
        return
    for part in parts:
        text = f"{part.name}, {in_bytes(part.size)}: {part.purpose}"
        say(textwrap.fill(text, subsequent_indent="    "))
    say(textwrap.fill(KEPT))
    names = options.drop or [part.name for part in parts if _agrees(f"Drop the {part.name}?")]
    freed = drop(result, names)
    say(f"Dropped {in_bytes(freed)}." if freed else "Nothing was dropped.")


def _agrees(question: str) -> bool:
    try:
        return input(f"{question} [y/N] ").strip().lower() in ("y", "yes")
    except EOFError:
        say()
        raise IdtrackError(
            "No answer came, so nothing was dropped. In a script, name each part with --drop."
        ) from None
