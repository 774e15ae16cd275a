"""The idtrack command."""

import argparse
import atexit
import gc
import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

from ..base._errors import IdtrackError

_COMMANDS = (
    *("track", "batch", "view", "import", "export", "render", "slim", "match", "score"),
    *("analyze", "demo", "simulate"),
)
_MISTAKE, _INTERRUPTED = 2, 130
_NEW_OBJECTS = 50_000  # between collections, which mostly search what the imports have made


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise IdtrackError(f"{message[0].upper()}{message[1:]}. See '{self.prog} --help'.")


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a pipe on Windows lacks most letters
    atexit.register(gc.freeze)  # collecting torch's objects would delay the exit by half a second
    gc.set_threshold(_NEW_OBJECTS)
    # Or BLAS's idle threads spin for a tenth of a second after each call, on cores that we need.
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "4")
    given = list(sys.argv[1:] if arguments is None else arguments)
    try:
        options = _parser().parse_args(given)
        return options.run(options) or 0
    except IdtrackError as error:
        print(f"idtrack: {error}", file=sys.stderr)
        return _MISTAKE
    except KeyboardInterrupt:
        resumes = {"track", "batch", "demo"} & set(given[:1])
        advice = " The same command goes on from here." if resumes else ""
        print(f"idtrack: Stopped.{advice}", file=sys.stderr)
        return _INTERRUPTED


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="idtrack", description="Track unmarked animals and keep their identities."
    )
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name in _COMMANDS:
        module = import_module(f"._{name}", __package__)
        # Without abbreviations, a flag added later can never break a script.
        command = commands.add_parser(name, help=module.HELP, allow_abbrev=False)
        module.describe(command)
        command.set_defaults(run=module.run)
    return parser
