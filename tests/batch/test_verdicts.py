import csv
import json
import os
import shutil
import sys
from html.parser import HTMLParser
from pathlib import Path
from urllib.parse import unquote_to_bytes, urlsplit

import pytest

import napari_idtrack as idtrack
from napari_idtrack.batch._job import BatchJob, JobOutcome
from napari_idtrack.batch._overviews import write_overviews
from napari_idtrack.cli._cli import main
from napari_idtrack.review._headline import Headline

EARLIER_HEADER = "video,result,status,animals,frames,estimated_accuracy,warnings,error"


class Page(HTMLParser):
    """`pictures` are the files that a browser would ask for."""

    def __init__(self, path):
        super().__init__()
        self.tags, self.pictures, self.texts, self.home = [], [], [], path.parent
        self.feed(path.read_text(encoding="utf-8"))
        self.headings = [text for tag, text in self.texts if tag == "h2"]
        self.text = "\n".join(text for _, text in self.texts)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        if tag == "img":
            address = urlsplit(dict(attributes)["src"])
            self.pictures.append(self.home / os.fsdecode(unquote_to_bytes(address.path)))

    def handle_data(self, text):
        if text.strip():
            self.texts.append((self.tags[-1], text))


def job(out, name):
    folder = out / f"{name}.idtrack"
    folder.mkdir()
    (folder / "overview.png").touch()
    return BatchJob(Path(f"{name}.mp4"), folder, None, False)


def judged(verdict, accuracy, *warnings):
    return JobOutcome("tracked", headline=Headline(verdict, 0.5, accuracy, list(warnings)))


def test_the_worst_come_first(tmp_path):
    outcomes = {
        "f": JobOutcome("waiting"),
        "e": judged("good", 0.996),
        "d": judged("check", 0.999),
        "c": judged("check", 0.6, "Too alike."),
        "b": judged("failed", 0.3),
        "a": JobOutcome("failed", error="No video."),
    }
    page = Page(write_overviews({job(tmp_path, k): v for k, v in outcomes.items()}, tmp_path))
    assert page.headings == list("abcdef")
    assert [picture.parent.stem for picture in page.pictures] == list("bcde")
    assert "1 not tracked, 1 failed, 2 check, 1 good, 1 waiting" in page.text
    assert "Coverage: 50.0%. Estimated accuracy: 60.0%.\nToo alike." in page.text
    assert "Not tracked.\nNo video." in page.text


def test_names_and_warnings_stay_text(tmp_path):
    names = ["a #1 100% %41", "it's &amp; 魚"]
    if sys.platform == "linux":
        names += ['"><script>x', "javascript:a?b\\c", os.fsdecode(b"caf\xe9")]
    jobs = [job(tmp_path, name) for name in names]
    outcomes = {one: judged("check", 0.5, f"<i>{one.video}") for one in jobs}
    page = Page(write_overviews(outcomes, tmp_path))
    assert page.pictures == [one.folder / "overview.png" for one in jobs]
    assert page.headings == [name.encode(errors="backslashreplace").decode() for name in names]
    assert not {"script", "i"} & set(page.tags)


@pytest.mark.parametrize("mine", [lambda ours: b"", lambda ours: ours.replace(b"good", b"fine")])
def test_a_page_that_the_user_wrote_or_changed_is_kept(tmp_path, mine):
    outcomes, page = {job(tmp_path, "a"): judged("good", 1)}, tmp_path / "overview.html"
    assert write_overviews(outcomes, tmp_path) == write_overviews(outcomes, tmp_path) == page
    page.write_bytes(content := mine(page.read_bytes()))
    for _ in range(2):
        assert write_overviews(outcomes, tmp_path) == tmp_path / "overview-2.html"
    assert page.read_bytes() == content


def test_a_batch_gives_verdicts_also_to_what_an_earlier_release_did(
    tiny_video, tmp_path, monkeypatch, capsys, contents
):
    monkeypatch.chdir(tmp_path)
    shutil.copy(tiny_video, "fish.mp4")
    Path("bad.mp4").write_text("no video")
    command = ["batch", "fish.mp4", "bad.mp4", "--out", "out", "--animals", "3"]
    folder, summary = tmp_path / "out" / "fish.idtrack", Path("out/summary.csv")

    def batch(how):
        assert main([*command, "--method", "motion"]) == 1
        tracking, line = idtrack.load(folder), capsys.readouterr().out.splitlines()[0]
        assert f"fish.mp4: verdict {tracking.verdict}, coverage " in line and f"%, {how}," in line
        header, fish, bad = csv.reader(summary.read_text(encoding="utf-8-sig").splitlines())
        assert header == [*EARLIER_HEADER.split(","), "verdict", "coverage"]
        assert fish[8:] == [tracking.verdict, str(tracking.coverage)]
        assert (bad[2], bad[8:]) == ("failed", ["", ""])
        page = Page(tmp_path / "out" / "overview.html")
        assert page.headings == ["bad", "fish"] and page.pictures == [folder / "overview.png"]

    batch("tracked")
    report = json.loads((folder / "report.json").read_text())
    del report["verdict"], report["coverage"], report["estimated_detection"]
    (folder / "report.json").write_text(json.dumps(report))
    (folder / "overview.png").unlink()
    summary.write_text(f"{EARLIER_HEADER}\r\nfish.mp4,out,tracked,3,60,1.0,,\r\n", "utf-8-sig")
    before = contents(folder)
    batch("done before")
    assert contents(folder).items() > before.items()
