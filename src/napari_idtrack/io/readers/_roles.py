"""Which column of a table holds what: as its user says, or else as its program calls them."""

from ...base._errors import IdtrackError
from ...result._annotations import UNITS
from ._choices import ROLES, USAGE, ImportChoices
from ._keypoints import check_keypoints
from .tables._column import mistake
from .tables._layout import name_and_unit, plain
from .tables._programs import ANY, SLEAP, TOXTRAC_HEADER, TREX, program_of
from .tables._table import Table

TEXTS = ("name", "groups")

_OURS = ("heading", "probability", "source", *TEXTS)
_LENGTHS = {
    **{unit: unit for unit in UNITS},
    **dict.fromkeys(("px", "pixel", "pixels", "pix"), ""),
    **dict.fromkeys(("micron", "microns", "\u00b5m", "\u03bcm"), "um"),
    **dict.fromkeys(("inch", "inches"), "in"),
}
_SECONDS = {
    **dict.fromkeys(("", "s", "sec", "secs", "second", "seconds"), 1.0),
    **dict.fromkeys(("ms", "msec"), 0.001),
    **dict.fromkeys(("min", "minutes"), 60.0),
}
_TOXTRAC_LABELS = (0, 1, 2, 3)  # predicted, confirmed, occluded and mirrored


def names_of(table: Table) -> list[str]:
    """Those of its columns, without their units."""
    if table.header:
        return [name_and_unit(cell)[0] for cell in table.first]
    return TOXTRAC_HEADER if _is_toxtrac(table) else []


def is_known(table: Table) -> bool:
    """Whether a program that we know wrote it."""
    return program_of(names_of(table)) is not ANY


def is_tidy(table: Table) -> bool:
    names = set(names_of(table))
    return all(names & set(known) for known in (ANY.frame, ANY.individual, ANY.x, ANY.y))


def _is_toxtrac(table: Table) -> bool:
    """Six cells, of which all but the place are whole numbers, and the last is a label."""
    try:
        rows = [[float(cell.replace(",", ".")) for cell in row] for row in table.sample]
    except ValueError:
        return False
    shaped = all(
        len(row) == 6 and row[5] in _TOXTRAC_LABELS and all(v.is_integer() for v in row[:3])
        for row in rows
    )
    # A track lasts, while a place in whole pixels would change.
    return shaped and 0 < len({(row[1], row[2]) for row in rows}) <= (len(rows) + 1) // 2


class ColumnRoles:
    """Making it passes over the table's rows of units."""

    def __init__(self, table: Table, choices: ImportChoices, details: bool = True) -> None:
        # Columns that the user numbers are not ToxTrac's, whatever they look like.
        self._table, self._names = (
            table,
            names_of(table) if table.header or not choices.columns else [],
        )
        self.program = program = program_of(self._names)
        self._labels = table.skip_labels()
        self.first_frame = choices.first_frame or 0
        self.first_frame_is_known = choices.first_frame is not None or "source" in self._names
        given = {role: self._given(name) for role, name in choices.columns.items()}
        # Columns by animal, keypoint and axis. An animal has a name here if it has its own columns.
        self.bodies = {} if "x" in given else self._keypoints()
        wanted = [*ROLES, "half_length", "status"]
        if choices.min_likelihood is None:
            wanted.remove("likelihood")
        if program is ANY:  # whose individuals are as a rule numbered through all arenas
            wanted.remove("arena")
        found = {r: self._find(*getattr(program, r)) for r in wanted if r not in given}
        if program is SLEAP:
            found["instancescore"] = self._find("instancescore")
        self.columns = {role: c for role, c in found.items() if c is not None} | given
        if not self.bodies:
            self._require("frame", *["time"] * (program is not ANY or "time" in given))
            self._require("x")
            self._require("y")
            self.bodies = {"": {"": {axis: self.columns[axis] for axis in "xy"}}}
            if "likelihood" in self.columns:
                self.bodies[""][""]["score"] = self.columns["likelihood"]
        self._require("frame", "time")
        for role in ("x", "y", "likelihood"):
            self.columns.pop(role, None)

        unit = self._unit(next(iter(next(iter(self.bodies.values())).values()))["x"])
        self.names_a_unit, self.unit = bool(unit), _LENGTHS.get(unit, unit)  # empty for pixels
        self.seconds = self._seconds(details)
        self.scaled_unit = next((unit for unit in UNITS if f"x{unit}" in table.header), None)
        if program is ANY and details:
            ours = {name: table.find(name) for name in _OURS}
            if self.scaled_unit and not self.unit and "x" not in given:
                ours["scaled"] = table.find(f"x{self.scaled_unit}")
            taken = self.every_column.values()
            self.columns |= {n: c for n, c in ours.items() if c is not None and c not in taken}

    @property
    def every_column(self) -> dict[str, int]:
        """Those of `bodies` go by their numbers."""
        parts = (part for animal in self.bodies.values() for part in animal.values())
        return self.columns | {str(column): column for part in parts for column in part.values()}

    def _find(self, *names: str) -> int | None:
        """One in pixels comes before one of the same name in another unit."""
        for name in names:
            same = [column for column, own in enumerate(self._names) if own == name]
            if self.program is not TREX and len(same) > 1:  # TRex has its frames twice
                if (bare := self._table.find(name)) is None:
                    raise self._refusal(f"no single column {name!r}")
                return bare
            if same:
                return same[0]
        return None

    def _given(self, name: str) -> int:
        table = self._table
        cells = [cell.strip() for cell in table.first] if table.header else []
        for own, wanted in ((cells, name), (table.header, plain(name)), (self._names, plain(name))):
            if wanted and own.count(wanted) == 1:
                return own.index(wanted)
        if name in map(str, range(1, len(table.first) + 1)):
            return int(name) - 1
        raise self._refusal(f"no single column {name!r:.40}")

    def _require(self, *roles: str) -> None:
        if not self.columns.keys() & roles:
            raise self._refusal(f"no column {roles[0]!r}")

    def _refusal(self, lack: str) -> IdtrackError:
        table = self._table
        cells = ", ".join(filter(None, (cell.strip() for cell in table.first)))
        if table.header:
            advice = f"Its columns are {cells:.600}. Say which is which: {USAGE}."
        else:
            advice = (
                f"It has no header, and begins {cells:.100}. Say which is which, by their numbers "
                "from 1: for example --columns frame=1,individual=2,x=3,y=4."
            )
        return mistake(table.path, table.line, f"the table has {lack}. {advice}")

    def _keypoints(self) -> dict[str, dict[str, dict[str, int]]]:
        bodies: dict[str, dict[str, dict[str, int]]] = {}
        pattern = self.program.keypoints
        for column, cell in enumerate(self._table.first):
            if (
                pattern
                and plain(cell) != "instancescore"
                and (m := pattern.fullmatch(cell.strip()))
            ):
                parts = bodies.setdefault(m.groupdict().get("animal", ""), {})
                axes = parts.setdefault(m["part"] or "", {})
                if axes.setdefault(m["axis"].lower(), column) != column:
                    raise self._refusal(f"no single column {cell!r:.40}")
        for animal, parts in bodies.items():
            check_keypoints(self._table.path, len(parts))
            for part, axes in parts.items():
                if not {"x", "y"} <= set(axes):
                    raise self._refusal(f"no x or no y for {animal or part!r:.40}")
        return bodies

    def _unit(self, column: int) -> str:
        """From the header, or from a row below it. Empty if neither has one."""
        if not self._table.header:
            return ""
        below = [row[column].strip().lower() for row in self._labels if column < len(row)]
        units = [name_and_unit(cell)[1] for cell in (self._table.first[column], *below)]
        bare = [cell for cell in below if cell in _LENGTHS or cell in _SECONDS or "frame" in cell]
        return next(filter(None, units + bare), "")

    def _seconds(self, details: bool) -> float:
        """In a unit of the column of times, which is dropped if it tells no time."""
        if "time" not in self.columns:
            return 1
        seconds = _SECONDS.get(unit := self._unit(self.columns["time"]))
        if "frame" not in self.columns:
            if seconds is None:
                raise self._refusal(f"no column 'frame', and its times are in {unit!r:.20}")
        elif seconds is None or not details or not (unit or self.program.in_seconds):
            del self.columns["time"]
        return seconds or 1
