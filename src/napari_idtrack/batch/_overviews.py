"""overview.html: the overview of each video of a batch, the worst first."""

import hashlib
import os
from collections import Counter
from contextlib import suppress
from itertools import count
from pathlib import Path
from urllib.parse import quote

from ..base._colours import VERDICT_COLOURS
from ..base._files import replacing
from ..base._web_page import heading, note, page, paragraph
from ..result._folder import OVERVIEW
from ..review._headline import verdict_words
from ._job import BatchJob, JobOutcome

_NOT_TRACKED, _WAITING = "not tracked", "waiting"
_ORDER = (_NOT_TRACKED, "failed", "check", "good", _WAITING)
_LONGEST = 100_000_000  # bytes; no page of ours is as long


def write_overviews(outcomes: dict[BatchJob, JobOutcome], out: Path) -> Path:
    """Where the user has a page of that name, or has changed ours, a number is added."""
    names = (f"overview-{number}.html" if number > 1 else "overview.html" for number in count(1))
    path = next(out / name for name in names if _is_free(out / name))
    counts = Counter(map(_kind, outcomes.values()))
    tally = ", ".join(f"{counts[kind]} {kind}" for kind in _ORDER if counts[kind])
    parts = [paragraph(f"The worst come first: {tally}.")]
    for job in sorted(outcomes, key=lambda job: _rank(outcomes[job])):
        parts += _section(job, outcomes[job])
    content = page(f"Batch {out.name}", parts)
    with replacing(path) as file:
        file.write(content + _seal(content))
    return path


def _kind(outcome: JobOutcome) -> str:
    if outcome.headline:
        return outcome.headline.verdict
    return _NOT_TRACKED if outcome.status == "failed" else _WAITING


def _rank(outcome: JobOutcome) -> tuple[int, float]:
    return _ORDER.index(_kind(outcome)), (outcome.headline and outcome.headline.accuracy) or 0


def _section(job: BatchJob, outcome: JobOutcome) -> list[str]:
    parts = [heading(job.folder.stem), paragraph(str(job.video))]
    if not (headline := outcome.headline):
        # Any picture in its folder is of another run.
        if outcome.status == "failed":
            return [*parts, _banner("Not tracked.", "failed"), note(outcome.error)]
        return [*parts, paragraph("Waiting to be tracked.")]
    parts.append(_banner(f"{verdict_words(headline.verdict)} {headline.figures}", headline.verdict))
    parts += map(note, headline.warnings)
    if os.path.isfile(job.folder / OVERVIEW):
        link = f"{quote(os.fsencode(job.folder.name))}/{OVERVIEW}"
        parts.append(f'<a href="{link}"><img src="{link}" alt="Overview" loading="lazy"></a>')
    return parts


def _banner(own_words: str, verdict: str) -> str:
    style = f"background: rgb{VERDICT_COLOURS[verdict]}; color: #fff"
    return f'<p class="note" style="{style}"><b>{own_words}</b></p>'


def _seal(content: bytes) -> bytes:
    """The last line, by which a batch knows its own page."""
    return f"<!-- idtrack batch {hashlib.sha256(content).hexdigest()} -->\n".encode()


def _is_free(path: Path) -> bool:
    with suppress(OSError):
        if path.is_file() and not path.is_symlink() and path.stat().st_size < _LONGEST:
            text = path.read_bytes()
            return text.endswith(_seal(text[: -len(_seal(b""))]))
    return not os.path.lexists(path)
