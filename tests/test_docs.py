import re
import runpy
import shutil
from pathlib import Path

import pytest

import napari_idtrack as idtrack
from napari_idtrack.cli._cli import _COMMANDS, main
from napari_idtrack.result._record import Report
from napari_idtrack.settings._settings_file import read_settings

ROOT = Path(__file__).parents[1]


def page(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def examples(name, language):
    return re.findall(rf"```{language}\n(.*?)```", page(name), re.DOTALL)


def test_the_tables_of_settings_are_current():
    updated = runpy.run_path(str(ROOT / "scripts" / "settings_tables.py"))["updated"]
    assert page("settings.md") == updated(page("settings.md")), "run scripts/settings_tables.py"


def test_the_example_settings_make_the_arenas_that_the_page_says(tmp_path):
    groups = []
    for text in examples("settings.md", "toml"):
        (tmp_path / "example.toml").write_text(text)
        groups.append(read_settings(tmp_path / "example.toml").arena_sizes)
    assert groups == [[], [], [], [2, 5], [1] * 24]


def test_the_python_example_runs(tiny_video, tmp_path, monkeypatch):
    shutil.copy(tiny_video, tmp_path)
    monkeypatch.chdir(tmp_path)
    (example,) = examples("reference.md", "python")
    exec(example, {})
    assert idtrack.load("fish.idtrack").undo()


@pytest.mark.parametrize("command", _COMMANDS)
def test_every_flag_is_explained(capsys, command):
    with pytest.raises(SystemExit, match="0"):
        main([command, "--help"])
    flags = set(re.findall(r"--[a-z-]+", capsys.readouterr().out)) - {"--help"}
    more = ["analysing.md", "analysis.md", "networks.md"] if command == "analyze" else []
    text = "".join(map(page, ["reference.md", *more]))
    assert [flag for flag in flags if flag not in text] == []


def test_every_key_of_the_report_is_explained():
    assert [key for key in Report.model_fields if f"`{key}`" not in page("results.md")] == []


def test_every_link_leads_to_a_page_and_a_heading():
    broken = []
    for path in [*ROOT.glob("*.md"), *(ROOT / "docs").rglob("*.md")]:
        for link in re.findall(r"\]\((?!https?:)([^)]+)\)", path.read_text(encoding="utf-8")):
            name, _, anchor = link.partition("#")
            target = path.parent / name if name else path
            text = target.read_text(encoding="utf-8") if anchor and target.is_file() else ""
            headings = (re.sub(r"[^\w -]", "", h) for h in re.findall(r"(?m)^#+ (.*)", text))
            anchors = {"", *(heading.lower().replace(" ", "-") for heading in headings)}
            if not (target.exists() and anchor in anchors):
                broken.append((path.name, link))
    assert broken == []


def test_every_page_can_be_reached_from_the_readme():
    reached, waiting = set(), [ROOT / "README.md"]
    while waiting:
        if (path := waiting.pop().resolve()) not in reached:
            reached.add(path)
            links = re.findall(r"\]\((?!https?:)([^)#]+\.md)", path.read_text(encoding="utf-8"))
            waiting += [path.parent / link for link in links]
    assert {path.resolve() for path in (ROOT / "docs").rglob("*.md")} - reached == set()
