"""What every analysis returns."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from ...base._errors import IdtrackError
from ._clock import known_mean
from ._paths import Paths, group_columns

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Table: TypeAlias = dict[str, np.ndarray]  # columns of one length; NaN is an empty cell

_WHO = ("individual", "name", "groups")


@dataclass(frozen=True, eq=False, repr=False)
class Findings:
    """What an analysis found.

    Attributes
    ----------
    sentences
        The findings in words, with their reservations.
    tables
        Each is a dictionary of columns, as `pandas.DataFrame` takes it. NaN is "not known".
    plots
        For each name, a function of no arguments that draws a new matplotlib `Figure`.
    arrays
        Values for each frame, and maps.

    Examples
    --------
    >>> found = analysis.cohesion(paths)
    >>> found
    <Findings with tables ['groups', 'frames'], plots ['course'], arrays []>
    >>> found.plots["course"]().savefig("cohesion.png")
    """

    # The names of tables and plots become file names: ours, never a user's text.
    sentences: Sequence[str]
    tables: Mapping[str, Table]
    plots: Mapping[str, Callable[[], "Figure"]]
    arrays: Mapping[str, np.ndarray] = field(default_factory=dict)

    def __repr__(self) -> str:
        parts = (f"{part} {list(getattr(self, part))}" for part in ("tables", "plots", "arrays"))
        return f"<Findings with {', '.join(parts)}>"


def animal_table(paths: Paths, **columns: np.ndarray) -> Table:
    """One row for each animal: who it is, then `columns`."""
    identities = range(1, paths.xy.shape[1] + 1)
    groups = [[name for name, group in paths.groups.items() if i in group] for i in identities]
    return {
        "individual": np.array(identities),
        "name": np.array([paths.names.get(identity, "") for identity in identities]),
        "groups": np.array([";".join(names) for names in groups]),
        **columns,
    }


def group_table(paths: Paths, animals: Table) -> Table:
    """The means of an `animal_table` over all animals (the group ""), and over each group."""
    groups = group_columns(paths)
    return {"group": np.array([*groups]), "animals": np.array([*map(len, groups.values())])} | {
        name: np.array([known_mean(column[members]) for members in groups.values()])
        for name, column in animals.items()
        if name not in _WHO
    }


def frame_table(paths: Paths, **columns: np.ndarray) -> Table:
    """One row for each frame and animal that is seen, from (frames, animals) `columns`."""
    seen = np.isfinite(paths.xy[..., 0])
    frame, animal = np.nonzero(seen)
    table = {"frame": frame, "time": paths.times[frame], "individual": animal + 1}
    return table | {name: values[seen] for name, values in columns.items()}


def stacked(parts: Sequence[Mapping[str, Any]]) -> Table:
    """Tables with the same columns, one under the other. A single value fills its column."""
    full = [np.broadcast_arrays(*map(np.atleast_1d, part.values())) for part in parts]
    return dict(zip(parts[0], map(np.concatenate, zip(*full, strict=True)), strict=True))


def called(paths: Paths, column: int | np.integer) -> str:
    """An animal's number, with its name if it has one."""
    name = paths.names.get(int(column) + 1)
    return f"{column + 1} ({name})" if name else str(column + 1)


def left_empty(paths: Paths, values: np.ndarray, lack: str) -> list[str]:
    """A sentence on the animals whose value is NaN for `lack` of something. Not all may be."""
    lacking = np.flatnonzero(np.isnan(values))
    if len(lacking) == len(values):
        raise IdtrackError(f"No animal has {lack}. Use a longer or more complete recording.")
    who = ", ".join(called(paths, column) for column in lacking)
    return [f"These animals do not have {lack}, so their cells are empty: {who}."] * bool(who)
