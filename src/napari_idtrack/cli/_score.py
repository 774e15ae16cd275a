"""idtrack score"""

import argparse
import json
import sys

from ..base._output import say
from ._outcome import warn

HELP = "score a result against its corrections or a truth"


def describe(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("result", metavar="RESULT", help="a result folder")
    add(
        "--truth",
        metavar="FILE",
        help="another result, the truth.npz of idtrack simulate, or any file that idtrack import "
        "reads (default: score the automatic result against its corrections)",
    )
    add("--frames", metavar="START-STOP", help="only these frames, the stop not included")
    add("--identities", metavar="1,2,5", help="only these animals, by the result's numbers")
    add(
        "--radius",
        type=float,
        metavar="R",
        help="how far from the truth a position may be, in body lengths (default: 0.5)",
    )
    add("--json", action="store_true", help="print JSON in place of the table")


def run(options: argparse.Namespace) -> None:
    from ..base._progress import run_to_end
    from ..base._progress_bar import progress_bar
    from ..editing._open_result import OpenResult
    from ..score._request import typed_frames, typed_identities
    from ..score._score import score_steps
    from ..score._words import as_text

    result = OpenResult(options.result)
    length = result.report.frames
    frames = None if options.frames is None else typed_frames(options.frames, length)
    identities = None if options.identities is None else typed_identities(options.identities)
    # In a log, the names of these short stages would only stand between the user and a mistake.
    with progress_bar(sys.stderr is not None and sys.stderr.isatty()) as show:
        scores = run_to_end(
            score_steps(result, options.truth, frames, identities, options.radius), show
        )
    warn(scores["warnings"])
    say(json.dumps(scores, indent=2) if options.json else as_text(scores))
