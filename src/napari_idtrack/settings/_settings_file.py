"""Settings as a TOML file: one of ours, or a parameter file of idtracker.ai."""

import json
from dataclasses import dataclass, field
from pathlib import Path

import tomli_w

from ..base._errors import IdtrackError
from ._idtrackerai_parameters import is_parameter_file, translate
from ._settings import OF_PUBLISHED, Settings, make_settings
from ._typed_toml import parse

MAX_BYTES = 2_000_000


@dataclass(frozen=True)
class Loaded:
    """What a settings file holds."""

    settings: Settings
    notes: list[str] = field(default_factory=list)  # sentences on what did not carry over
    exclusive: bool = False  # the regions are arenas, whose animals are still to be counted


def settings_text(settings: Settings) -> str:
    """The file's content. Values still to be estimated, and rare ones unchanged, are left out."""
    # After `regions = []`, TOML would refuse a [[regions]] table that the user adds.
    apart = {"examples"} if settings.regions else {"examples", "regions"}
    apart |= {*OF_PUBLISHED} - settings.model_dump(exclude_defaults=True).keys()
    text = tomli_w.dumps(settings.model_dump(exclude_none=True, exclude=apart))
    # tomli_w would give every coordinate a line of its own.
    return text + "".join(
        f"\n[[examples]]\nframe = {example.frame}\npoints = {json.dumps(example.points)}\n"
        for example in settings.examples
    )


def read_settings(path: Path) -> Settings:
    """For a file that we wrote, on which there is nothing to remark."""
    return load_settings(path).settings


def load_settings(path: Path) -> Loaded:
    """Read a settings file, however an editor saved it."""
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise IdtrackError(
            f"The settings file {path} cannot be read ({error.strerror}). Check its name."
        ) from None
    if len(data) > MAX_BYTES:
        raise IdtrackError(
            f"{path} is larger than {MAX_BYTES // 1_000_000} MB, the limit for a settings file. "
            "Give a TOML file, such as the settings.toml of a result."
        )
    try:
        table = parse(data)
        if not is_parameter_file(table):
            return Loaded(make_settings(table))
        values, notes, exclusive = translate(table)
        settings = make_settings(values)
        return Loaded(settings, [f"{path.name}: {note}" for note in notes], exclusive)
    except IdtrackError as error:
        raise IdtrackError(f"{path}: {error}") from None
