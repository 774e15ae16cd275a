"""One number for each animal in each trial, to order or compare them by."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..base._errors import IdtrackError
from ..base._progress import Work
from .core._nearest import places_of
from .core._paths import Paths
from .core._registry import analysis_steps

# The analysis, the column of its table of animals, and what that is called.
_SOURCES = {
    "speed": ("kinematics", "speed", "mean speed ({}/s)"),
    "distance": ("kinematics", "distance", "distance travelled ({})"),
    "nearest": ("neighbours", "nearest", "distance to the nearest ({})"),
    "arrival": ("arrival", "latency", "time to arrive (s)"),
    "leadership": ("leadership", "score", "mean lead (s)"),
}


def as_trials(trials: Any) -> list[Paths]:
    listed = list(trials) if isinstance(trials, Sequence) else [trials]
    if not listed or not all(isinstance(trial, Paths) for trial in listed):
        raise IdtrackError("The trials are not a list of Paths. Make each with paths_of(result).")
    return listed


def measure_title(measure: str, trials: list[Paths]) -> str:
    title, units = _SOURCES[measure][2], sorted({trial.unit for trial in trials})
    if len(units) > 1:
        raise IdtrackError(
            f"The trials are in different units ({', '.join(units)}). Give them scales in one "
            "unit, or use the unit BL."
        )
    return title.format(units[0])


def measure_steps(
    trials: list[Paths], measure: str, options: dict[str, Any]
) -> Work[list[np.ndarray]]:
    """(animals,) for each trial: NaN where unknown, and infinite for one that never arrives."""
    name, column, _ = _SOURCES[measure]
    values = []
    for number, trial in enumerate(trials, 1):
        try:
            if measure == "arrival" and len(places_of(trial, options["point"])) > 1:
                raise IdtrackError("There are several set-up points. Name one as the option point.")
            animals = (yield from analysis_steps(name, trial, options)).tables["animals"]
        except IdtrackError as error:
            where = trial.result.name if trial.result else f"trial {number}"
            raise IdtrackError(f"In {where}: {error}") from None
        value = animals[column]
        if measure == "arrival":
            value = np.where(animals["seconds_inside"] == 0, np.inf, value)
        elif measure == "leadership":  # one that was tested, and neither leads nor follows
            value = np.where(animals["leads"] + animals["follows"] == 0, 0, value)
        values.append(value)
    return values


def same_animals(trials: list[Paths]) -> tuple[list[np.ndarray], str]:
    """Each trial's columns in the order of the first trial's animals, and how they were found."""
    counts = sorted({trial.xy.shape[1] for trial in trials})
    if len(counts) > 1:
        raise IdtrackError(
            f"The trials have from {counts[0]} to {counts[-1]} animals. Give trials of the same "
            "animals."
        )
    if any(len(trial.names) < counts[0] for trial in trials):
        return [np.arange(counts[0])] * len(trials), (
            "Animals with the same number are taken to be the same animal. Separate runs number "
            "them differently, unless they are tracked with --identities-from. If every animal "
            "has a name, the names are used instead."
        )
    columns = [{name: number - 1 for number, name in trial.names.items()} for trial in trials]
    if any(named.keys() != columns[0].keys() for named in columns):
        raise IdtrackError("The animals' names differ between the trials. Give them the same ones.")
    order = sorted(columns[0], key=columns[0].__getitem__)
    found = [np.array([named[name] for name in order]) for named in columns]
    return found, "The animals are matched between the trials by their names."
