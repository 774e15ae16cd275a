"""Every public name says what it takes and returns, with an example that runs.

The docstrings of `napari_idtrack` and of `analysis` say what the examples may take as given.
"""

import doctest
import inspect
import re
import shutil
from pathlib import Path

import numpy as np
import pytest

import napari_idtrack as idtrack
from napari_idtrack import analysis
from napari_idtrack.result._annotations import Annotations
from napari_idtrack.review._doubts import Doubt
from napari_idtrack.simulate._planted import shoal
from napari_idtrack.simulate._scenes import FPS

RETURNED = [Annotations, Doubt]  # users get these from a `Tracking`, and never import them


def public_names():
    exported = [getattr(module, name) for module in (idtrack, analysis) for name in module.__all__]
    for thing in exported + RETURNED:
        yield thing.__name__, thing
        for name in vars(thing) if inspect.isclass(thing) else ():
            member = getattr(thing, name, None)
            if name[0] != "_" and (inspect.isroutine(member) or inspect.isdatadescriptor(member)):
                yield f"{thing.__name__}.{name}", member


PUBLIC = dict(public_names())
CALLED = [
    name for name, thing in PUBLIC.items() if callable(thing) and thing is not idtrack.IdtrackError
]


def entries(thing, *headings):
    """Each unindented line of these sections, with the start of any description below it."""
    _, *parts = re.split(r"(?m)^(\w[\w ]*)\n-{3,}\n", inspect.cleandoc(thing.__doc__ or ""))
    sections = dict(zip(parts[::2], parts[1::2], strict=True))
    return re.findall(r"(?m)^(\S.*)(\n +\S)?", "".join(sections.get(h, "") for h in headings))


@pytest.mark.parametrize("name", CALLED)
def test_the_described_parameters_are_those_of_the_signature(name):
    described = [
        parameter.lstrip("*")
        for line, description in entries(PUBLIC[name], "Parameters", "Attributes")
        for parameter in line.partition(" : ")[0].split(", ")
        if description
    ]
    assert described == [p for p in inspect.signature(PUBLIC[name]).parameters if p != "self"]


@pytest.mark.parametrize("name", [name for name in CALLED if inspect.isroutine(PUBLIC[name])])
def test_the_described_return_type_is_that_of_the_signature(name):
    def kind(text):
        """Such as 'list', of both 'list of Doubt' and 'list[Doubt]'."""
        return re.match(r"[\w.]+", text.strip("'"))[0].rpartition(".")[2]

    annotation = inspect.signature(PUBLIC[name]).return_annotation
    described = [kind(line) for line, _ in entries(PUBLIC[name], "Returns")]
    assert (described or ["None"]) == [kind(inspect.formatannotation(annotation))]


@pytest.fixture(scope="module")
def trials():
    times = np.arange(120 * FPS) / FPS
    return [analysis.Paths(shoal([0, 4, 8, 12], len(times), seed), times) for seed in range(3)]


@pytest.mark.parametrize("name", PUBLIC)
def test_the_example_runs_and_shows_what_it_says(
    name, tiny_video, tiny_result, trials, monkeypatch
):
    monkeypatch.chdir(tiny_result.parent)
    shutil.copy(tiny_video, ".")
    given = {"idtrack": idtrack, "analysis": analysis, "np": np, "Path": Path}
    given |= {"tracking": idtrack.load(tiny_result), "paths": trials[0], "trials": trials}
    test = doctest.DocTestParser().get_doctest(PUBLIC[name].__doc__ or "", given, name, None, 0)
    assert entries(PUBLIC[name], "Examples") and any(example.want for example in test.examples)
    report = []
    doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS).run(test, out=report.append)
    assert not report, "".join(report)
