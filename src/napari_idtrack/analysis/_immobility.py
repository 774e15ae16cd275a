"""Bouts in which an animal stays still."""

from collections.abc import Sequence

import numpy as np

from ..base._progress import Progress, Work
from .core._chart import draw_states
from .core._findings import Findings, Table, animal_table, group_table, left_empty
from .core._motion import MIN_SPEED, motion_of
from .core._paths import Paths
from .core._plots import plot
from .core._registry import run_analysis
from .core._timeline import (
    SAME_MOMENT,
    bin_table,
    onward,
    sight_sentences,
    timeline_of,
    where_known,
)


def immobility(
    paths: Paths | Sequence[Paths],
    *,
    still_speed: float | None = None,
    min_duration: float = 1.0,
    bin: float | None = None,
) -> Findings:
    """Each animal's bouts of immobility.

    Parameters
    ----------
    paths
        One trial, from `paths_of`. For a list, each table begins with `video`.
    still_speed
        An animal is still while it is slower than this. By default 0.5 body lengths a second.
    min_duration
        The seconds that it must stay still, and in sight, for a bout.
    bin
        Also give the values for each stretch of so many seconds.

    Returns
    -------
    Findings
        Tables "animals", "groups", "bouts" and, with `bin`, "bins". For one trial, the array
        "immobile" is (frames, animals).

    Examples
    --------
    >>> list(analysis.immobility(paths, min_duration=2).tables["animals"])[3:]
    ['seconds', 'bouts', 'latency', 'in_sight', 'out_of_sight']
    """
    return run_analysis("immobility", paths, locals())


def immobility_steps(
    paths: Paths, *, still_speed: float | None, min_duration: float, bin: float | None
) -> Work[Findings]:
    yield Progress("Finding bouts")
    timeline, seen = timeline_of(paths), np.isfinite(paths.xy[..., 0])
    limit, speed = still_speed or MIN_SPEED * paths.body_length, onward(motion_of(paths).speed)
    has_speed = np.isfinite(speed).any(axis=0)
    reservations = left_empty(paths, np.where(has_speed, 0, np.nan), "two frames in a row")
    animal, frame = np.nonzero(np.diff((speed < limit).T, prepend=False, append=False))
    animal, first, last = animal[::2], frame[::2], frame[1::2]
    lasting = timeline.times[last] - timeline.times[first] >= min_duration - SAME_MOMENT
    animal, first, last = animal[lasting], first[lasting], last[lasting]
    changes = np.zeros(seen.shape, np.int8)
    changes[first, animal], changes[last, animal] = 1, -1
    immobile = changes.cumsum(axis=0, dtype=np.int8) > 0

    def measures(edges: np.ndarray) -> Table:
        return {
            "seconds": where_known(timeline.sums(immobile, edges), has_speed),
            "bouts": where_known(timeline.counts(changes > 0, edges), has_speed),
            "in_sight": timeline.sums(seen, edges),
            "out_of_sight": timeline.sums(~seen, edges),
        }

    total = {key: sums[0] for key, sums in measures(np.array([0, timeline.end])).items()}
    seconds, start, stop = total.pop("seconds"), timeline.times[first], timeline.times[last]
    animals = animal_table(
        paths, seconds=seconds, bouts=total.pop("bouts"), latency=timeline.first(immobile), **total
    )
    bouts = {name: who[animal] for name, who in animal_table(paths).items()}
    bouts |= {"frame": first, "start": start, "stop": stop, "seconds": stop - start}
    tables = {"animals": animals, "groups": group_table(paths, animals), "bouts": bouts}
    if bin:
        edges = timeline.bins(bin, seen.shape[1])
        tables["bins"] = bin_table(paths, edges, **measures(edges))
    sentence = (
        f"Bouts of {min_duration:g} s or more below {limit:.3g} {paths.unit}/s: {len(first):,}. "
        f"They make up {np.nansum(seconds) / total['in_sight'].sum():.1%} of the time in sight."
    )
    return Findings(
        [sentence, *reservations, *sight_sentences(paths, timeline, "in no bout")],
        tables,
        {"chart": plot(draw_states, paths, timeline, {"Immobile": immobile})} if len(first) else {},
        {"immobile": immobile},
    )
