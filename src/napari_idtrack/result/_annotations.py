"""What the user says about the experiment: names, groups, points, zones and the scale."""

import numbers
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from pydantic import BaseModel, ConfigDict, PositiveFloat, model_serializer

from ..base._errors import IdtrackError

UNITS = ("um", "mm", "cm", "m", "in")
SEPARATOR = ";"  # between the groups of one identity

# Each entry of the journal holds everything, and each row of the table a name and its groups.
MAX_LETTERS, MAX_GROUPS, MAX_MEMBERS, MAX_POINTS = 60, 100, 50_000, 1000
MAX_ZONES, MAX_CORNERS = 100, 10_000
_FURTHEST = 1e6  # pixels
_PIXELS_PER_UNIT = (1e-6, 1e9)
_UNPRINTABLE = ("Cc", "Cs", "Zl", "Zp")  # not Cf: Persian and the Indic scripts need their joiners

Outline = list[tuple[float, float]]
Points = dict[str, list[tuple[float, float]]]
Zones = dict[str, list[Outline]]


class Annotations(BaseModel):
    """Names, groups, set-up points, the scale and the zones of a result.

    Attributes
    ----------
    names
        The name of each identity that has one.
    groups
        The identities in each group, rising.
    points
        The (x, y) pixels of the one or more set-up points of each name.
    unit, pixels_per_unit
        The scale, or both None. The unit is "um", "mm", "cm", "m" or "in".
    zones
        The one or more outlines of each zone, as the (x, y) pixels of their corners.
    repeated
        The names of the zones that repeat in every arena.

    Examples
    --------
    >>> tracking.annotate(points={"feeder": (120, 45)})
    >>> tracking.annotations.points
    {'feeder': [(120.0, 45.0)]}
    """

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    names: dict[int, str] = {}
    groups: dict[str, list[int]] = {}
    points: Points = {}
    unit: str | None = None
    pixels_per_unit: PositiveFloat | None = None
    zones: Zones = {}
    repeated: list[str] = []

    @model_serializer(mode="wrap")
    def _stored(self, whole: Any) -> Any:
        """Without zones, it is written as earlier releases wrote it."""
        parts = whole(self).items()
        return {key: part for key, part in parts if part or key not in ("zones", "repeated")}

    def fits(self, animals: int) -> bool:
        """Check that `Tracking.annotate` could have made exactly these.

        Parameters
        ----------
        animals
            How many the result has.

        Returns
        -------
        bool

        Examples
        --------
        >>> tracking.annotate(names={3: "Ada"})
        >>> tracking.annotations.fits(2)
        False
        """
        scale = () if self.unit is None else (self.pixels_per_unit, 1, self.unit)
        parts = self.model_dump(exclude={"unit", "pixels_per_unit"})
        try:
            return changed(Annotations(), animals, **parts, scale=scale) == self
        except IdtrackError:
            return False

    def groups_of(self, identity: int) -> list[str]:
        """Name the groups that an animal is in.

        Parameters
        ----------
        identity
            The animal, from 1.

        Returns
        -------
        list of str

        Examples
        --------
        >>> tracking.annotate(groups={"treated": [1, 3], "control": [2]})
        >>> tracking.annotations.groups_of(3)
        ['treated']
        """
        return [group for group, members in self.groups.items() if identity in members]


def changed(
    annotations: Annotations,
    animals: int,
    *,
    names: Mapping[int, str] | None = None,
    groups: Mapping[str, Iterable[int]] | None = None,
    points: Mapping[str, Sequence[float] | Sequence[Sequence[float]]] | None = None,
    scale: Sequence[Any] | None = None,
    zones: Mapping[str, Sequence[Any]] | None = None,
    repeated: Iterable[str] | None = None,
) -> Annotations:
    """`annotations` with each given part checked and replaced whole. An empty one is removed.

    So is a blank name, a group of no identities, and a name with no points or outlines. `scale` is
    (pixels, length, unit).
    """
    parts = annotations.model_dump()
    if names is not None:
        parts["names"] = _names(names, animals)
    if groups is not None:
        parts["groups"] = _groups(groups, animals)
    if points is not None:
        parts["points"] = _points(points)
    if scale is not None:
        parts["unit"], parts["pixels_per_unit"] = _scale(scale)
    if zones is not None:
        parts["zones"] = _zones(zones)
    wanted = annotations.repeated if repeated is None else _repeated(repeated, parts.get("zones"))
    parts["repeated"] = [name for name in parts.get("zones", ()) if name in wanted]
    return Annotations(**parts)


def _names(given: object, animals: int) -> dict[int, str]:
    owners: dict[str, int] = {}
    for key, value in _items(given, "names", "{1: 'Ada'}"):
        identity = _identity(key, animals)
        name = _text(value, f"The name of animal {identity}")
        if name and owners.setdefault(name, identity) != identity:
            raise IdtrackError(
                f"Animals {owners[name]} and {identity} cannot both be named {name!r}. Give each "
                "a name of its own, or put them in a group."
            )
    return dict(sorted((identity, name) for name, identity in owners.items()))


def _groups(given: object, animals: int) -> dict[str, list[int]]:
    groups = {}
    for name, value in _named(_items(given, "groups", "{'treated': [1, 2]}"), "group"):
        if SEPARATOR in name:
            raise IdtrackError(
                f"A group cannot be named {name!r}: '{SEPARATOR}' stands between the groups of an "
                "animal. Leave it out."
            )
        listed = _listed(value)
        members = {_identity(member, animals) for member in ([value] if listed is None else listed)}
        if members:
            groups[name] = sorted(members)
    _check_count(len(groups), MAX_GROUPS, "groups")
    _check_count(sum(map(len, groups.values())), MAX_MEMBERS, "members of all groups together")
    return groups


def _points(given: object) -> Points:
    points = {}
    for name, value in _named(_items(given, "points", "{'feeder': (120, 45)}"), "set-up point"):
        places = _listed(value)
        if places is None or (places and _listed(places[0]) is None):
            places = [value]
        if places:
            points[name] = [_place(place, f"The set-up point {name!r}") for place in places]
    _check_count(sum(map(len, points.values())), MAX_POINTS, "set-up points")
    return points


def _zones(given: object) -> Zones:
    zones = {}
    example = "{'centre': [(100, 100), (300, 100), (300, 300), (100, 300)]}"
    for name, value in _named(_items(given, "zones", example), "zone"):
        outlines = _listed(value)
        corners = _listed(outlines[0]) if outlines else None
        if outlines is None or (outlines and not (corners and _listed(corners[0]))):
            outlines = [value if outlines is None else outlines]
        if outlines:
            zones[name] = [_listed(outline) or [outline] for outline in outlines]
    _check_count(len(zones), MAX_ZONES, "zones")
    count = sum(len(outline) for outlines in zones.values() for outline in outlines)
    _check_count(count, MAX_CORNERS, "corners of all zones together")
    return {name: [_outline(one, name) for one in outlines] for name, outlines in zones.items()}


def _outline(given: list[Any], name: str) -> Outline:
    corners = [_place(corner, f"A corner of the zone {name!r}") for corner in given]
    sides = np.roll(corners, -1, axis=0) - corners
    if np.linalg.matrix_rank(sides, tol=1e-6) < 2:
        raise IdtrackError(
            f"The zone {name!r} encloses nothing. Give it three or more corners that are not in "
            "one line."
        )
    turns = np.sign(np.linalg.det(np.stack([sides, np.roll(sides, -1, axis=0)], axis=1)))
    if sorted(turns) == [-1, -1, 1, 1]:  # a rectangle by its rows, which would be half as large
        raise IdtrackError(
            f"Two sides of the zone {name!r} cross. Give its corners in their order around it."
        )
    return corners


def _repeated(given: object, zones: Zones | None) -> list[str]:
    listed = _listed(given)
    names = [_text(name, "A repeated zone") for name in ([given] if listed is None else listed)]
    for name in names:
        if name not in (zones or ()):
            raise IdtrackError(f"There is no zone {name!r} to repeat. Give the name of a zone.")
    return names


def _place(given: object, what: str) -> tuple[float, float]:
    match [_number(value) for value in _listed(given) or ()]:
        case [x, y] if abs(x) <= _FURTHEST and abs(y) <= _FURTHEST:
            return x, y
    raise IdtrackError(
        f"{what} cannot be at {given!r:.60}: give (x, y) in pixels, or a list "
        f"of such pairs, with numbers from {-_FURTHEST:,.0f} to {_FURTHEST:,.0f}."
    )


def _scale(given: object) -> tuple[str | None, float | None]:
    parts = _listed(given)
    if parts == []:
        return None, None
    if parts is None or len(parts) != 3:
        raise IdtrackError(
            f"The scale cannot be {given!r:.60}: give (pixels, length, unit), such as "
            "(412.5, 30, 'cm'), or () for none."
        )
    # NFKC makes a Greek mu of the micro sign.
    unit = unicodedata.normalize("NFKC", str(parts[2])).strip().replace("\u03bc", "u")
    if unit not in UNITS:
        raise IdtrackError(f"The unit cannot be {parts[2]!r:.60}: give one of {', '.join(UNITS)}.")
    pixels, length, (low, high) = _number(parts[0]), _number(parts[1]), _PIXELS_PER_UNIT
    if not (length > 0 and low <= pixels / length <= high):
        raise IdtrackError(
            f"{parts[0]!r:.30} pixels cannot be {parts[1]!r:.30} {unit}: give two numbers above "
            f"0 that make from {low:g} to {high:g} pixels per {unit}."
        )
    return unit, pixels / length


def _items(given: Any, part: str, example: str) -> list[tuple[object, object]]:
    if hasattr(given, "items"):  # a column of pandas is no Mapping
        return list(given.items())
    if _listed(given) == []:
        return []
    raise IdtrackError(f"The {part} cannot be {given!r:.60}: give a dictionary such as {example}.")


def _named(items: list[tuple[object, object]], noun: str) -> Iterator[tuple[str, object]]:
    seen = set()
    for key, value in items:
        name = _text(key, f"The name of a {noun}")
        if not name:
            raise IdtrackError(f"A {noun} has no name. Give it one.")
        if name in seen:
            raise IdtrackError(f"The {noun} {name!r} is given twice. Join the two, or rename one.")
        seen.add(name)
        yield name, value


def _text(given: object, what: str) -> str:
    if not isinstance(given, str):
        raise IdtrackError(f"{what} cannot be {given!r:.60}: give text.")
    # An accent can be stored in two ways that look the same.
    text = unicodedata.normalize("NFC", str(given)).strip()
    if len(text) > MAX_LETTERS:
        raise IdtrackError(f"{what} has {len(text)} characters. Shorten it to {MAX_LETTERS}.")
    if any(unicodedata.category(letter) in _UNPRINTABLE for letter in text):
        raise IdtrackError(
            f"{what} cannot be {text!r}: leave out line breaks, tabs and other characters that "
            "cannot be printed."
        )
    return text


def _identity(given: object, animals: int) -> int:
    whole = isinstance(given, numbers.Integral)
    if whole and 1 <= (number := _number(given)) <= animals:
        return int(number)
    raise IdtrackError(
        f"An identity cannot be {given!r:.60}: give a whole number from 1 to {animals}."
    )


def _number(given: Any) -> float:
    """NaN, which is within no limits, for what is no number."""
    if isinstance(given, numbers.Real) and not isinstance(given, bool):
        with suppress(OverflowError):
            return float(given)
    return float("nan")


def _listed(given: Any) -> list[Any] | None:
    if not isinstance(given, str | bytes):
        with suppress(TypeError):
            return list(given)
    return None


def _check_count(count: int, most: int, plural: str) -> None:
    if count > most:
        raise IdtrackError(f"There cannot be {count} {plural}. Keep at most {most}.")
