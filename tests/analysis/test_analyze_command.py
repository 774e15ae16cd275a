import csv
import inspect
import re
import shlex
from dataclasses import replace
from html import escape
from pathlib import Path

import numpy as np
import pytest

from napari_idtrack import analysis, load
from napari_idtrack._tracking import wrap
from napari_idtrack.analysis.core._fonts import families_for, label
from napari_idtrack.analysis.core._options import OPTIONS
from napari_idtrack.analysis.core._registry import ANALYSES
from napari_idtrack.analysis.report._report import report_steps
from napari_idtrack.base._progress import run_to_end
from napari_idtrack.cli._cli import main
from napari_idtrack.io.importing._importing import import_steps
from napari_idtrack.simulate._planted import shoal
from napari_idtrack.simulate._scenes import SCENES

MANUAL = Path(__file__).parents[2] / "docs" / "first-steps.md"
NAMES = {1: "=1+1", 2: r"$\frac$ <b>", 3: '魚, "Müller"'}


def rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def analyze(*words):
    return main(["analyze", *map(str, words)])


@pytest.fixture(scope="module")
def school(tmp_path_factory):
    """An imported result in which animal 1 leads. Shared: change nothing in it."""
    home, xy = tmp_path_factory.mktemp("school"), shoal([0, 6, 12], 1200) * 20 + 500
    lines = [f"{k},{i + 1},{xy[k, i, 0]},{xy[k, i, 1]}\n" for k, i in np.ndindex(1200, 3)]
    (home / "paths.csv").write_text("".join(["frame,individual,x,y\n", *lines]))
    tracking = wrap(run_to_end(import_steps(home / "paths.csv", home / "school.idtrack", fps=30)))
    groups, points = {"_$a^$": [1, 2]}, {"@$b_$": (500, 500)}
    tracking.annotate(names=NAMES, groups=groups, points=points, scale=(20, 1, "cm"))
    return tracking.folder


@pytest.mark.filterwarnings("error")  # such as of a letter that cannot be drawn
def test_the_page_shows_every_file_and_names_stay_text(school, tmp_path):
    chosen = "cohesion,arrival,leadership,stimulus"
    assert analyze(school, "--out", tmp_path, "--analyses", chosen, "--max-distance", 9) == 0
    page = (tmp_path / "index.html").read_text(encoding="utf-8")
    files = {path.name for path in tmp_path.iterdir()} - {"index.html", ".analysis.json"}
    assert set(re.findall(r'(?:src|href)="(.*?)"', page)) == files
    assert all(escape(name) in page for name in NAMES.values()) and "<b>" not in page
    assert "Not made. Give either the option light" in page and "states no body length" in page
    animals = rows(tmp_path / "leadership-animals.csv")
    assert [row["name"] for row in animals] == ["'=1+1", NAMES[2], NAMES[3]]
    assert [row["rank"] for row in animals] == ["1", "2", "3"]
    assert rows(tmp_path / "arrival-groups.csv")[0]["point"] == "'@$b_$"


def test_a_label_keeps_each_letter_that_a_font_has():
    assert label("Рыба $5") == r"Рыба \$5"
    assert label("\U0010fffd") == "[10FFFD]"
    assert len(families_for("\N{SCRIPT SMALL G}")) == 2  # in matplotlib's STIX, not in DejaVu Sans


def test_only_unchanged_findings_are_replaced(school, tmp_path, contents, capsys):
    def run(name):
        return analyze(school, "--out", tmp_path, "--analyses", name)

    (tmp_path / "index.html").write_text("mine")
    assert run("arrival") == 2 and [*tmp_path.iterdir()] == [tmp_path / "index.html"]
    (tmp_path / "index.html").rename(tmp_path / "notes.html")
    assert run("arrival") == 0
    (tmp_path / "arrival-groups.csv").write_text("edited")
    before = contents(tmp_path)
    assert run("arrival") == 2 and "arrival-groups.csv would be" in capsys.readouterr().err
    work = report_steps([analysis.paths_of(school)], ["cohesion"], {}, tmp_path)
    next(progress for progress in work if progress.stage == "Plotting")
    work.close()
    assert contents(tmp_path) == before
    assert analyze(*[school] * 3, "--out", tmp_path, "--analyses", "stability") == 0
    left = {path.name for path in tmp_path.iterdir() if not path.name.startswith("stability")}
    assert left == {".analysis.json", "index.html", "notes.html", "arrival-groups.csv"}


def test_two_conditions_are_compared(school, tmp_path):
    options = "--analyses comparison --paired --measure nearest --frames 0-300 --against"
    assert analyze(school, "--out", tmp_path, *options.split(), school) == 0
    (test,) = rows(tmp_path / "comparison-tests.csv")
    assert (test["paired"], test["difference"], test["p"]) == ("True", "0", "1")


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("--analyses speed", "no analysis 'speed'"),
        ("--light 1,1", "--light is for stimulus"),
        ("--point nowhere", "no set-up point 'nowhere'"),
        ("--cell nan", "cell cannot be nan"),
        ("--frames 50-60", "frames cannot be"),
        ("--analyses leadership", "longer recording"),
        ("--analyses stimulus --onsets 1.5", "frame numbers"),
    ],
)
def test_a_mistake_writes_nothing(saved_result, tmp_path, capsys, words, said):
    assert analyze(saved_result, "--out", tmp_path / "out", *words.split()) == 2
    assert said in capsys.readouterr().err and not (tmp_path / "out").exists()


def test_a_result_or_a_file_is_no_place_for_findings(saved_result, contents):
    before = contents(saved_result)
    for out in (saved_result, saved_result / "report.json", saved_result / "report.json" / "a"):
        assert analyze(saved_result, "--out", out) == 2
    assert contents(saved_result) == before


@pytest.mark.parametrize("name", ANALYSES)
def test_the_registry_and_the_functions_agree(name):
    keywords = list(inspect.signature(getattr(analysis, name)).parameters)[1:]
    assert set(keywords) == set(ANALYSES[name].options) <= set(OPTIONS)


def test_analysing_needs_neither_torch_qt_nor_matplotlib(python, school):
    done = python(
        "import sys\n"
        "from napari_idtrack.analysis import kinematics, paths_of\n"
        "kinematics(paths_of(sys.argv[1]))\n"
        "print({'torch', 'napari', 'qtpy', 'matplotlib'} & set(sys.modules))",
        school,
    )
    assert done.stdout == "set()\n", done.stderr


def test_the_worked_example_runs(tmp_path, monkeypatch):
    monkeypatch.setitem(SCENES, "sample", replace(SCENES["sample"], frames=60))  # to save time
    monkeypatch.chdir(tmp_path)
    example = MANUAL.read_text(encoding="utf-8")
    for command, code in re.findall(r"(?ms)^    idtrack (.*?)$|```python\n(.*?)```", example):
        assert not (main(shlex.split(command)) if command else exec(code, {}))
    truth = np.load("sample/truth.npz")["xy"]
    seconds = [float(row["seconds"]) for row in rows(Path("findings/zones-animals.csv"))]
    inside = (abs(truth - 240) < 100).all(axis=-1).sum(axis=0) / 30
    np.testing.assert_allclose(sorted(seconds), sorted(inside), atol=0.07)
    assert Path("findings/zones-paths.png").read_bytes().startswith(b"\x89PNG") and inside.any()

    load("sample.idtrack").annotate(zones={}, scale=())
    assert analyze("sample.idtrack", "--out", "findings", "--point", "240,240") == 0
    page = Path("findings/index.html").read_text(encoding="utf-8")
    assert page.count("<h2>") == 7 and page.count("Not made") == 2
    travelled = np.linalg.norm(np.diff(truth, axis=0), axis=-1).sum(axis=0)
    pixels = load("sample.idtrack")._result.report.body_length
    found = [
        float(row["distance"]) * pixels for row in rows(Path("findings/kinematics-animals.csv"))
    ]
    np.testing.assert_allclose(sorted(found), sorted(travelled), rtol=0.05)
