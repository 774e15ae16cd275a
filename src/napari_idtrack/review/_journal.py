"""The append-only file of corrections: one JSON object a line, on disk as soon as it is made."""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path

from filelock import FileLock
from pydantic import ValidationError

from .._errors import IdtrackError
from ._corrections import ENTRY, Entry

_LOCK_SECONDS = 5


class Journal:
    """Remembers how far it has read, so that it sees what another program has added since."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._bytes_read = 0

    def holds_corrections(self) -> bool:
        """Whether anything was ever corrected. What was undone counts: it can be redone."""
        return self.path.is_file() and self.path.stat().st_size > 0

    def unread(self) -> Iterator[Entry]:
        """The entries not yet seen. A last line that a crash cut short is not one."""
        if not self.path.exists():
            return
        with self.path.open("rb") as file:
            file.seek(self._bytes_read)
            lines = file.readlines()
        for line in lines:
            text = line.decode("utf-8-sig", errors="replace").strip()
            if text:
                try:
                    yield ENTRY.validate_json(text)
                except ValidationError:
                    if not line.endswith(b"\n"):
                        return
                    raise IdtrackError(
                        f"{self.path} has a line that is no correction: {text!r:.80}. Mend or "
                        "remove that line, or upgrade if a newer napari-idtrack wrote it."
                    ) from None
            self._bytes_read += len(line)

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Keep other writers out, from reading what is `unread` until the `append`."""
        with FileLock(self.path.with_suffix(".lock"), timeout=_LOCK_SECONDS):
            yield

    def append(self, entry: Entry) -> None:
        made = datetime.now(UTC).isoformat(timespec="seconds")
        line = json.dumps(entry.model_dump() | {"made": made}).encode() + b"\n"
        with self.path.open("a+b") as file:
            file.truncate(self._bytes_read)  # drops a line that was cut short
            file.seek(max(self._bytes_read - 1, 0))
            if file.read(1) not in (b"", b"\n"):
                line = b"\n" + line
            file.write(line)
            file.flush()
            os.fsync(file.fileno())
        self._bytes_read += len(line)
