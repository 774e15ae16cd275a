"""The analyses that the command and the widget run by name. Importing this loads none of them.

Each `analysis/_name.py` has two functions with the same parameters. Users call `name`, which holds
the defaults and the docstring. The generator `name_steps` does the work. A decorator could make one
of the other, but editors would then show the generator's signature.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from importlib import import_module
from typing import TYPE_CHECKING, Any

from ...base._errors import IdtrackError
from ...base._progress import Work, run_to_end
from ._options import checked

if TYPE_CHECKING:
    from ._findings import Findings
    from ._paths import Paths


@dataclass(frozen=True)
class Analysis:
    title: str
    options: tuple[str, ...] = ()  # its keywords, which are keys of `OPTIONS`
    default: bool = False  # it is made when none is named
    across_trials: bool = False  # it takes a list of `Paths`
    joined: bool = False  # it may also be given a list, and then joins the trials' tables

    @property
    def takes_trials(self) -> bool:
        return self.across_trials or self.joined


_FOLLOWING = ("max_distance", "min_speed", "max_delay")
_MEASURE = ("measure", "point", "radius", *_FOLLOWING)
_TURNS = ("horizon", "neighbours", "margin", "min_speed", "focal")
_TRAINING = ("size", "device", "seed")

ANALYSES = {
    "kinematics": Analysis("Speed and distance", ("point", "bin"), default=True),
    "zones": Analysis("Time in zones", ("exit_distance", "bin"), default=True, joined=True),
    "immobility": Analysis("Immobility", ("still_speed", "min_duration", "bin"), joined=True),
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
        "Reaction times",
        ("light", "onsets", "window", "point", "threshold", "attention", *_TURNS, *_TRAINING),
    ),
    "attention": Analysis("Interaction and attention", (*_TURNS, "variables", *_TRAINING)),
}
USUAL = tuple(name for name, entry in ANALYSES.items() if entry.default)


def fitting(names: Sequence[str], trials: "Sequence[Paths]") -> list[str]:
    """Those to make. Among the usual ones, zones are not missed where there are none."""
    spare = tuple(names) == USUAL and not any(trial.zones for trial in trials)
    return [name for name in names if not (spare and name == "zones")]


def data_for(name: str, trials: "Sequence[Paths]") -> "Paths | Sequence[Paths]":
    """All trials if the analysis takes them together, or else the first."""
    entry = ANALYSES[name]
    return trials if entry.across_trials or (entry.joined and len(trials) > 1) else trials[0]


def analysis_steps(
    name: str, data: "Paths | Sequence[Paths]", options: Mapping[str, Any]
) -> "Work[Findings]":
    """One analysis. It takes those of `options` that it declares and that are not None."""
    if name not in ANALYSES:
        raise IdtrackError(f"There is no analysis {name!r}. Choose from {', '.join(ANALYSES)}.")
    given = {key: options[key] for key in ANALYSES[name].options if options.get(key) is not None}
    module = import_module(f".._{name}", __package__)
    defaults, steps = getattr(module, name).__kwdefaults__, getattr(module, f"{name}_steps")
    work = partial(steps, **defaults | checked(given))
    if ANALYSES[name].joined and isinstance(data, Sequence):
        from ._joining import joined_steps

        return (yield from joined_steps(data, work))
    findings: Findings = yield from work(data)
    return findings


def run_analysis(
    name: str, data: "Paths | Sequence[Paths]", options: Mapping[str, Any]
) -> "Findings":
    """`analysis_steps`, run to its end on what a user gave."""
    from ._paths import Paths

    entry = ANALYSES[name]
    if not (entry.across_trials or isinstance(data, (Paths, Sequence) if entry.joined else Paths)):
        raise IdtrackError(
            f"{name} takes Paths, not a {type(data).__name__}. Make them with paths_of(result)."
        )
    return run_to_end(analysis_steps(name, data, options))
