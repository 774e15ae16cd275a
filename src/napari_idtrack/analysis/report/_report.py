"""Several analyses, run by name into one folder with its page."""

import io
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...base._errors import IdtrackError
from ...base._progress import Progress, Work
from ...base._web_page import heading, note, page, paragraph
from ..core._clock import seen_span
from ..core._findings import Findings, Table
from ..core._joining import joined_tables
from ..core._paths import Paths
from ..core._registry import ANALYSES, analysis_steps, data_for, fitting
from ._csv import csv_chunks
from ._output_folder import PAGE, OutputFolder, output_folder_in
from ._page import shown

_JOINED = ("animals", "bins")  # the tables that are also written for all trials together


@dataclass(frozen=True)
class WrittenReport:
    page: Path
    not_made: list[str]  # a sentence on each analysis that could not be made


def report_steps(
    trials: Sequence[Paths], names: Sequence[str], options: Mapping[str, Any], folder: Path
) -> Work[WrittenReport]:
    """An analysis that cannot be made says why on the page. If none can, nothing is written."""
    parts, not_made, made = introduction(trials, options), [], 0
    apart: dict[str, list[dict[str, Table]]] = {}  # of each trial, for an analysis of one at a time
    with output_folder_in(folder) as output:
        for name, data, stem, title in _jobs(trials, fitting(names, trials)):
            parts.append(heading(title))
            try:
                findings = yield from analysis_steps(name, data, options)
            except IdtrackError as error:
                parts.append(note(f"Not made. {error}"))
                not_made.append(f"{title}: {error}")
                continue
            parts += yield from write_findings_steps(findings, stem, output)
            made += 1
            if stem != name:
                short = {key: table for key, table in findings.tables.items() if key in _JOINED}
                apart.setdefault(name, []).append(short)
            del findings  # before the next analysis needs the memory
            if _can_be_joined(trials, apart.get(name, [])):
                parts.append(heading(f"{ANALYSES[name].title}, all trials"))
                joined = Findings([], joined_tables(trials, apart[name]), {})
                parts += yield from write_findings_steps(joined, name, output)
        if not made:
            raise IdtrackError(not_made[0])
        yield from output.add_steps(PAGE, [page(title_of(trials), parts)])
        output.publish()
    return WrittenReport(folder / PAGE, not_made)


def write_findings_steps(findings: Findings, stem: str, output: OutputFolder) -> Work[list[str]]:
    """Write their tables and plots, and give the parts of the page that show them."""
    for name, table in findings.tables.items():
        yield from output.add_steps(f"{stem}-{name}.csv", csv_chunks(table))
    for name, draw in findings.plots.items():
        yield Progress("Plotting")
        draw().savefig(picture := io.BytesIO(), format="png", dpi="figure")
        yield from output.add_steps(f"{stem}-{name}.png", [picture.getvalue()])
    return shown(findings, stem)


def _can_be_joined(trials: Sequence[Paths], tables: list[dict[str, Table]]) -> bool:
    """Whether every trial has given them, with the same columns and unit."""
    columns = [{name: list(table) for name, table in own.items()} for own in tables]
    alike = columns[:1] * len(trials) == columns and len({trial.unit for trial in trials}) == 1
    return alike and any(columns)


def _jobs(
    trials: Sequence[Paths], names: Sequence[str]
) -> Iterator[tuple[str, Paths | Sequence[Paths], str, str]]:
    """The analysis, its data, the beginning of its files' names, and its title."""
    for name in names:
        entry = ANALYSES[name]
        if entry.takes_trials or len(trials) == 1:
            yield name, data_for(name, trials), name, entry.title
        else:
            for number, trial in enumerate(trials, 1):
                yield name, trial, f"trial{number}-{name}", f"{entry.title}, trial {number}"


def introduction(trials: Sequence[Paths], options: Mapping[str, Any]) -> list[str]:
    parts = []
    for kind, listed in (("Trial", trials), ("Second condition, trial", options.get("against"))):
        for number, trial in enumerate(listed or (), 1):
            span, unit = seen_span(trial), "body lengths (BL)" if trial.unit == "BL" else trial.unit
            alone = len(trials) == 1 and not options.get("against")
            parts.append(
                paragraph(
                    f"{kind} {number}, {_name(trial)}. "
                    * (not alone)
                    + f"Animals: {trial.xy.shape[1]}. Frames {span.start} to {span.stop - 1}, over "
                    f"{trial.times[span.stop - 1] - trial.times[span.start]:.1f} s. Lengths are in "
                    f"{unit}, of {trial.pixels_per_unit:.4g} pixels; times in seconds, and angles "
                    f"in radians. Smoothing, in frames: {trial.smoothing:g}."
                )
            )
            parts += map(note, trial.warnings)
    given = [f"{k} = {v}" for k, v in options.items() if v is not None and k != "against"]
    return parts + [paragraph(f"Options: {'; '.join(given)}.")] * bool(given)


def title_of(trials: Sequence[Paths]) -> str:
    return f"Analysis of {_name(trials[0]) if len(trials) == 1 else f'{len(trials)} trials'}"


def _name(trial: Paths) -> str:
    return trial.result.name if trial.result else "paths"
