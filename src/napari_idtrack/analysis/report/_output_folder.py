"""The folder that findings are written to. It may hold a user's own files too."""

import hashlib
import json
import os
import secrets
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ...base._errors import IdtrackError
from ...base._files import DAMAGE, Pending, check_free, replace_all, replacing, writing_to
from ...base._progress import Progress, Work
from ...result._folder import data_folders

PAGE = "index.html"

# The digests of the files that were written last. One that has changed since is the user's.
_RECORD = ".analysis.json"


class OutputFolder:
    """Files wait out of sight, and take the place of the earlier findings all together."""

    def __init__(self, folder: Path, waiting: Path) -> None:
        self._folder, self._waiting = folder, waiting
        self._old, self._new = _recorded(folder), dict[str, list[str]]()

    def check(self, name: str) -> None:
        path = self._folder / name
        if os.path.lexists(path) and not self._is_ours(path):
            raise IdtrackError(
                f"{path} would be replaced, but no analysis wrote it, or it was changed since. "
                "Move it away, or choose another folder."
            )

    def add_steps(self, name: str, chunks: Iterable[bytes]) -> Work[None]:
        self.check(name)
        digest = hashlib.sha256()
        with replacing(self._waiting / name) as file:
            for chunk in chunks:
                file.write(chunk)
                digest.update(chunk)
                yield Progress("Writing the findings")
        self._new[name] = [digest.hexdigest()]

    def publish(self) -> None:
        for name in self._new:
            self.check(name)
        # Should this stop halfway, the files of both runs are still known for ours.
        names = self._old | self._new
        self._record({name: self._old.get(name, []) + self._new.get(name, []) for name in names})
        # A table that the page no longer shows would pass for one of these findings.
        files: Pending = dict.fromkeys(p for p in self.earlier() if p.name not in self._new)
        replace_all(files | {self._folder / name: self._waiting / name for name in self._new})
        self._record(self._new)

    def earlier(self) -> list[Path]:
        """The files of the findings that will be replaced."""
        return list(filter(self._is_ours, self._folder.iterdir()))

    def _is_ours(self, path: Path) -> bool:
        if path.name in self._old and path.is_file() and not path.is_symlink():
            with suppress(OSError), path.open("rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest() in self._old[path.name]
        return False

    def _record(self, digests: dict[str, list[str]]) -> None:
        with replacing(self._folder / _RECORD) as file:
            file.write(json.dumps({"idtrack analyze": digests}, indent=1).encode())


@contextmanager
def output_folder_in(folder: Path) -> Iterator[OutputFolder]:
    """What has not been published at the end leaves no trace."""
    if os.path.lexists(folder) and not os.path.isdir(folder):
        raise IdtrackError(f"{folder} is a file. Give the name of a folder.")
    waiting, existed = folder / f".{secrets.token_hex(4)}.partial", os.path.isdir(folder)
    with writing_to(folder):
        if data_folders(folder) or folder in data_folders(folder.parent):
            raise IdtrackError(f"{folder} belongs to a result. Choose another folder.")
        waiting.mkdir(parents=True)
    try:
        output = OutputFolder(folder, waiting)
        output.check(PAGE)
        for path in output.earlier():
            check_free(path)
        yield output
    finally:
        shutil.rmtree(waiting, ignore_errors=True)
        if not existed:
            with suppress(OSError):
                folder.rmdir()


def _recorded(folder: Path) -> dict[str, list[str]]:
    path = folder / _RECORD
    if not os.path.lexists(path):
        return {}
    with suppress(*DAMAGE, AttributeError):
        if path.is_file():
            digests = json.loads(path.read_bytes())["idtrack analyze"]
            return {name: list(known) for name, known in digests.items()}
    raise IdtrackError(f"{path} is damaged or another program's. Choose another folder.")
