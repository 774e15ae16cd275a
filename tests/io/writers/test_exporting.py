import os

import numpy as np
import pytest

import napari_idtrack as idtrack
from napari_idtrack.base._progress import run_to_end
from napari_idtrack.cli._cli import main
from napari_idtrack.io.writers._export import export_steps
from napari_idtrack.io.writers._formats import FORMATS


def test_the_command_passes_on_its_flags(tracking, export, tmp_path):
    out = tmp_path / "new" / "boxes"
    command = ["export", str(tracking.folder), "--format", "mot", "--out", str(out)]
    for flags, options in (
        ([], {}),
        (["--no-estimated"], {"estimated": False}),
        (["--calibrated"], {"calibrated": True}),
    ):
        assert main(command + flags) == 0
        assert out.read_bytes() == export(tracking, "mot", **options).read_bytes()


def test_a_position_that_the_user_gave_in_a_crossing_is_no_estimate(tracking, export):
    tracking.move(22, 3, (50, 51))
    rows = np.loadtxt(export(tracking, "idtracker-txt", estimated=False), skiprows=1)
    np.testing.assert_equal(rows[21:24, 6], [np.nan, 50, np.nan])


def test_no_two_animals_get_one_label(tracking, export):
    tracking.annotate(names={1: "2", 3: "2_"})
    line = export(tracking, "dlc-csv").read_text().splitlines()[1]
    assert line.split(",")[1::3] == ["2_", "2", "2__"]


def test_mistakes_are_named_and_change_nothing(known_result, tmp_path, contents):
    tracking = idtrack.load(known_result)
    video = tmp_path / os.path.basename(tracking._result.report.video[0])
    video.write_bytes(b"the only copy")
    before = contents(tmp_path)
    for path, format, options, words in (
        (tmp_path / "a", "xlsx", {}, "Choose one of csv, idtrackerai-npy"),
        (tmp_path / "a", "mot", {"calibrated": True}, "has no scale"),
        (tmp_path / "a", "mot", {"estimated": "no"}, "True or False"),
        (None, "mot", {}, "not a path"),
        (tmp_path, "csv", {}, "is a folder"),
        (video, "csv", {}, "the recording that was tracked"),
        (video / "a", "mot", {}, "cannot be written"),
        (known_result / "report.json", "mot", {}, "belongs to the result"),
        (known_result / "trajectories.csv", "dlc-csv", {}, "belongs to the result"),
        (known_result / "trajectories.csv", "csv", {"estimated": False}, "belongs to the result"),
        (tracking._result.data / "record.npz", "csv", {}, "belongs to the result"),
    ):
        with pytest.raises(idtrack.IdtrackError, match=words):
            run_to_end(export_steps(tracking._result, path, format, **options))
    assert contents(tmp_path) == before


@pytest.mark.parametrize("format", FORMATS)
def test_a_stopped_export_leaves_the_earlier_file(tracking, tmp_path, contents, format):
    (tmp_path / "earlier").write_text("mine")
    before, work = contents(tmp_path), export_steps(tracking._result, tmp_path / "earlier", format)
    while not list(tmp_path.glob(".*.partial")):
        next(work)
    work.close()
    assert contents(tmp_path) == before
