import csv
import json
import re
import tomllib

import numpy as np
import pytest

import napari_idtrack as idtrack
from napari_idtrack import IdtrackError
from napari_idtrack.settings._settings import OF_PUBLISHED, Settings


def table(folder):
    with (folder / "trajectories.csv").open(newline="") as file:
        return list(csv.DictReader(file))


def test_the_table_has_a_row_for_each_frame_and_identity(tiny_result):
    rows = table(tiny_result)
    assert ",".join(rows[0]) == "frame,time,individual,x,y,heading,probability,source"
    assert [(row["frame"], row["individual"]) for row in rows] == [
        (str(frame), identity) for frame in range(60) for identity in "123"
    ]
    assert [float(row["time"]) for row in rows[::3]] == pytest.approx(np.arange(60) / 30, abs=1e-6)
    found = [row for row in rows if row["source"] != "missing"]
    assert {row["source"] for row in found} <= {"seen", "estimated"}
    assert all(re.fullmatch(r"-?\d+\.\d{3,}", row[axis]) for row in found for axis in "xy")
    assert all(0 <= float(row["probability"]) <= 1 for row in found)
    xy = [[float(row[axis] or "nan") for axis in "xy"] for row in rows]
    np.testing.assert_allclose(xy, idtrack.load(tiny_result).xy.reshape(-1, 2), atol=6e-4)


def test_positions_are_x_then_y_and_angles_turn_towards_y(tiny_video, tiny_result):
    truth, errors, turns = dict(np.load(tiny_video.with_name("truth.npz"))), [], []
    for row in table(tiny_result):
        if row["source"] == "seen":
            frame, place = int(row["frame"]), (float(row["x"]), float(row["y"]))
            distance = np.hypot(*(truth["xy"][frame] - place).T)
            errors.append(distance.min())
            turns.append(float(row["heading"]) - truth["heading"][frame, distance.argmin()])
    assert len(errors) > 90 and np.median(errors) < 1.5
    assert np.median(np.cos(turns)) > 0.9


def test_the_report_has_the_promised_keys(tiny_result):
    report = json.loads((tiny_result / "report.json").read_text())
    assert [report[key] for key in ("format_version", "animals", "frames", "fps")] == [2, 3, 60, 30]
    assert report["body_length"] == pytest.approx(28, rel=0.3)
    assert 0 <= report["estimated_accuracy"] <= 1
    assert isinstance(report["warnings"], list)
    assert report["seconds"] and min(report["seconds"].values()) >= 0


def test_the_settings_file_holds_the_estimates_too(tiny_result):
    saved = tomllib.loads((tiny_result / "settings.toml").read_text())
    # A rate would replace the video's own timestamps, and the threshold detector has no blur.
    assert set(Settings.model_fields) - set(saved) == {
        "fps",
        "regions",
        "examples",
        "blur",
        "threads",
        *OF_PUBLISHED,  # unchanged, and of no use to the default method
    }


@pytest.mark.parametrize(
    "given",
    [
        {},
        {"animals": np.int64(3), "resolution": 0.7, "fps": 12.5, "intervals": [(5, 25), (30, 99)]},
        {"regions": [{"points": np.array([[0, 0], [160, 0], [160, 160], [0, 160]]), "animals": 3}]},
    ],
)
def test_the_settings_file_repeats_the_run(tiny_video, tmp_path, given):
    first = idtrack.track(tiny_video, out=tmp_path / "a", method="motion", **given).folder
    second = idtrack.track(tiny_video, out=tmp_path / "b", settings=first / "settings.toml").folder
    for name in ("trajectories.csv", "settings.toml"):
        assert (second / name).read_text() == (first / name).read_text()


def test_arguments_take_precedence_over_the_file(tiny_video, tiny_result):
    settings = tiny_result / "settings.toml"
    tracking = idtrack.track(tiny_video, 2, out=tiny_result, settings=settings, fps=10)
    assert tracking.xy.shape == (60, 2, 2)
    assert table(tiny_result)[2]["time"] == "0.100000"


def test_one_animal_can_be_corrected(tiny_video, tmp_path):
    tracking = idtrack.track(tiny_video, 1, out=tmp_path)
    automatic = tracking.xy
    frame = int(np.isfinite(automatic[:, 0, 0]).argmax())
    tracking.assign(frame, automatic[frame, 0], 1, until=60)
    np.testing.assert_array_equal(tracking.xy, automatic)
    with pytest.raises(IdtrackError, match="from 1 to 1"):
        tracking.swap(0, 1, 2)
    assert tracking.undo() and not tracking.undo()


@pytest.mark.parametrize("video", [None, [], [3], np.zeros((2, 8, 8)), b"fish.mp4"])
def test_what_is_no_path_is_refused(video):
    with pytest.raises(IdtrackError, match="Give the path"):
        idtrack.track(video)
