"""A table with a header, and a row for each frame and animal, such as trajectories.csv.

    frame,individual,x,y
    0,1,44.3,19.3
    0,2,,

The columns may come in any order, among others, and so may the rows. `tables/_programs.py` has
their other names. Frames count from 0. An individual is a number or a name, and a table without
that column is of one animal. With x and y empty, it is out of sight.

An import also reads the columns time, heading, probability, source, name and groups, and takes
the scale from a column such as x_cm. Scoring reads none of them.
"""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ...base._errors import IdtrackError
from ...base._progress import Work
from ...result._annotations import SEPARATOR
from ...video._limits import MAX_FRAMES
from ._choices import USAGE, ImportChoices
from ._keypoints import PoseCentres
from ._positions import Positions, Rows, frames_in, pixels_in
from ._roles import TEXTS, ColumnRoles
from ._tracks import NO_POSITIONS, TrackRows
from ._trajectories import Trajectories, clock, rate_of, times_by_frame
from ._values import scale
from .tables._column import NO_VALUE, Column, mistake
from .tables._programs import ANY, TOXTRAC
from .tables._table import Table
from .tables._text import unguarded

_OFF_BEAT = 0.4  # frames by which a rounded time may miss its frame
_Block = dict[str, Column]


def read_csv(table: Table) -> Work[Positions]:
    """The positions alone, which must be pixels."""
    roles = ColumnRoles(table, ImportChoices(), details=False)
    if roles.unit:
        raise mistake(
            table.path,
            table.line,
            f"it has no column 'x' in pixels, but in {roles.unit!r:.20}. Give pixels.",
        )
    return (yield from _Reader(table, roles, None).tracks()).tracked(table.path).rows


def read_tracks(table: Table, choices: ImportChoices) -> Work[TrackRows]:
    return _Reader(table, ColumnRoles(table, choices), choices.min_likelihood).tracks()


class _Reader:
    def __init__(self, table: Table, roles: ColumnRoles, min_likelihood: float | None) -> None:
        self._table, self._roles, self._program = table, roles, roles.program
        self._poses = PoseCentres(table.path, min_likelihood)
        self._codes: dict[str, dict[str, int]] = {name: {} for name in (*TEXTS, "arena")}

    def tracks(self) -> Work[TrackRows]:
        table, roles = self._table, self._roles
        lone = f"If a column tells the animals apart, name it: {USAGE}."
        rows = Rows(table.path, self._program.untracked, lone * ("individual" not in roles.columns))
        for progress, block in table.blocks(roles.every_column):
            yield progress
            if "frame" in block:
                remedy = f"Frames count from {roles.first_frame}. Mend that number."
                when = frames_in(block["frame"], roles.first_frame, remedy)
            else:
                when = block["time"].numbers() * roles.seconds
                block["time"].refuse(~((when >= 0) & (when < 1e9)), "Give the video's seconds.")
            if "arena" in block:
                block["arena"] = self._arenas(block["arena"])
            more = self._details(block)
            for animal, parts in roles.bodies.items():
                rows.add(when, self._who(block, animal), self._places(block, parts), **more)
        found = rows.positions(None if "frame" in roles.columns else partial(_frames, table.path))
        return TrackRows(found, self._about(found))

    def _arenas(self, column: Column) -> Column:
        """Each with one spelling. Programs number them, and people may name them."""
        if self._program is ANY:
            cells = [cell.strip().casefold() for cell in column.cells]
            column.refuse(np.isin(cells, list(NO_VALUE)), "Give the arena's number or name.")
        else:
            numbers = column.numbers()
            column.refuse(~np.isfinite(numbers), "Give the arena's number.")
            cells = [f"{number:g}" for number in numbers]
        return replace(column, cells=cells)

    def _who(self, block: _Block, animal: str) -> Column:
        any_column = next(iter(block.values()))
        unnamed = animal or ("" if self._program.untracked else "1")
        who = block.get("individual") or replace(
            any_column, cells=[unnamed] * len(any_column.cells)
        )
        if "arena" not in block:
            return who
        pairs = zip(block["arena"].cells, who.cells, strict=True)
        return replace(who, cells=[b.strip() and f"Arena{a}_{b.strip()}" for a, b in pairs])

    def _places(self, block: _Block, parts: dict[str, dict[str, int]]) -> np.ndarray:
        def cells(part: dict[str, int], axis: str) -> Column:
            column = block[str(part[axis])]
            if not self._program.infinity:
                return column
            return replace(column, cells=["" if "inf" in c.lower() else c for c in column.cells])

        each = parts.values()
        points = np.stack([pixels_in(cells(p, "x"), cells(p, "y")) for p in each], axis=1)
        likelihood = None
        if all("score" in part for part in each):
            likelihood = np.column_stack([cells(part, "score").numbers() for part in each])
        return self._poses.centres(points, list(parts), likelihood)

    def _details(self, block: _Block) -> dict[str, np.ndarray]:
        """The further columns that the table has, as numbers."""
        more = {}
        for name, column in block.items():
            if name in self._codes:
                codes = self._codes[name]
                more[name] = np.array([codes.setdefault(c, len(codes)) for c in column.cells], "i4")
            elif name == "source":
                more["estimated"] = np.array(
                    [c.strip().lower() == "estimated" for c in column.cells]
                )
            elif name == "status":
                more["estimated"] = column.numbers() != self._program.seen
            elif name == "instancescore":
                more["by_hand"] = np.isnan(score := column.numbers())
                more["score"] = np.where(more["by_hand"], np.inf, score)
            elif name in ("time", "heading", "probability", "scaled", "half_length"):
                try:
                    more[name] = column.numbers()
                except IdtrackError as error:
                    raise IdtrackError(f"{error} Or rename that column, to leave it out.") from None
        return more

    def _about(self, rows: Positions) -> Trajectories:
        roles, program, more = self._roles, self._program, rows.more
        fps, times = None, None
        if "time" in more and program is ANY:
            times = times_by_frame(rows.frame, more["time"] * roles.seconds)
            fps = rate_of(times)
        elif "time" in more:
            fps, times = clock(rows.frame, more["time"] * roles.seconds)
        units: dict[str, Any] = scale("", None, roles.unit)
        if "scaled" in more and (factor := _scale(rows.xy[:, 0], more["scaled"])):
            units = {"unit": roles.scaled_unit, "pixels_per_unit": factor}
        halves = more.get("half_length", np.zeros(0))
        halves = halves[halves > 0]
        names, groups = self._names(rows)
        return Trajectories(
            program.format,
            NO_POSITIONS,
            times=times,
            fps=fps,
            body_length=2 * float(np.median(halves)) if len(halves) else self._poses.body_length,
            first_tracked=int(rows.frame[0]) if program.has_every_frame else 0,
            names=names,
            groups=groups,
            min_likelihood=self._poses.min_likelihood,
            warnings=[*self._poses.warnings(), *units.pop("warnings", []), *self._notes(rows)],
            **units,
        )

    def _names(self, rows: Positions) -> tuple[list[str], dict[str, list[int]]]:
        # The first row of each animal, whose texts stand for all its rows.
        first = np.unique(rows.animal, return_index=True)[1]
        said = {
            name: [list(self._codes[name])[code] for code in rows.more[name][first]]
            for name in TEXTS
            if name in rows.more
        }
        groups: dict[str, list[int]] = {}
        for identity, text in enumerate(said.get("groups", ()), 1):
            for group in filter(str.strip, unguarded(text).split(SEPARATOR)):
                groups.setdefault(group.strip(), []).append(identity)
        own = list(rows.names)
        if len(self._codes["arena"]) == 1:
            own = [name.partition("_")[2] for name in own]
        names = zip(said.get("name", own), own, strict=True)
        return [unguarded(name.strip() or label) for name, label in names], groups

    def _notes(self, rows: Positions) -> list[str]:
        roles, program = self._roles, self._program
        notes = [program.note, "" if roles.names_a_unit else program.unit_note]
        if program is TOXTRAC and not self._table.header:
            notes.append(
                "The table is taken as ToxTrac's: frame, arena, track, x, y and label. It counts "
                "pixels from each arena's corner, so they fit the video only if that is the "
                "picture's corner."
            )
        if program is ANY and rows.frame[0] == 1 and not roles.first_frame_is_known:
            notes.append(
                "The table begins at frame 1, which is taken as the video's second. If its program "
                "counts from 1, give --columns first_frame=1."
            )
        return list(filter(None, notes))


def _frames(path: Path, seconds: np.ndarray) -> np.ndarray:
    """Of a table that has only times, which must be those of a steady frame rate."""
    moments, index = np.unique(seconds, return_inverse=True)
    frame = np.zeros(1)
    if len(steps := np.diff(moments)):
        beat = steps[steps < 1.5 * np.quantile(steps, 0.25)].mean()
        frame = np.append(0, np.cumsum(np.round(steps / beat).clip(1)))
        beat = np.ptp(moments) / frame[-1]
        off = np.abs(moments - moments[0] - frame * beat).max() / beat
        frame += np.round(moments[0] / beat)
        if off > _OFF_BEAT or frame[-1] >= MAX_FRAMES:
            raise IdtrackError(
                f"{path} has no column of frames, and its times are not those of the frames of "
                "one video. Give a table with frames: from ToxTrac, Tracking_0.txt."
            )
    return np.asarray(frame.astype(np.int32)[index])


def _scale(pixels: np.ndarray, scaled: np.ndarray) -> float | None:
    """Pixels per unit, if one column is a multiple of the other."""
    both = (np.abs(pixels) > 1) & (np.abs(scaled) > 1e-9) & (np.abs(scaled) < 1e12)
    if not both.any():
        return None
    scale = np.abs(pixels[both]).sum() / np.abs(scaled[both]).sum()
    return float(f"{scale:.6g}") if np.abs(scaled[both] * scale - pixels[both]).max() < 1 else None
