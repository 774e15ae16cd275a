"""The options of the analyses, each declared once for Python, the command and the widget.

An option that is not given is None, and the analysis then takes the default that its help names.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any, Literal

from ...base._errors import IdtrackError


@dataclass(frozen=True)
class Option:
    """A `place` is the name of set-up points, or pixels; `frames` is a list of frame numbers.

    Both may also be the text that a user typed. `trials` is a list of `Paths`, and `group` a name.
    """

    kind: Literal["number", "integer", "flag", "choice", "place", "frames", "trials", "group"]
    help: str
    limits: tuple[float, float] = (1e-6, 1e6)  # of a number or an integer, both included
    choices: tuple[str, ...] = ()


OPTIONS = {
    "point": Option("place", "the name of a set-up point, or X,Y in pixels"),
    "bin": Option(
        "number", "also give the values by time bin (default: none, or seconds)", (0.001, 1e7)
    ),
    "exit_distance": Option(
        "number",
        "how far outside a zone an animal must go before it can enter again (default: 0.25 body "
        "lengths)",
        (0, 1e6),
    ),
    "still_speed": Option(
        "number", "below this speed an animal is still (default: 0.5 body lengths a second)"
    ),
    "min_duration": Option("number", "the shortest bout of immobility (default: 1 s)", (0, 1e6)),
    "min_speed": Option(
        "number", "below this speed an animal has no direction (default: 0.5 body lengths a second)"
    ),
    "cell": Option("number", "the side of a map's cells (default: 1 body length)"),
    "radius": Option("number", "how near a point is arriving (default: 2 body lengths)"),
    "max_distance": Option(
        "number", "how far apart two animals may be to follow each other (default: 4 body lengths)"
    ),
    "max_delay": Option("number", "the longest delay of following (default: 2 s)", (0.01, 3600)),
    "measure": Option(
        "choice",
        "what to order or compare the animals by (default: speed)",
        choices=("speed", "distance", "nearest", "arrival", "leadership"),
    ),
    "against": Option("trials", "the results of a second condition, to compare with"),
    "paired": Option("flag", "both conditions have the same animals, or trials, in one order"),
    "light": Option(
        "place", "where the stimulus shows: a set-up point, X,Y or two corners X,Y,X,Y in pixels"
    ),
    "onsets": Option("frames", "the frames in which stimuli begin, such as 120,480"),
    "window": Option("number", "the time before and after an onset (default: 4 s)", (0.01, 3600)),
    "threshold": Option(
        "number", "the probability at which an animal has reacted (default: 0.8)", (0.5, 0.9999)
    ),
    "horizon": Option("number", "how far ahead turns are predicted (default: 0.5 s)", (0.01, 3600)),
    "neighbours": Option("integer", "how many neighbours a network sees (default: 9)", (1, 25)),
    "margin": Option(
        "number", "the outer share of the arena's radius that is left out (default: 0.2)", (0, 0.9)
    ),
    "focal": Option(
        "group", "the group whose turns and attention are studied (default: all animals)"
    ),
    "variables": Option("flag", "compare what the networks predict from each set of variables"),
    "attention": Option("flag", "also align the attention that animals get to their reactions"),
    "size": Option(
        "choice",
        "of the networks; the thesis's take far longer (default: quick)",
        choices=("quick", "published"),
    ),
    "device": Option(
        "choice", "where networks train (default: auto)", choices=("auto", "cpu", "cuda", "mps")
    ),
    "seed": Option("integer", "of the random numbers in training (default: 0)", (0, 2**31 - 1)),
}

# These are the keywords of `paths_of`, and so hold for every analysis.
PATH_OPTIONS = {
    "unit": Option(
        "choice",
        "of all lengths and speeds, those of options too (default: calibrated if there is a scale, "
        "else BL, body lengths)",
        choices=("BL", "calibrated", "px"),
    ),
    "smoothing": Option("number", "the width of the smoothing in frames (default: 1)", (0, 25)),
}


def checked(options: Mapping[str, Any]) -> dict[str, Any]:
    """Those that are not None, once they have proved to be of their kind."""
    declared = OPTIONS | PATH_OPTIONS
    return {
        name: _checked(name, declared[name], value) if name in declared else value
        for name, value in options.items()
        if value is not None
    }


def _checked(name: str, option: Option, value: Any) -> Any:
    low, high = option.limits
    match option.kind:
        case "number" | "integer":
            whole = option.kind == "integer"
            if _is(value, Integral if whole else Real) and low <= value <= high:
                return int(value) if whole else float(value)
            wanted = f"a {'whole ' * whole}number from {low:g} to {high:,.0f}"
        case "flag":
            if isinstance(value, bool):
                return value
            wanted = "True or False"
        case "choice":
            if isinstance(value, str) and value in option.choices:
                return value
            wanted = f"one of {', '.join(option.choices)}"
        case "frames":
            frames = numbers_in(value)
            if frames and all(frame.is_integer() and 0 <= frame < 2**31 for frame in frames):
                return sorted({int(frame) for frame in frames})
            wanted = "frame numbers, such as 120,480"
        case _:  # only the data can tell
            return value
    raise IdtrackError(f"The option {name} cannot be {value!r}. Give {wanted}.")


def numbers_in(value: Any) -> list[float]:
    """The numbers of a list, or of text with commas between them. None unless all are finite."""
    try:
        numbers = [float(part) for part in (value.split(",") if isinstance(value, str) else value)]
    except (TypeError, ValueError, OverflowError):
        return []
    return numbers if all(map(math.isfinite, numbers)) else []


def _is(value: Any, kind: type) -> bool:
    return isinstance(value, kind) and not isinstance(value, bool)
