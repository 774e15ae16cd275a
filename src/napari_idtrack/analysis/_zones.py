"""Time, entries, latency and distance in drawn zones."""

from collections.abc import Sequence

import numpy as np

from ..base._errors import IdtrackError
from ..base._progress import Progress, Work
from .core._chart import draw_states
from .core._findings import Findings, Table, animal_table, group_table, left_empty, stacked
from .core._map import draw_paths
from .core._motion import motion_of
from .core._paths import Paths, arena_columns
from .core._plots import MOST_LABELS, plot
from .core._polygons import border_distance, contains
from .core._registry import run_analysis
from .core._timeline import bin_table, onward, sight_sentences, timeline_of, where_known

_EXIT_DISTANCE = 0.25  # body lengths: more than a body's middle shifts as it turns or grooms


def zones(
    paths: Paths | Sequence[Paths], *, exit_distance: float | None = None, bin: float | None = None
) -> Findings:
    """Each animal's time, entries, latency and distance in each zone.

    Parameters
    ----------
    paths
        One trial with zones, from `paths_of`. For a list, each table begins with `video`.
    exit_distance
        How far outside a zone an animal must go before it can enter again. By default 0.25 body
        lengths.
    bin
        Also give the values for each stretch of so many seconds.

    Returns
    -------
    Findings
        Tables "animals", "groups" and, with `bin`, "bins". For one trial, the array "inside" is
        (frames, animals, zones).

    Examples
    --------
    >>> tracking.annotate(zones={"left": [(0, 0), (80, 0), (80, 160), (0, 160)]})
    >>> table = analysis.zones(analysis.paths_of(tracking)).tables["animals"]
    >>> list(table)[3:]
    ['zone', 'seconds', 'entries', 'latency', 'distance', 'in_sight', 'out_of_sight']
    """
    return run_analysis("zones", paths, locals())


def zones_steps(paths: Paths, *, exit_distance: float | None, bin: float | None) -> Work[Findings]:
    if not paths.zones:
        raise IdtrackError(
            "There are no zones. Draw them in napari under Plugins > idtrack > Analyse, or give "
            "them with annotate(zones=...) in Python."
        )
    reach = _EXIT_DISTANCE * paths.body_length if exit_distance is None else exit_distance
    timeline, seen = timeline_of(paths), np.isfinite(paths.xy[..., 0])
    whole = np.array([0, timeline.end])
    edges = timeline.bins(bin, seen.shape[1] * len(paths.zones)) if bin else None
    speed, ever = onward(motion_of(paths).speed), seen.any(axis=0)

    def measures(inside: np.ndarray, entering: np.ndarray, edges: np.ndarray) -> Table:
        return {
            "seconds": where_known(timeline.sums(inside, edges), ever),
            "entries": where_known(timeline.counts(entering, edges), ever),
            "distance": where_known(timeline.sums(speed * inside, edges), ever),
            "in_sight": timeline.sums(seen, edges),
            "out_of_sight": timeline.sums(~seen, edges),
        }

    states, animals, bins, sentences = {}, {}, {}, []
    for number, name in enumerate(paths.zones):
        yield Progress("Timing visits", number, len(paths.zones))
        inside, near = _places(paths, name, reach)
        states[name], entering = inside, _entering(inside, seen & ~near)
        total = {key: sums[0] for key, sums in measures(inside, entering, whole).items()}
        animals[name] = animal_table(
            paths,
            seconds=total.pop("seconds"),
            entries=total.pop("entries"),
            latency=timeline.first(inside),
            **total,
        )
        if edges is not None:
            bins[name] = bin_table(paths, edges, **measures(inside, entering, edges))
        sentences.append(_sentence(name, animals[name]))
    sentences += left_empty(paths, np.where(ever, 0, np.nan), "a frame in sight")
    groups = {name: group_table(paths, table) for name, table in animals.items()}
    tables = {"animals": _by_zone(animals, 3), "groups": _by_zone(groups, 2)}
    plots = {"paths": plot(draw_paths, paths)}
    if any(inside.any() for inside in list(states.values())[:MOST_LABELS]):
        plots["chart"] = plot(draw_states, paths, timeline, states)
    if len(states) > MOST_LABELS:
        sentences.append(f"The plots show the first {MOST_LABELS} zones. The tables have all.")
    return Findings(
        sentences + sight_sentences(paths, timeline, "in no zone"),
        tables | ({"bins": _by_zone(bins, 3)} if bins else {}),
        plots,
        {"inside": np.stack(list(states.values()), axis=-1)},
    )


def _places(paths: Paths, name: str, reach: float) -> tuple[np.ndarray, np.ndarray]:
    """(frames, animals) whether each is in the zone, and whether it is in it or within `reach`."""
    inside, near = np.zeros((2, *paths.xy.shape[:2]), bool)
    copies = paths.arena_zones.get(name) or [paths.zones[name]]
    groups = arena_columns(paths) if name in paths.arena_zones else [np.arange(inside.shape[1])]
    for columns, outlines in zip(groups, copies, strict=True):
        xy = paths.xy[:, columns]
        for outline in outlines:
            boxed = (xy >= outline.min(axis=0) - reach) & (xy <= outline.max(axis=0) + reach)
            frame, animal = np.nonzero(boxed.all(axis=-1))
            points = xy[frame, animal]
            within = contains(outline, points)
            inside[frame, columns[animal]] |= within
            within[~within] = border_distance(outline, points[~within]) < reach
            near[frame, columns[animal]] |= within
    return inside, near


def _entering(inside: np.ndarray, away: np.ndarray) -> np.ndarray:
    """Where an animal is inside for the first time, or the first since it was seen `away`."""
    frames = np.arange(len(inside))[:, None]
    last_in, last_away = (np.maximum.accumulate(np.where(f, frames, -1)) for f in (inside, away))
    entering = inside.copy()
    entering[1:] &= (last_in <= last_away)[:-1]
    return entering


def _by_zone(tables: dict[str, Table], place: int) -> Table:
    """One under the other, with the zone's name as the column at this `place`."""
    columns = [list(table.items()) for table in tables.values()]
    named = zip(tables, columns, strict=True)
    return stacked([dict([*own[:place], ("zone", name), *own[place:]]) for name, own in named])


def _sentence(name: str, table: Table) -> str:
    came, animals = int((table["entries"] > 0).sum()), np.isfinite(table["entries"]).sum()
    if not came:
        return f"No animal enters {name}."
    seconds, entries = np.nanmean(table["seconds"]), np.nanmean(table["entries"])
    share = np.nansum(table["seconds"]) / table["in_sight"].sum()
    visits = f"{round(entries, 1):g} {'visit' if entries == 1 else 'visits'}"
    spent = f"{seconds:,.1f} s ({share:.1%} of the time in sight), in {visits}."
    if animals == 1:
        return f"Time in {name}: {spent}"
    return f"{came} of {animals} animals enter {name}. Mean time there, of all {animals}: {spent}"
