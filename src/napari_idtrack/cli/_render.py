"""idtrack render"""

import argparse
import signal

from ..base._output import say

HELP = "draw identities and trails on the video, or cut out each animal"


def describe(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("result", metavar="RESULT", help="a result folder")
    add(
        "--out",
        required=True,
        metavar="PATH",
        help="an .mp4, .mov or .mkv file; with --individuals, a folder",
    )
    add("--individuals", action="store_true", help="write one centred video for each animal")


def run(options: argparse.Namespace) -> None:
    from ..base._progress import run_to_end
    from ..base._progress_bar import progress_bar
    from ..editing._open_result import OpenResult
    from ..render._render import render_steps

    work = render_steps(OpenResult(options.result), options.out, individuals=options.individuals)
    # A cluster stops a job with SIGTERM, which would leave the unfinished videos behind.
    usual = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with progress_bar() as show:
            path = run_to_end(work, show)
    finally:
        signal.signal(signal.SIGTERM, usual)
    say(f"Wrote {path}")
