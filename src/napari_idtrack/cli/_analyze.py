"""idtrack analyze"""

import argparse
from typing import Any

from ..analysis.core._options import OPTIONS, PATH_OPTIONS, Option, checked
from ..analysis.core._registry import ANALYSES, USUAL
from ..base._errors import IdtrackError
from ..base._output import say
from ._outcome import warn

HELP = "compute speeds, time in zones, leaders and more, as tables, plots and a page"

_ARGUMENTS: dict[str, dict[str, Any]] = {
    "number": {"type": float, "metavar": "X"},
    "integer": {"type": int, "metavar": "N"},
    "flag": {"action": "store_const", "const": True},
    "place": {"metavar": "PLACE"},
    "frames": {"metavar": "FRAMES"},
    "group": {"metavar": "GROUP"},
    "trials": {"nargs": "+", "metavar": "RESULT"},
}


def describe(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("results", nargs="+", metavar="RESULT", help="a result folder, or one for each trial")
    add("--out", required=True, metavar="DIR", help="the folder for index.html and its files")
    add(
        "--analyses",
        metavar="NAME,NAME",
        help=f"from {', '.join(ANALYSES)} (default: {', '.join(_names(None))})",
    )
    add("--frames", metavar="START-STOP", help="only these frames, the stop not included")
    for name, option in (PATH_OPTIONS | OPTIONS).items():
        users = f"; for {', '.join(_users(name))}" * (name in OPTIONS)
        argument: dict[str, Any] = _argument(option) | (
            {"metavar": "SECONDS"} if name == "bin" else {}
        )
        add(_flag(name), help=(option.help + users).replace("%", "%%"), **argument)


def run(options: argparse.Namespace) -> None:
    from ..analysis.core._nearest import places_of
    from ..analysis.core._paths import Paths, read_paths
    from ..analysis.report._report import report_steps
    from ..base._progress import run_to_end
    from ..base._progress_bar import progress_bar
    from ..editing._destination import named_path
    from ..editing._open_result import OpenResult
    from ..score._request import typed_frames

    names, folder = _names(options.analyses), named_path(options.out)
    given = checked({name: getattr(options, name) for name in OPTIONS})
    for name in given:
        if set(names).isdisjoint(_users(name)):
            raise IdtrackError(
                f"{_flag(name)} is for {' or '.join(_users(name))}. Name that with --analyses."
            )

    def read(path: str) -> Paths:
        result = OpenResult(path)
        frames = options.frames and typed_frames(options.frames, result.report.frames)
        paths = read_paths(result, unit=options.unit, frames=frames, smoothing=options.smoothing)
        for name, value in given.items():
            if OPTIONS[name].kind == "place":  # a slip of the pen is not for the page to report
                places_of(paths, value)
        return paths

    trials = [read(result) for result in options.results]
    if "against" in given:
        given["against"] = [read(result) for result in options.against]
    with progress_bar() as show:
        report = run_to_end(report_steps(trials, names, given, folder), show)
    warn([*dict.fromkeys(said for trial in trials for said in trial.warnings), *report.not_made])
    say(f"Wrote {report.page}")


def _names(typed: str | None) -> list[str]:
    if typed is None:
        return list(USUAL)
    names = list(dict.fromkeys(name.strip() for name in typed.split(",")))
    for name in names:
        if name not in ANALYSES:
            raise IdtrackError(f"There is no analysis {name!r}. Choose from {', '.join(ANALYSES)}.")
    return names


def _users(option: str) -> list[str]:
    return [name for name, entry in ANALYSES.items() if option in entry.options]


def _flag(option: str) -> str:
    return "--" + option.replace("_", "-")


def _argument(option: Option) -> dict[str, Any]:
    return {"choices": option.choices} if option.kind == "choice" else _ARGUMENTS[option.kind]
