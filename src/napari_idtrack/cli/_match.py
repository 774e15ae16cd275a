"""idtrack match"""

import argparse
import json

from ..base._errors import IdtrackError
from ..base._output import say
from ..match._methods import DEFAULT, DESCRIPTION, METHODS
from ._outcome import warn

HELP = "find the same animals in two results"


def describe(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("a", metavar="RESULT_A", help="a result folder")
    add("b", metavar="RESULT_B", help="the result of another video")
    add("--out", required=True, metavar="FILE.json", help="the file to write, or to replace")
    add("--method", choices=METHODS, default=DEFAULT, help=f"{DESCRIPTION} (default: {DEFAULT})")
    add("--renumber", action="store_true", help="give RESULT_B the numbers and names of RESULT_A")


def run(options: argparse.Namespace) -> None:
    from ..base._files import replacing
    from ..base._progress import run_to_end
    from ..base._progress_bar import progress_bar
    from ..editing._destination import make_way, named_path
    from ..editing._open_result import OpenResult
    from ..editing._saving import save_steps
    from ..match._match import listed, match_steps
    from ..match._renumbering import following

    a, b, out = OpenResult(options.a), OpenResult(options.b), named_path(options.out)
    if options.renumber and a.folder.samefile(b.folder):
        raise IdtrackError(f"{b.folder} cannot follow itself. Name two different results.")
    for result in (a, b):
        make_way(result, out)
    steps = b.identities.steps
    with progress_bar() as show:
        found = run_to_end(match_steps(a, b, options.method), show)
    with replacing(out) as file:
        file.write(json.dumps(found, indent=2).encode() + b"\n")
    warn(found["warnings"])
    for match in found["matches"]:
        say(f"{match['a']} in A is {match['b']} in B, probability {match['probability']:.3f}")
    for side in "ab":
        if unmatched := found[f"unmatched_{side}"]:
            say(f"Unmatched in {side.upper()}: {listed(unmatched)}")
    say(f"Wrote {out}")
    if options.renumber:
        warnings: list[str] = []
        changed = b.commit(following(b, a, found, steps, warnings))
        if changed:
            run_to_end(save_steps(b))
        warn(warnings)
        say(f"Renumbered {b.folder}" if changed else f"{b.folder} needs no renumbering.")
