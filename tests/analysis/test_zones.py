"""Zones, bouts and bins, against values that are worked out by hand."""

import csv
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import napari_idtrack as idtrack
from napari_idtrack import IdtrackError, analysis
from napari_idtrack.cli._cli import main

NAN = np.nan


def box(left, top, right, bottom):
    return [(left, top), (right, top), (right, bottom), (left, bottom)]


def along(*xs, times=None, **more):
    """Animals at y = 5, with a zone from x = 10 to 20. A quarter of a body length is 2."""
    x = np.array(xs, float).T
    given = {"body_length": 8, "unit": "px", "smoothing": 0, "zones": {"A": box(10, 0, 20, 10)}}
    times = np.arange(len(x)) if times is None else times
    return analysis.Paths(np.stack([x, 0 * x + 5], axis=-1), times, **given | more)


def check(table, **columns):
    for name, values in columns.items():
        assert_allclose(table[name], values, atol=1e-9, err_msg=name)


@pytest.fixture
def uneven():
    """Two visits. The first has a gap, and the second is cut by a pause of 20 s."""
    times = [100, 101, 103, 104, 104.5, 106, 107, 109, 110, 130, 131]
    # seconds: 1   2    1   0.5   1.5   1    2    1   (1)   1   (1)
    x = [0, 12, 15, NAN, 16, 30, 25, 18, 17, 11, 5]
    zones = {"A": box(10, 0, 20, 10), "wide": box(14, 0, 40, 10), "far": box(90, 0, 99, 10)}
    return along(x, times=times, zones=zones)


def test_time_entries_latency_and_distance_with_a_gap_and_a_pause(uneven):
    table = analysis.zones(uneven).tables["animals"]
    assert list(table["zone"]) == ["A", "wide", "far"]
    check(
        table,
        individual=[1, 1, 1],
        seconds=[2 + 1 + 1.5 + 1 + 1 + 1, 1 + 1.5 + 1 + 2 + 1 + 1, 0],
        entries=[2, 1, 0],
        latency=[1, 3, NAN],
        distance=[3 + 14 + 1 + 6, 14 + 5 + 7 + 1, 0],
        in_sight=[12.5] * 3,
        out_of_sight=[0.5] * 3,
    )


def test_a_bin_takes_its_share_of_a_frame(uneven):
    bins = analysis.zones(uneven, bin=5).tables["bins"]
    check(
        {name: column[bins["zone"] == "A"] for name, column in bins.items()},
        start=[0, 5, 10, 15, 20, 25, 30],
        stop=[5, 10, 15, 20, 25, 30, 32],
        seconds=[3.5, 2, 1, 0, 0, 0, 1],
        entries=[1, 1, 0, 0, 0, 0, 0],
        distance=[3 + 14 / 3, 28 / 3 + 1, 0, 0, 0, 0, 6],
        out_of_sight=[0.5, 0, 0, 0, 0, 0, 0],
    )
    found = analysis.kinematics(uneven, bin=5)
    check(
        found.tables["bins"],
        seconds=[3.5, 5, 0, 0, 0, 0, 1],
        distance=[15 + 14 / 3, 28 / 3 + 13, NAN, NAN, NAN, NAN, 6],
        speed=[(15 + 14 / 3) / 3.5, (28 / 3 + 13) / 5, NAN, NAN, NAN, NAN, 6],
    )
    check(found.tables["animals"], distance=[48])


def test_bins_of_whole_frames_are_exact_and_too_many_are_refused():
    paths = along(np.full(900, 15), times=np.arange(900) / 30 + 0.7)
    check(analysis.zones(paths, bin=0.1).tables["bins"], seconds=np.full(300, 0.1))
    with pytest.raises(IdtrackError, match="longer bin"):
        analysis.zones(replace(paths, times=np.arange(900) * 60), bin=0.001)


@pytest.mark.parametrize(
    ("x", "entries", "crossings"),
    [
        ([0, 9, 11, 9, 11, 8.5, 11, 9], 1, 3),
        ([0, 11, 7.9, 11], 2, 2),
        ([9, 9.5, 9, 9.9], 0, 0),
        ([15, NAN, NAN, 15], 1, 1),
        ([15, NAN, 0, NAN, 15], 2, 2),
    ],
)
def test_only_one_that_was_seen_well_outside_enters_again(x, entries, crossings):
    check(analysis.zones(along(x)).tables["animals"], entries=[entries])
    check(analysis.zones(along(x), exit_distance=0).tables["animals"], entries=[crossings])


def test_zones_that_share_a_border_share_no_time():
    halves = {"a": [(0, 0), (30, 0), (0, 30)], "b": [(30, 30), (0, 30), (30, 0)]}
    xy = np.reshape(np.mgrid[:30, :30].T, (-1, 1, 2))
    found = analysis.zones(analysis.Paths(xy, np.arange(900), zones=halves))
    assert (found.arrays["inside"].sum(axis=-1) == 1).all()
    check(found.tables["animals"], seconds=[465, 435])


def test_a_zone_may_be_hollow_or_in_pieces():
    cup = [(0, 0), (10, 0), (10, 8), (20, 8), (20, 0), (30, 0), (30, 10), (0, 10)]
    zones = {"cup": cup, "pieces": [box(0, 0, 10, 10), box(3, 0, 8, 10), box(20, 0, 30, 10)]}
    table = analysis.zones(along([5, 15, 15, 25], zones=zones)).tables["animals"]
    check(table, seconds=[2, 2], entries=[2, 2])


def test_time_out_of_sight_counts_at_the_ends_but_not_where_nothing_was_tracked():
    paths = along([NAN, NAN, NAN, 15, NAN, NAN], [NAN] * 6)
    found = analysis.zones(paths)
    check(found.tables["animals"], seconds=[1, NAN], latency=[3, NAN], out_of_sight=[5, 6])
    check(found.tables["groups"], seconds=[1])
    assert "begin at 3" in found.sentences[-1]
    table = analysis.zones(replace(paths, watched=np.arange(6) % 5 > 1)).tables["animals"]
    check(table, latency=[1, NAN], out_of_sight=[2, 3])


def test_bouts_need_their_least_duration_in_sight():
    times = [0, 1, 2, 4, 4.5, 5, 6, 7, 8, 9, 10, 12, 13]
    x = [0, 10, 10, 11, 11, 30, 30, NAN, 30, 30, 50, 51, 60]
    paths = along(x, np.arange(13) * 20, times=times)
    tables = analysis.immobility(paths, still_speed=1, min_duration=2, bin=4).tables
    check(tables["bouts"], individual=[1, 1], frame=[1, 10], start=[1, 10], seconds=[3.5, 2])
    check(tables["animals"], seconds=[5.5, 0], bouts=[2, 0], latency=[1, NAN], out_of_sight=[1, 0])
    check(tables["bins"], seconds=[3, 0.5, 2, 0] + [0] * 4, bouts=[1, 0, 1, 0] + [0] * 4)
    check(analysis.immobility(paths, still_speed=1).tables["bouts"], start=[1, 5, 8, 10])


def test_no_plot_is_empty():
    paths = along([30, 50, 70])
    assert list(analysis.zones(paths).plots) == ["paths"] and not analysis.immobility(paths).plots
    resting = along(np.full(900, 30), np.full(900, 40), times=np.arange(900) / 30)
    assert len(analysis.neighbours(resting).plots["map"]().axes) == 1
    assert len(analysis.cohesion(resting).plots["course"]().axes) == 2


def test_a_repeated_zone_counts_only_in_the_animals_own_arena(known_result):
    (known_result / "settings.toml").write_text(
        "[[regions]]\npoints = [[0, 0], [300, 0], [300, 100], [0, 100]]\nanimals = 1\ngrid = [1, 3]"
    )
    tracking = idtrack.load(known_result)
    with pytest.raises(IdtrackError, match="lies in none"):
        tracking.annotate(zones={"right": box(0, 200, 9, 209)}, repeated=["right"])
    tracking.annotate(zones={"right": box(150, 0, 220, 100)}, repeated=["right"])  # overshoots
    paths = analysis.paths_of(tracking, unit="px", frames=(0, 2))
    assert_allclose(paths.arena_zones["right"][2][0], box(250, 0, 320, 100))
    xy = paths.xy * NAN
    xy[:2, :, 0], xy[:2, :, 1] = [[60, 110, 210], [10, 110, 260]], 50
    inside = analysis.zones(replace(paths, xy=xy)).arrays["inside"][:2, :, 0]
    assert inside.tolist() == [[True, False, False], [False, False, True]]
    (known_result / "settings.toml").unlink()
    lost = analysis.paths_of(known_result)
    assert not lost.zones and "left out" in lost.warnings[-1]


def test_several_results_give_one_table(tiny_result, known_result, tmp_path, capsys):
    def analyze(*words):
        results = [str(tiny_result), str(known_result)]
        return main(["analyze", *results, "--out", str(tmp_path / "out"), *words])

    def rows(name):
        with (tmp_path / "out" / name).open(encoding="utf-8-sig", newline="") as file:
            return list(csv.DictReader(file))

    zones = {"=all": box(0, 0, 999, 999), "<b>": box(-9, -9, -1, -1)}
    idtrack.load(tiny_result).annotate(zones=zones)
    assert analyze("--analyses", "zones") == 2 and "saved: There are no" in capsys.readouterr().err
    idtrack.load(known_result).annotate(zones=zones, scale=(4, 1, "cm"))
    assert analyze("--analyses", "zones") == 2 and "different units" in capsys.readouterr().err
    assert analyze("--analyses", "zones,immobility", "--unit", "px", "--bin", "1") == 0
    table = rows("zones-animals.csv")
    assert [(row["video"], row["zone"], row["individual"]) for row in table] == [
        (video, zone, animal)
        for video in ("fish", "saved")
        for zone in ("'=all", "<b>")
        for animal in "123"
    ]
    assert (table[0]["seconds"], table[0]["entries"], table[3]["latency"]) == ("2", "1", "")
    assert len(rows("immobility-bins.csv")) == 3 * 2 + 3
    assert "<b>" not in (tmp_path / "out" / "index.html").read_text(encoding="utf-8")


def test_other_analyses_of_several_results_are_joined_too(tiny_result, tmp_path):
    words = [*[str(tiny_result)] * 2, "--analyses", "kinematics", "--bin", "1", "--out"]
    assert main(["analyze", *words, str(tmp_path / "out")]) == 0
    own, joined = (
        (tmp_path / "out" / f"{stem}kinematics-bins.csv").read_text().splitlines()
        for stem in ("trial2-", "")
    )
    assert joined[7:] == [f"trial 2,{line}" for line in own[1:]] and len(own) == 7
