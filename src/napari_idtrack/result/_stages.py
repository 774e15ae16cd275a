"""What each stage of a run found, kept on disk so that a later run need not find it again.

A file is named by its stage and by a digest of all that went into it. So a file that is there is
right, and any that is missing or damaged is simply made anew.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import Any, TypeVar, get_type_hints

import numpy as np

from ..base._files import DAMAGE, replacing, share_file
from ..base._progress import Work

T = TypeVar("T")

SUFFIX = ".stage"


class Stages:
    """The stage files of one data folder. `earlier` folders lend theirs."""

    def __init__(self, data: Path, earlier: list[Path]) -> None:
        self.data, self.earlier = data, earlier
        self.reused: list[str] = []
        self._needed: set[Path] = set()

    def path(self, stage: str, key: str) -> Path:
        return self.data / f"{stage}-{key}{SUFFIX}"

    def once(self, stage: str, key: str, kind: type, work: Work[T]) -> Work[T]:
        """What `work` returned before, or else what it returns now."""
        for folder in (self.data, *self.earlier):
            found: T | None = read_stage(folder / self.path(stage, key).name, kind)
            if found is not None:
                yield from self.take(stage, key, folder)
                return found
        found = yield from work
        if found is not None:
            self.keep(stage, key, found)
        return found

    def take(self, stage: str, key: str, folder: Path) -> Work[None]:
        """Count the file in `folder` as this run's."""
        path = self.path(stage, key)
        yield from share_file(folder / path.name, path)
        self._needed.add(path)
        if stage not in self.reused:
            self.reused.append(stage)

    def keep(self, stage: str, key: str, value: object) -> None:
        write_stage(self.path(stage, key), value)
        self._needed.add(self.path(stage, key))

    def tidy(self) -> None:
        """Remove what stopped runs left here, and this one did not need."""
        for path in {*self.data.glob(f"*{SUFFIX}"), *self.data.glob(".*.partial")} - self._needed:
            with suppress(OSError):  # it only takes room
                path.unlink()


def write_stage(path: Path, value: object) -> None:
    """`value` is an array, a number or text, or a dataclass of such and of other dataclasses."""
    with replacing(path) as file:
        np.savez(file, **dict(_flattened(value, "")))


def read_stage(path: Path, kind: type[T]) -> T | None:
    with suppress(*DAMAGE), path.open("rb") as file, np.load(file, allow_pickle=False) as arrays:
        value: T = _rebuilt(arrays, "", kind)
        return value
    return None


def _flattened(value: Any, name: str) -> Iterator[tuple[str, Any]]:
    if is_dataclass(value):
        for field in fields(value):
            yield from _flattened(getattr(value, field.name), f"{name}.{field.name}")
    else:
        yield name or "value", value


def _rebuilt(arrays: Any, name: str, kind: Any) -> Any:
    if not is_dataclass(kind):
        array = arrays[name or "value"]
        return array if kind is np.ndarray else array.item()
    kinds = get_type_hints(kind)
    return kind(*(_rebuilt(arrays, f"{name}.{f.name}", kinds[f.name]) for f in fields(kind)))  # type: ignore[operator]
