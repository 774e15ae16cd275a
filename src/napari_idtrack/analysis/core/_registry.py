"""The analyses that the command and the widget run by name. Importing this loads none of them.

To add one, write the generator `name` in `analysis/_name.py` under the decorator `analysis`,
declare any new keyword in `_options.py`, and add a line to `ANALYSES` and to `__init__.pyi`.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import wraps
from importlib import import_module
from typing import TYPE_CHECKING, Any, ParamSpec

from ...base._errors import IdtrackError
from ...base._progress import Work, run_to_end
from ._options import checked

if TYPE_CHECKING:
    from ._findings import Findings
    from ._paths import Paths

P = ParamSpec("P")


@dataclass(frozen=True)
class Analysis:
    title: str
    options: tuple[str, ...] = ()  # its keywords, which are keys of `OPTIONS`
    default: bool = False  # it is made when none is named
    across_trials: bool = False  # it takes a list of `Paths`


_FOLLOWING = ("max_distance", "min_speed", "max_delay")
_MEASURE = ("measure", "point", "radius", *_FOLLOWING)

ANALYSES = {
    "kinematics": Analysis("Speed and distance", ("point",), default=True),
    "neighbours": Analysis("Neighbours", ("min_speed",), default=True),
    "cohesion": Analysis("Polarisation and spacing", ("min_speed",), default=True),
    "occupancy": Analysis("Occupancy", ("cell",), default=True),
    "territories": Analysis("Territories", ("cell",), default=True),
    "arrival": Analysis("Order of arrival", ("point", "radius"), default=True),
    "leadership": Analysis("Leadership", _FOLLOWING, default=True),
    "stability": Analysis("Stability of the order", _MEASURE, across_trials=True),
    "comparison": Analysis("Comparison", (*_MEASURE, "against", "paired"), across_trials=True),
    "stimulus": Analysis("Around a stimulus", ("light", "onsets", "window", "point")),
    "reactions": Analysis(
        "Reaction times", ("light", "onsets", "window", "point", "threshold", "device", "seed")
    ),
    "attention": Analysis(
        "Interaction and attention",
        ("horizon", "neighbours", "margin", "min_speed", "device", "seed"),
    ),
}


def analysis_steps(
    name: str, data: "Paths | Sequence[Paths]", options: Mapping[str, Any]
) -> "Work[Findings]":
    """One analysis. It takes those of `options` that it declares and that are not None."""
    if name not in ANALYSES:
        raise IdtrackError(f"There is no analysis {name!r}. Choose from {', '.join(ANALYSES)}.")
    given = {key: options[key] for key in ANALYSES[name].options if options.get(key) is not None}
    work = getattr(import_module(f".._{name}", __package__), name).__wrapped__
    findings: Findings = yield from work(data, **checked(given))
    return findings


def analysis(work: "Callable[P, Work[Findings]]") -> "Callable[P, Findings]":
    """Make a generator into the plain function that users call."""

    @wraps(work)
    def call(*data: P.args, **options: P.kwargs) -> "Findings":
        from ._paths import Paths

        entry = ANALYSES[work.__name__]
        if data and not entry.across_trials and not isinstance(data[0], Paths):
            raise IdtrackError(
                f"{work.__name__} takes Paths, not a {type(data[0]).__name__}. Make them with "
                "paths_of(result)."
            )
        return run_to_end(work(*data, **checked(options)))  # type: ignore[arg-type]

    return call
