"""Corrections, as they stand in the journal.

Each says exactly which frames it changes, so that replaying it never depends on how a later
version would read the click that made it.
"""

from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field, TypeAdapter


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


class Adopt(_Entry):
    """An identity takes a fragment that had none, and leaves what it held in those frames."""

    action: Literal["adopt"] = "adopt"
    identity: int
    fragment: int
    start: int
    stop: int


class Add(_Entry):
    """An identity is put, in one frame, at a place where nothing was detected."""

    action: Literal["add"] = "add"
    identity: int
    frame: int
    x: float
    y: float


class Step(_Entry):
    """A step back or forward through the corrections."""

    action: Literal["undo", "redo"]


Correction = Swap | Adopt | Add
Entry = Correction | Step
ENTRY: TypeAdapter[Entry] = TypeAdapter(Annotated[Entry, Field(discriminator="action")])
