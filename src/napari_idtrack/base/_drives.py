"""File operations that also work on network drives, and beside virus scanners."""

import errno
import os
import secrets
import shutil
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import IO, TypeVar

from filelock import BaseFileLock, FileLock, SoftFileLock, Timeout

T = TypeVar("T")

HELD_SECONDS = 3.0  # a virus scanner or an indexer lets go of a file sooner than this
_RETRY_SECONDS = 0.05
_UNSUPPORTED = (errno.EINVAL, errno.ENOSYS, errno.ENOTSUP, errno.EOPNOTSUPP)


def when_free(operation: Callable[[], T]) -> T:
    """Do something to a file, waiting a moment if another program holds it."""
    deadline = time.monotonic() + HELD_SECONDS
    while True:
        try:
            return operation()
        except OSError as error:
            # Windows says "permission denied", and its shares say "busy" to other systems.
            is_held = isinstance(error, PermissionError) or error.errno == errno.EBUSY
            if not is_held or time.monotonic() >= deadline:
                raise
        time.sleep(_RETRY_SECONDS)


def remove(path: Path) -> None:
    """Delete a file. It may be gone already: macOS deletes `._name` along with `name`."""
    when_free(lambda: path.unlink(missing_ok=True))


def own_files(folder: Path, pattern: str = "*") -> list[Path]:
    """List the files of a folder, without the hidden ones that a system or a lock adds."""
    return [path for path in folder.glob(pattern) if path.name[0] != "." and path.is_file()]


def flush_to_disk(file: IO[bytes]) -> None:
    """Wait until what was written is on the drive, if the drive can tell."""
    file.flush()
    try:
        os.fsync(file.fileno())
    except OSError as error:
        if error.errno not in _UNSUPPORTED:
            raise


def copy_with_time(source: Path, target: Path) -> None:
    """Copy a file and, if the drive allows that, the time of its last change."""
    when_free(lambda: shutil.copyfile(source, target))
    with suppress(OSError):
        status = source.stat()
        os.utime(target, ns=(status.st_atime_ns, status.st_mtime_ns))


class Locked(Exception):
    """Another program has the lock. `advice` is a sentence to add to the message, or empty."""

    def __init__(self, advice: str) -> None:
        super().__init__(advice)
        self.advice = advice


def take_lock(path: Path, seconds: float = 0) -> Callable[[], None]:
    """Take the lock `path`, whose name ends in .lock, and return the function that releases it.

    On a drive without locks, a file that exists only meanwhile stands for the lock. Its name is
    not `path`, since that file outlasts its lock and is copied along with a result.
    """
    lock: BaseFileLock
    if _has_locks(path.parent):
        lock, advice = FileLock(path, thread_local=False), ""
    else:
        marker = path.with_name(path.name.removesuffix(".lock") + ".held.lock")
        lock = SoftFileLock(marker, thread_local=False)
        advice = f" If no program is at work there any more, delete {marker}."
    try:
        lock.acquire(timeout=seconds)
    except Timeout:
        raise Locked(advice) from None
    return lock.release


def _has_locks(folder: Path) -> bool:
    """Drives refuse in many ways, so try on a file that nobody else can hold."""
    trial = folder / f".{secrets.token_hex(4)}.lock"
    file = trial.open("xb")
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file.fileno(), fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError:
        return False
    finally:
        file.close()
        with suppress(OSError):
            remove(trial)
    return True
