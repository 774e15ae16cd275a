"""Corrections, as they stand in the journal.

Each says exactly which frames it changes, so that replaying it never depends on how a later
version would read the click that made it.
"""

from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field, PositiveFloat, TypeAdapter

from ._annotations import Annotations

Look = tuple[int, float, float]  # the frame, x and y that the user judged: no doubt remains there
# x, y, the direction of the long axis in radians, the length and the width
Ellipse = tuple[float, float, float, PositiveFloat, PositiveFloat]


class _Entry(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False)


class Swap(_Entry):
    """Two identities trade animals from `start` up to `stop`. One named twice is vouched for."""

    action: Literal["swap"] = "swap"
    frame: int  # where the user looked
    a: int
    b: int
    start: int
    stop: int
    both: bool = True  # else only a's animal was judged, and b's merely makes way for it
    look: Look | None = None


class Adopt(_Entry):
    """An identity takes a fragment that had none, and leaves what it held in those frames."""

    action: Literal["adopt"] = "adopt"
    identity: int
    fragment: int
    start: int
    stop: int
    look: Look | None = None


class Add(_Entry):
    """An identity is put, in one frame, at a place where nothing was detected."""

    action: Literal["add"] = "add"
    identity: int
    frame: int
    x: float
    y: float


class Move(_Entry):
    """An identity keeps its body in one frame, but at another position."""

    action: Literal["move"] = "move"
    identity: int
    frame: int
    x: float
    y: float


class Interpolate(_Entry):
    """An identity goes straight from each point to the next, from `start` up to `stop`.

    The points are those just outside these frames, and any that the user placed in them.
    """

    action: Literal["interpolate"] = "interpolate"
    identity: int
    start: int
    stop: int
    reach: float  # pixels: it lets go of a body that is further from its new position


class Split(_Entry):
    """The blob of a fragment is two animals, from `start` up to `stop`.

    Each leaves what it held in those frames.
    """

    action: Literal["split"] = "split"
    a: int
    b: int
    fragment: int
    frame: int  # where the user clicked
    start: int
    stop: int
    ellipses: list[tuple[Ellipse, Ellipse]] = Field(repr=False)  # of a and b, in each frame


class Cut(_Entry):
    """A fragment may be another animal from `frame` on."""

    action: Literal["cut"] = "cut"
    fragment: int
    frame: int


class Remove(_Entry):
    """What an identity holds from `start` up to `stop` is no animal."""

    action: Literal["remove"] = "remove"
    identity: int
    start: int
    stop: int


class Discard(_Entry):
    """A fragment without an identity is no animal."""

    action: Literal["discard"] = "discard"
    fragment: int
    start: int
    stop: int


class Dismiss(_Entry):
    """There is no missed animal at a place."""

    action: Literal["dismiss"] = "dismiss"
    look: Look


class Clear(_Entry):
    """The automatic result again, from `start` up to `stop`, for one identity or for all."""

    action: Literal["clear"] = "clear"
    start: int
    stop: int
    identity: int | None = None


class Solve(_Entry):
    """All that the user has not settled is as the `Beliefs` in a file of the data folder say."""

    action: Literal["solve"] = "solve"
    file: str = Field(pattern=r"^solve-[0-9a-f]+\.npz$")


class Annotate(_Entry):
    """The names, groups, set-up points and scale are these."""

    action: Literal["annotate"] = "annotate"
    annotations: Annotations


class Renumber(_Entry):
    """Identity i is `numbers[i - 1]` through the whole video. It says nothing of who is right."""

    action: Literal["renumber"] = "renumber"
    numbers: list[int]
    annotations: Annotations  # as they are afterwards


class Step(_Entry):
    """A step back or forward through the corrections."""

    action: Literal["undo", "redo"]


OfIdentities = Swap | Adopt | Cut | Remove | Discard | Dismiss
OfPositions = Add | Move | Interpolate | Split
Correction = OfIdentities | OfPositions | Clear | Solve | Annotate | Renumber
Entry = Correction | Step
ENTRY: TypeAdapter[Entry] = TypeAdapter(Annotated[Entry, Field(discriminator="action")])
