"""The time that was watched, and sums over its bins.

Here a frame lasts until the next, and has the step to the next as its speed. So visits and bouts
lie on one line of time, which a bin can cut anywhere.
"""

from dataclasses import dataclass

import numpy as np

from ...base._errors import IdtrackError
from ._clock import LEAST_SECONDS, continues, seen_span, usual_step
from ._findings import Table, animal_table, called
from ._paths import Paths

SAME_MOMENT = 1e-6  # seconds: times are not exact
_MOST_ROWS = 2_000_000  # of a table of bins


@dataclass(frozen=True)
class WatchedTime:
    times: np.ndarray  # (frames,) seconds from the first frame that is watched
    seconds: np.ndarray  # (frames,) that each lasts; 0 if it is not watched
    end: float  # of the last that is watched

    def bins(self, width: float, rows: int) -> np.ndarray:
        """The (bins + 1,) edges, for a table with so many `rows` in each. The last may be short."""
        count = max(1, int(np.ceil((self.end - SAME_MOMENT) / width)))
        if count * rows > _MOST_ROWS:
            raise IdtrackError(
                f"Bins of {width:g} s would make a table of {count * rows:,} rows, and the limit "
                f"is {_MOST_ROWS:,}. Give a longer bin."
            )
        return np.append(np.arange(count) * width, self.end)

    def sums(self, rates: np.ndarray, edges: np.ndarray) -> np.ndarray:
        """(bins, animals) of (frames, animals) amounts a second, of which NaN adds nothing."""
        amounts = np.nan_to_num(rates * self.seconds[:, None])
        frame = np.searchsorted(self.times, edges + SAME_MOMENT) - 1
        into, lasting = edges - self.times[frame], self.seconds[frame]
        share = np.where(into < lasting - SAME_MOMENT, into / np.where(lasting, lasting, 1), 1)
        share[into < SAME_MOMENT] = 0
        return np.diff(_before(amounts)[frame] + share[:, None] * amounts[frame], axis=0)

    def counts(self, events: np.ndarray, edges: np.ndarray) -> np.ndarray:
        """(bins, animals) of (frames, animals) flags."""
        return np.diff(_before(events)[np.searchsorted(self.times, edges - SAME_MOMENT)], axis=0)

    def first(self, events: np.ndarray) -> np.ndarray:
        """(animals,) time of the first of (frames, animals) flags; NaN where there is none."""
        return np.where(events.any(axis=0), self.times[events.argmax(axis=0)], np.nan)


def timeline_of(paths: Paths) -> WatchedTime:
    seen_span(paths)  # refuses paths with no animal
    watched = np.isfinite(paths.xy[..., 0]).any(axis=1)
    watched |= True if paths.watched is None else paths.watched
    steps = np.diff(paths.times)
    known = continues(paths)[1:] | (steps == 0)
    seconds = np.append(np.where(known, steps, usual_step(paths)), usual_step(paths)) * watched
    first, last = np.flatnonzero(watched)[[0, -1]]
    times = paths.times - paths.times[first]
    return WatchedTime(times, seconds, float(times[last] + seconds[last]))


def onward(values: np.ndarray) -> np.ndarray:
    """(frames, animals) of a `Motion`, each at the frame in which its step begins."""
    return np.vstack([values[1:], np.full_like(values[:1], np.nan)])


def where_known(values: np.ndarray, known: np.ndarray) -> np.ndarray:
    """(bins, animals) values, left empty for the animals that are not `known`."""
    return values if known.all() else np.where(known, values, np.nan)


def bin_table(paths: Paths, edges: np.ndarray, **columns: np.ndarray) -> Table:
    """One row for each animal and bin, from (bins, animals) `columns`."""
    animals, bins = paths.xy.shape[1], len(edges) - 1
    return (
        {name: np.repeat(who, bins) for name, who in animal_table(paths).items()}
        | {"start": np.tile(edges[:-1], animals), "stop": np.tile(edges[1:], animals)}
        | {name: values.T.ravel() for name, values in columns.items()}
    )


def sight_sentences(paths: Paths, timeline: WatchedTime, counted: str) -> list[str]:
    """On the time out of sight, which is `counted` so."""
    hidden = timeline.seconds @ np.isnan(paths.xy[..., 0])
    worst, late, sentences = hidden.argmax(), timeline.times[seen_span(paths).start], []
    if hidden[worst]:
        sentences.append(
            f"Time out of sight is {counted}. Animal {called(paths, worst)} has "
            f"{'the most: ' * (len(hidden) > 1)}{hidden[worst]:,.2f} s of "
            f"{timeline.seconds.sum():,.2f} s."
        )
    if late >= LEAST_SECONDS:
        sentences.append(
            f"Latencies and bins include the first {late:,.1f} s, in which no animal is in sight. "
            f"To leave them out, let the option frames begin at {seen_span(paths).start}."
        )
    return sentences


def _before(amounts: np.ndarray) -> np.ndarray:
    """(frames + 1, animals) sums of all earlier frames."""
    return np.cumsum(np.vstack([np.zeros_like(amounts[:1]), amounts]), axis=0)
