"""idtrack export"""

import argparse

from ..base._output import say
from ..io.writers._formats import FORMATS

HELP = "write a result in another program's format"


def describe(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("result", metavar="RESULT", help="a result folder")
    add("--format", required=True, metavar="NAME", help=f"one of {', '.join(FORMATS)}")
    add("--out", required=True, metavar="PATH", help="the file to write, or to replace")
    add("--no-estimated", action="store_true", help="leave out positions estimated in crossings")
    add("--calibrated", action="store_true", help="use the unit of the result's scale, not pixels")


def run(options: argparse.Namespace) -> None:
    from ..base._progress import run_to_end
    from ..base._progress_bar import progress_bar
    from ..editing._open_result import OpenResult
    from ..io.writers._export import export_steps

    choices = {"estimated": not options.no_estimated, "calibrated": options.calibrated}
    with progress_bar() as show:
        path = run_to_end(
            export_steps(OpenResult(options.result), options.out, options.format, **choices), show
        )
    say(f"Wrote {path}")
