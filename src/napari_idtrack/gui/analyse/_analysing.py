"""The Analyse widget's work: making findings, and saving them as `idtrack analyze` does."""

import io
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

from ...analysis.core._findings import Findings
from ...analysis.core._options import OPTIONS
from ...analysis.core._paths import Paths, read_paths
from ...analysis.core._registry import ANALYSES, analysis_steps, data_for, fitting
from ...analysis.report._output_folder import PAGE, output_folder_in
from ...analysis.report._page import shown
from ...analysis.report._report import introduction, title_of, write_findings_steps
from ...base._errors import IdtrackError
from ...base._progress import Progress, Work, run_in_thread
from ...base._web_page import heading, note, page
from ...editing._open_result import OpenResult
from ...score._request import typed_frames
from ..widgets._short_pauses import short_pauses
from ..widgets._torch import prepare_torch

STARTING = Progress("Starting")


@dataclass(frozen=True)
class Request:
    """Analyses of the registry. `values` are their options, and those of the paths."""

    names: tuple[str, ...]
    values: Mapping[str, Any]  # only what was given; "frames" is text, and trials are folders

    @property
    def folders(self) -> list[Path]:
        """Of the other results that are read."""
        return [*self.values.get("trials", ()), *self.values.get("against", ())]


@dataclass(frozen=True, eq=False)
class AnalysisOutcome:
    request: Request
    trials: list[Paths]
    options: dict[str, Any]
    found: dict[str, Findings | str]  # the text says why an analysis was not made
    pictures: dict[str, dict[str, bytes]]  # the plots of those that were made, as PNG
    read: Mapping[OpenResult, object]  # the open results that went in, with their `last_correction`

    @property
    def outdated(self) -> bool:
        return any(last_correction(one) is not last for one, last in self.read.items())


def last_correction(result: OpenResult) -> object:
    """The same object again after a correction has been undone."""
    done = result.identities.done
    return done[-1].correction if done else None


def analyse_steps(
    result: OpenResult, request: Request, others: list[OpenResult]
) -> Work[AnalysisOutcome]:
    """`others` are the open results, whose corrections may put the outcome out of date."""
    used = [result, *(other for other in others if other.folder in request.folders)]
    return _analyse_steps(result, request, {trial: last_correction(trial) for trial in used})


def save_findings_steps(outcome: AnalysisOutcome, folder: Path) -> Work[Path]:
    """Write what was found. Nothing is computed, trained or drawn again."""
    trials = outcome.trials
    parts = introduction(trials, outcome.options)
    with short_pauses(), output_folder_in(folder) as output:
        for name, found in outcome.found.items():
            parts.append(heading(ANALYSES[name].title))
            if isinstance(found, str):
                parts.append(note(found))
                continue
            yield from write_findings_steps(replace(found, plots={}), name, output)
            for plot, picture in outcome.pictures[name].items():
                yield from output.add_steps(f"{name}-{plot}.png", [picture])
            parts += shown(found, name)
        yield from output.add_steps(PAGE, [page(title_of(trials), parts)])
        output.publish()
    return folder / PAGE


def _analyse_steps(
    result: OpenResult, request: Request, read: dict[OpenResult, object]
) -> Work[AnalysisOutcome]:
    with short_pauses():
        trials, options = yield from run_in_thread(STARTING, partial(_prepare, result, request))
        outcome, refusals = AnalysisOutcome(request, trials, options, {}, {}, read), []
        for name in fitting(request.names, trials):
            data = data_for(name, trials)
            try:
                outcome.found[name] = findings = yield from analysis_steps(name, data, options)
            except IdtrackError as error:
                outcome.found[name] = f"Not made. {error}"
                refusals.append(error)
            else:
                outcome.pictures[name] = yield from _draw_steps(findings)
        if not outcome.pictures:
            raise refusals[0]
        return outcome


def _prepare(result: OpenResult, request: Request) -> tuple[list[Paths], dict[str, Any]]:
    from ...analysis.core._nearest import places_of  # loads SciPy

    values = request.values
    options = {name: values[name] for name in OPTIONS if name in values}

    def read(trial: OpenResult) -> Paths:
        span = typed_frames(values["frames"], trial.report.frames) if "frames" in values else None
        paths = read_paths(
            trial, unit=values.get("unit"), frames=span, smoothing=values.get("smoothing")
        )
        for name in options:
            if OPTIONS[name].kind == "place":  # a slip of the pen is no finding
                places_of(paths, options[name])
        return paths

    trials = [read(result), *(read(OpenResult(folder)) for folder in values.get("trials", ()))]
    if "against" in options:
        options["against"] = [read(OpenResult(folder)) for folder in values["against"]]
    for name in request.names:
        import_module(f"...analysis._{name}", __package__)  # here, so that Cancel need not wait
        if "device" in ANALYSES[name].options:
            prepare_torch()
    return trials, options


def _draw_steps(findings: Findings) -> Work[dict[str, bytes]]:
    pictures = {}
    for name, draw in findings.plots.items():
        yield Progress("Plotting")
        draw().savefig(picture := io.BytesIO(), format="png", dpi="figure")
        pictures[name] = picture.getvalue()
    return pictures
