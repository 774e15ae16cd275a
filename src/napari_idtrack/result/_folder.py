"""The result folder: opening one, and putting a new result in place all at once.

Each run writes into a data folder of its own, and report.json names the one that counts. So an
earlier result stays whole until the new report is renamed over the old one.
"""

import json
import secrets
import shutil
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path, PureWindowsPath

from filelock import FileLock, Timeout

from .._errors import IdtrackError
from ..review._journal import Journal
from ._files import replacing, writing_to
from ._record import FORMAT_VERSION, Record, Report

SUFFIX = ".idtrack"
REPORT, SETTINGS, TRAJECTORIES = "report.json", "settings.toml", "trajectories.csv"
RECORD, JOURNAL = "record.npz", "corrections.jsonl"

_LOCK = ".lock"
_DATA_FOLDERS = "data-" + "[0-9a-f]" * 8
_MAX_REPORT_BYTES = 10_000_000


def default_folder(video: Path) -> Path:
    """Where the result of a video goes unless the user says otherwise."""
    return video.with_name((video.name if video.is_dir() else video.stem) + SUFFIX)


def result_folder(path: Path) -> Path | None:
    """The result that `path` is, or is one of the public files of."""
    folder = path.parent if path.name in (REPORT, SETTINGS, TRAJECTORIES) else path
    return folder if (folder / REPORT).is_file() and any(folder.glob(_DATA_FOLDERS)) else None


def has_corrections(folder: Path) -> bool:
    return any(Journal(data / JOURNAL).holds_corrections() for data in folder.glob(_DATA_FOLDERS))


def read_result(folder: Path) -> tuple[Report, Record]:
    if not (folder / REPORT).is_file():
        raise IdtrackError(
            f"There is no result at {folder}. Give the folder that tracking wrote: its name "
            f"usually ends in {SUFFIX}, and it holds a {REPORT}."
        )
    try:
        with (folder / REPORT).open("rb") as file:
            content = json.loads(file.read(_MAX_REPORT_BYTES))
        if content["format_version"] <= FORMAT_VERSION:
            report = Report.model_validate(content)
            return report, Record.read(folder / report.data / RECORD)
    except (OSError, ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile) as error:
        raise IdtrackError(
            f"The result {folder} is damaged or incomplete ({str(error).splitlines()[0]}). "
            "Copy the whole folder again, or track the video again."
        ) from None
    raise IdtrackError(
        f"The result {folder} was saved by a newer napari-idtrack. Upgrade to open it."
    )


def find_video(folder: Path, report: Report) -> list[Path] | None:
    """The parts of a result's video: where they were, else beside the result or in it."""
    names = [PureWindowsPath(part).name for part in report.video]  # splits at either slash
    places = [[Path(part) for part in report.video]]
    places += [[home / name for name in names] for home in (folder.parent, folder)]
    return next((parts for parts in places if all(part.exists() for part in parts)), None)


@contextmanager
def new_data_folder(folder: Path, overwrite: bool) -> Iterator[Path]:
    """Claim `folder` for one run. Whatever the run does not `publish` is removed again."""
    lock = FileLock(folder / _LOCK, timeout=0, thread_local=False)
    with writing_to(folder):
        is_new = not folder.exists()
        _check_replaceable(folder, overwrite)
        folder.mkdir(parents=True, exist_ok=True)
        try:
            lock.acquire()
        except Timeout:
            raise IdtrackError(
                f"Another run is writing {folder}. Wait for it, or choose another folder."
            ) from None
    data = folder / f"data-{secrets.token_hex(4)}"
    try:
        with writing_to(folder):
            data.mkdir()
            yield data
    finally:
        published = _is_published(data)
        for stale in set(folder.glob(_DATA_FOLDERS)) - {data} if published else [data]:
            shutil.rmtree(stale, ignore_errors=True)
        lock.release()
        with suppress(OSError):
            (folder / _LOCK).unlink(missing_ok=True)
            if is_new and not published:
                folder.rmdir()


def publish(data: Path, report: Report, overwrite: bool) -> None:
    """Make a finished data folder the result, and move its public files into place."""
    folder = data.parent
    _check_replaceable(folder, overwrite)  # it may have been corrected while the run went on
    for name in (TRAJECTORIES, SETTINGS):
        (data / name).replace(folder / name)
    with replacing(folder / REPORT) as file:
        file.write(report.model_dump_json(indent=2).encode() + b"\n")


def _is_published(data: Path) -> bool:
    try:
        return bool(json.loads((data.parent / REPORT).read_bytes())["data"] == data.name)
    except (OSError, ValueError, KeyError, TypeError):
        return False


def _check_replaceable(folder: Path, overwrite: bool) -> None:
    if folder.is_file():
        raise IdtrackError(f"{folder} is a file, and a result is a folder. Choose another name.")
    if overwrite:
        return
    if has_corrections(folder):
        raise IdtrackError(
            f"{folder} holds corrections, which tracking again would discard. Choose another "
            "folder with --out, or discard them with --overwrite (overwrite=True in Python)."
        )
    in_the_way = [name for name in (REPORT, SETTINGS, TRAJECTORIES) if (folder / name).exists()]
    if in_the_way and not any(folder.glob(_DATA_FOLDERS)):
        raise IdtrackError(
            f"{folder} is not a result, and its {in_the_way[0]} would be replaced. Choose another "
            "folder with --out, or allow that with --overwrite (overwrite=True in Python)."
        )
