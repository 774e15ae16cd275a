"""The append-only file of corrections: one JSON object a line, on disk as soon as it is made."""

import json
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path

from pydantic import ValidationError

from ..base._drives import Locked, flush_to_disk, take_lock, when_free
from ..base._errors import IdtrackError
from ._corrections import ENTRY, Entry

_LOCK_SECONDS = 5


class Journal:
    """Remembers what it has read, so that it sees what another program has added since."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._read = bytearray()

    def holds_corrections(self) -> bool:
        """Whether anything was ever corrected. What was undone counts: it can be redone."""
        return self.path.is_file() and self.path.stat().st_size > 0

    def unread(self) -> Iterator[Entry]:
        """The entries not yet seen. A last line that a crash cut short is not one."""
        for line in self._unread_lines():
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
            self._read += line

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Keep other writers out, from reading what is `unread` until the `append`."""
        try:
            release = take_lock(self.path.with_suffix(".lock"), _LOCK_SECONDS)
        except Locked as locked:
            raise IdtrackError(
                f"Another program is writing {self.path}, so nothing was changed. Try again."
                + locked.advice
            ) from None
        try:
            yield
        finally:
            release()

    def append(self, entry: Entry) -> None:
        made = datetime.now(UTC).isoformat(timespec="seconds")
        line = json.dumps(entry.model_dump(exclude_none=True) | {"made": made}).encode() + b"\n"
        # Unbuffered, or closing the file would try a failed write once more.
        with when_free(lambda: self.path.open("a+b", buffering=0)) as file:
            file.truncate(len(self._read))  # drops a line that was cut short
            file.seek(max(len(self._read) - 1, 0))
            if file.read(1) not in (b"", b"\n"):
                line = b"\n" + line
            try:
                written = 0
                while written < len(line):
                    written += file.write(line[written:])
                flush_to_disk(file)
            except OSError:
                with suppress(OSError):  # what was reported as failed must not turn up later
                    file.truncate(len(self._read))
                raise
        self._read += line

    def _unread_lines(self) -> list[bytes]:
        try:
            content = self.path.read_bytes()
        except FileNotFoundError:
            content = b""
        except OSError as error:
            raise IdtrackError(
                f"The corrections in {self.path} cannot be read ({error.strerror}). Check that "
                "you may read the file."
            ) from None
        # Appending at a place that has shifted would cut a correction in two.
        if not content.startswith(self._read):
            raise IdtrackError(
                f"{self.path} was edited or removed since the result was opened. Open it again."
            )
        return content[len(self._read) :].splitlines(keepends=True)
