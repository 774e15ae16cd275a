"""The findings of several trials as one."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING

from ...base._errors import IdtrackError
from ...base._progress import Work
from ...result._folder import SUFFIX
from ._findings import Findings, Table, stacked
from ._fonts import families_for, label
from ._paths import Paths

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def joined_steps(
    trials: Sequence[Paths], analyse: Callable[[Paths], Work[Findings]]
) -> Work[Findings]:
    """Each table begins with the column `video`. Plots are named `trial1-` and so on."""
    if not trials or not all(isinstance(trial, Paths) for trial in trials):
        raise IdtrackError("Give Paths, or a list of them. Make each with paths_of(result).")
    if len(units := sorted({trial.unit for trial in trials})) > 1:
        raise IdtrackError(
            f"The trials are in different units ({', '.join(units)}). Give them scales in one "
            "unit, or use the unit BL or px."
        )
    sentences, tables, plots = [], [], {}
    for number, (video, trial) in enumerate(zip(_videos(trials), trials, strict=True), 1):
        try:
            found = yield from analyse(trial)
        except IdtrackError as error:
            raise IdtrackError(f"{video}: {error}") from None
        sentences.append(f"{video}: {' '.join(found.sentences)}")
        tables.append(found.tables)
        for name, draw in found.plots.items():
            plots[f"trial{number}-{name}"] = partial(_titled, draw, f"Trial {number}", video)
    return Findings(sentences, joined_tables(trials, tables), plots)


def joined_tables(
    trials: Sequence[Paths], tables: Sequence[Mapping[str, Table]]
) -> dict[str, Table]:
    """`tables` has the same ones for each trial."""
    videos = list(zip(_videos(trials), tables, strict=True))
    return {name: stacked([{"video": v} | own[name] for v, own in videos]) for name in tables[0]}


def _videos(trials: Sequence[Paths]) -> list[str]:
    """The names of their results; or, unless those tell all apart, their paths or numbers."""
    folders = [trial.result for trial in trials if trial.result]
    for names in ([folder.name.removesuffix(SUFFIX) for folder in folders], [*map(str, folders)]):
        if len(set(names)) == len(trials):
            return names
    return [f"trial {number}" for number in range(1, len(trials) + 1)]


def _titled(draw: Callable[[], "Figure"], trial: str, video: str) -> "Figure":
    figure, title = draw(), f"{trial}: {label(video)}"
    figure.suptitle(title, fontfamily=families_for(title))
    return figure
