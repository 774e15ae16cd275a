"""Every setting, declared once. The command line, the file, the form and the docs follow it."""

from difflib import get_close_matches
from numbers import Real
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BaseModel,
    BeforeValidator,
    Field,
    ValidationError,
    field_validator,
    model_validator,
)

from ..base._errors import IdtrackError
from ._cascade import CascadeSettings
from ._declared import NUMBER, WORD, Declared

MAX_ANIMALS = 500
MAX_CORNERS = 10_000
MAX_EXAMPLES = 40  # frames, each of which is held in memory

_PLAIN_WORDS = {
    "a valid tuple": "a list in square brackets",
    "a valid dictionary or instance of Region": "a table with points",
    "a valid dictionary or instance of Example": "a table with a frame and points",
    "tuple": "the list",
    " after validation": "",
}


def _list_of_points(value: Any) -> Any:
    """A single point may lack the outer brackets."""
    value = value.tolist() if hasattr(value, "tolist") else value
    alone = isinstance(value, list | tuple) and len(value) == 2
    return [value] if alone and all(isinstance(item, Real) for item in value) else value


_Method = Literal["contrastive", "cascade", "fingerprint", "heads", "motion"]
_Count = Annotated[int, Field(ge=1, le=MAX_ANIMALS), NUMBER]
_Level = Annotated[float, Field(ge=0, le=255), NUMBER]
_Area = Annotated[float, Field(ge=0, le=1e9), NUMBER]
_Coordinate = Annotated[float, Field(ge=-1e6, le=1e6), NUMBER]
_Frame = Annotated[int, Field(ge=0), NUMBER]
_Width = Annotated[float, Field(ge=0, le=200), NUMBER]


class Region(Declared):
    """A part of the picture to include or to exclude."""

    points: tuple[tuple[_Coordinate, _Coordinate], ...] = Field(
        min_length=3, max_length=MAX_CORNERS, description="The corners of its outline, as [x, y]."
    )
    exclude: bool = Field(default=False, description="Ignore what is inside.")
    animals: _Count | None = Field(
        default=None,
        description="Makes it an arena: a closed group of this many animals, which never leave.",
    )
    grid: tuple[_Count, _Count] = Field(
        default=(1, 1),
        description="[rows, columns]: divide a four-cornered region into equal cells, each of "
        "them an arena with `animals` animals.",
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.exclude and self.animals:
            raise ValueError("an excluded region holds no animals: remove one of the two keys")
        if self.grid != (1, 1) and (len(self.points) != 4 or not self.animals):
            raise ValueError("a grid needs four points, and the number of animals in each cell")
        return self


class Example(Declared):
    """A frame in which the user has shown the animals."""

    frame: _Frame = Field(description="The number of the frame, counted from 0.")
    points: Annotated[
        tuple[tuple[_Coordinate, _Coordinate], ...], BeforeValidator(_list_of_points)
    ] = Field(
        max_length=MAX_ANIMALS,
        description="One [x, y] anywhere on each animal that is in sight, as in [[412, 300], "
        "[88, 510]]. An empty list, [], says that no animal is.",
    )

    @field_validator("points")
    @classmethod
    def _each_once(cls, points: tuple[tuple[float, float], ...]) -> tuple[tuple[float, float], ...]:
        if len(set(points)) < len(points):
            raise ValueError("a point is given twice")
        return points


class Settings(CascadeSettings):
    """What a run needs to know. A value left at None is estimated from the video."""

    animals: _Count | None = Field(default=None, description="The number of animals.")
    detector: Annotated[Literal["threshold", "contrast", "network"] | None, WORD] = Field(
        default=None,
        description="What finds the animals: a plain threshold; their contrast in the steadied "
        "picture; or a network that learns from that contrast.",
    )
    polarity: Annotated[Literal["dark", "light", "both", "colour"] | None, WORD] = Field(
        default=None,
        description="Whether the animals are darker or lighter than the floor, can be both, or "
        "differ from it mainly in colour.",
    )
    background: bool = Field(
        default=True, description="Compare each frame with a picture of the empty arena."
    )
    intensity: tuple[_Level, _Level] | None = Field(
        default=None,
        description="[low, high], 0 to 255: an animal's pixels differ from the background by this "
        "much or, with the background off, have these grey levels.",
    )
    area: tuple[_Area, _Area] | None = Field(
        default=None,
        description="[low, high]: the size of a blob, in pixels of the full-size frame.",
    )
    body_length: Annotated[float, Field(ge=2, le=5000), NUMBER] | None = Field(
        default=None,
        description="The length of a typical animal, in pixels of the full-size frame.",
    )
    join: _Width | None = Field(
        default=None,
        description="Gaps up to this many pixels wide are closed, to keep a body in one piece.",
    )
    trim: _Width | None = Field(
        default=None,
        description="Parts up to this many pixels wide, such as legs and tails, are removed.",
    )
    blur: _Width | None = Field(
        default=None,
        description="The contrast is smoothed over this many pixels, so that a patchy body is one "
        "blob and a thin wire is none. Not for the threshold detector.",
    )
    resolution: Annotated[float, Field(ge=0.05, le=1), NUMBER] | None = Field(
        default=None, description="Frames are reduced by this factor, 0.05 to 1, before detection."
    )
    regions: tuple[Region, ...] = Field(
        default=(), max_length=1000, description="Where to look. With none included, everywhere."
    )
    examples: tuple[Example, ...] = Field(
        default=(),
        max_length=MAX_EXAMPLES,
        description="Frames in which you show the animals, for when they are not found without.",
    )
    intervals: tuple[tuple[_Frame, _Frame], ...] = Field(
        default=(),
        max_length=10_000,
        description="[start, stop] frames to track, the stop not included. With none, all frames.",
    )
    method: Annotated[_Method, WORD] = Field(
        default="contrastive",
        description="What keeps identities: looks and motion (contrastive); the published "
        "idtracker.ai (cascade), idTracker (fingerprint) or CNNTracker (heads); or motion alone.",
    )
    size: Annotated[Literal["quick", "published"], WORD] = Field(
        default="quick",
        description="For cascade and heads: small networks, or those of the papers, which take a "
        "CPU many times as long.",
    )
    seed: Annotated[int, Field(ge=0, lt=2**32), NUMBER] = Field(
        default=0, description="The seed of the random numbers used in training."
    )
    device: Annotated[Literal["auto", "cpu", "cuda", "mps"], WORD] = Field(
        default="auto",
        description="Where the network trains. Auto takes CUDA, else MPS, else the CPU.",
    )
    fps: Annotated[float, Field(gt=0, le=1e6), NUMBER] | None = Field(
        default=None,
        description="Frames a second, in place of the video's own rate and timestamps.",
    )
    threads: Annotated[int, Field(ge=1, le=4096), NUMBER] | None = Field(
        default=None,
        description="Use at most this many cores. It does not change the result, except by "
        "rounding at the size published.",
    )
    references: Annotated[int, Field(ge=1, le=100_000), NUMBER] = Field(
        default=3000, description="For fingerprint: the most reference images of each animal."
    )

    @field_validator("intensity", "area")
    @classmethod
    def _rising(cls, limits: tuple[float, float] | None) -> tuple[float, float] | None:
        if limits and limits[0] > limits[1]:
            raise ValueError("the low limit should come first")
        return limits

    @field_validator("intervals")
    @classmethod
    def _not_empty(cls, intervals: tuple[tuple[int, int], ...]) -> tuple[tuple[int, int], ...]:
        if any(start >= stop for start, stop in intervals):
            raise ValueError("each interval should start before it stops")
        return intervals

    @model_validator(mode="after")
    def _one_example_a_frame(self) -> Self:
        frames = [example.frame for example in self.examples]
        if twice := [frame for frame in frames if frames.count(frame) > 1]:
            raise ValueError(
                f"frame {twice[0]} has more than one example. Put all its points in one list"
            )
        return self

    @model_validator(mode="after")
    def _one_detector_fits(self) -> Self:
        if not self.detectors:
            raise ValueError(
                "the threshold detector takes no blur and only the polarity dark or light, and the "
                "others need the background and take no upper limit of intensity. Remove "
                "one of these"
            )
        return self

    @model_validator(mode="after")
    def _arenas_add_up(self) -> Self:
        arena_sizes = self.arena_sizes
        if not arena_sizes:
            return self
        if any(not region.exclude and not region.animals for region in self.regions):
            raise ValueError("give every included region its number of animals, or none of them")
        if sum(arena_sizes) > MAX_ANIMALS:
            raise ValueError(
                f"the arenas hold {sum(arena_sizes)} animals; the limit is {MAX_ANIMALS}"
            )
        if self.animals not in (None, sum(arena_sizes)):
            raise ValueError(
                f"the arenas hold {sum(arena_sizes)} animals, but animals is {self.animals}: "
                "make them agree, or leave animals out"
            )
        return self

    @property
    def arena_sizes(self) -> list[int]:
        """The number of animals in each arena; empty where the animals are one group."""
        return [r.animals for r in self.regions if r.animals for _ in range(r.grid[0] * r.grid[1])]

    @property
    def detectors(self) -> list[str]:
        """Those that these settings allow."""
        fitting = []
        if self.polarity in (None, "dark", "light") and not self.blur:
            fitting.append("threshold")
        # An intensity alone means a plain threshold, as it does in every older settings file.
        plain = self.intensity is not None and fitting and not self.detector
        if self.background and (self.intensity or (0, 255))[1] == 255 and not plain:
            fitting += ["contrast", "network"]
        return [name for name in fitting if self.detector in (None, name)]

    def changed(self, **values: Any) -> "Settings":
        """A checked copy with these values in place of its own."""
        return make_settings(self.model_dump() | values)


# The settings that say how animals are found.
DETECTION = (
    *("detector", "polarity", "background", "intensity", "area"),
    *("body_length", "blur", "join", "trim", "resolution"),
)
# Those that only the published methods read.
OF_CASCADE = tuple(CascadeSettings.model_fields)
OF_PUBLISHED = ("size", "references", *OF_CASCADE)
# The settings that cannot change an estimate, and those that cannot change a blob. A new setting
# is taken to change both, which costs time but is never wrong.
AFTER_ESTIMATION = {"method", "seed", "device", "fps", "threads", *OF_PUBLISHED}
AFTER_DETECTION = AFTER_ESTIMATION | {"animals", "body_length"}


_TABLES: dict[str, type[BaseModel]] = {"regions": Region, "examples": Example}


def make_settings(values: dict[str, Any]) -> Settings:
    """Check what a user gave, and explain the first mistake in it."""
    try:
        return Settings.model_validate(values)
    except ValidationError as error:
        raise IdtrackError(_explain(error.errors()[0])) from None


def _explain(mistake: Any) -> str:
    reason = mistake["msg"].removeprefix("Value error, ").removeprefix("Input ")
    reason = reason[0].lower() + reason[1:]
    for python, plain in _PLAIN_WORDS.items():
        reason = reason.replace(python, plain)
    keys = [part for part in mistake["loc"] if isinstance(part, str)]
    if not keys:
        return f"The settings do not fit together: {reason}."
    name, table = keys[-1], keys[0] if len(keys) > 1 else ""
    fields = _TABLES.get(table, Settings).model_fields
    place = f" of {table.removesuffix('s')} {mistake['loc'][1] + 1}" if table else ""
    if name not in fields and name in Settings.model_fields:
        return f"'{name}' is no setting{place}. Move it above the first line that begins with [[."
    if name not in fields and not table and name in Example.model_fields:
        homes = " or ".join(f"[[{t}]]" for t, kind in _TABLES.items() if name in kind.model_fields)
        return f"'{name}' is no setting by itself. Put it below a line {homes}."
    if name not in fields:
        near = get_close_matches(name, fields, 1)
        usual = ", ".join(field for field in fields if field not in OF_CASCADE)
        advice = f"Did you mean '{near[0]}'?" if near else f"The usual ones: {usual}."
        return f"There is no setting '{name}'{place}. {advice}"
    if name in _TABLES and mistake["type"] == "tuple_type" and isinstance(mistake["input"], dict):
        return f"The setting '{name}' is a list. In a file, begin each with the line [[{name}]]."
    if name in _TABLES and mistake["type"] == "too_long":
        return f"There are too many {name}: the limit is {mistake['ctx']['max_length']}."
    given = f"{mistake['input']!r:.60}"
    if name == "animals":
        return (
            f"The number of animals cannot be {given}: give a whole number from 1 to {MAX_ANIMALS}."
        )
    if mistake["type"] == "missing":
        return f"The setting '{name}'{place} is incomplete. {fields[name].description}"
    return f"The setting '{name}'{place} cannot be {given}: {reason}. {fields[name].description}"
