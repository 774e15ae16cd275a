"""summary.csv: one row for each video of a batch."""

import csv
import io
import re
from pathlib import Path

from ..base._errors import IdtrackError
from ..base._files import replacing, writing_to
from ..base._spreadsheets import no_formula
from ._job import BatchJob, JobOutcome

# By these a summary is known. New columns go after them, so that each keeps its place.
_FIRST_COLUMNS = [
    "video",
    "result",
    "status",
    "animals",
    "frames",
    "estimated_accuracy",
    "warnings",
    "error",
]
_HEADER = [*_FIRST_COLUMNS, "verdict", "coverage"]


def summary_path(out: Path) -> Path:
    """Makes the folder, and refuses to replace a file that is the user's own."""
    path = out / "summary.csv"
    with writing_to(out):
        out.mkdir(parents=True, exist_ok=True)
        if not path.exists():
            return path
        with path.open("rb") as file:
            words = re.findall("[a-z_]+", file.read(400).replace(b"\0", b"").decode("latin-1"))
    if words[: len(_FIRST_COLUMNS)] != _FIRST_COLUMNS:
        raise IdtrackError(
            f"{path} is not the summary of a batch, and would be replaced. Move it away, or "
            "choose another folder with --out."
        )
    return path


def write_summary(outcomes: dict[BatchJob, JobOutcome], path: Path) -> None:
    text = io.StringIO()
    table = csv.DictWriter(text, _HEADER)
    table.writeheader()
    for job, outcome in outcomes.items():
        row: dict[str, object] = {"video": job.video, "result": job.folder}
        row |= {"status": outcome.status, "error": outcome.error}
        if report := outcome.report:
            row |= report.model_dump(include={"animals", "frames", "estimated_accuracy"})
        if headline := outcome.headline:
            row["warnings"] = " ".join(headline.warnings)
            row["verdict"], row["coverage"] = headline.verdict, headline.coverage
        table.writerow({key: no_formula(str(value)) for key, value in row.items()})
    with replacing(path) as file:
        # Without the mark, Excel garbles names that are not English.
        file.write(text.getvalue().encode("utf-8-sig", errors="backslashreplace"))
