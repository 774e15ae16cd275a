from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from napari_idtrack import IdtrackError, analysis, load
from napari_idtrack.analysis import Paths
from napari_idtrack.analysis.core._nearest import find_nearest_steps
from napari_idtrack.base._progress import run_to_end
from napari_idtrack.simulate._planted import wanderers

TIMES = np.arange(120) / 30


def straight(starts, velocities, times=TIMES, **fields):
    return Paths(np.array(starts) + np.multiply.outer(times, velocities), times, **fields)


def test_a_steady_speed_is_exact_on_uneven_frames_and_nothing_bridges_a_gap_or_a_pause():
    times = np.cumsum(np.random.default_rng(0).uniform(0.02, 0.08, 120))
    xy = straight([(0, 0)], [(3, 4)], times).xy.copy()
    xy[40:50] = np.nan
    xy[50:] += 100
    xy[80:] += 100
    found = analysis.kinematics(Paths(xy, times + 60 * (np.arange(120) >= 80)))
    speed = found.arrays["speed"][:, 0]
    assert np.flatnonzero(np.isnan(speed)).tolist() == [0, *range(40, 51), 80]
    assert_allclose(speed[np.isfinite(speed)], 5)
    assert np.nanmax(found.arrays["acceleration"]) < 1e-6
    seconds = (times[[39, 79, 119]] - times[[0, 50, 80]]).sum()
    assert_allclose(found.tables["animals"]["distance"], 5 * seconds)


def test_the_smoothing_is_half_a_gaussian_over_the_past():
    xy = np.zeros((120, 1, 2))
    xy[60] = 1
    response = analysis.kinematics(Paths(xy, TIMES)).arrays["xy"][:, 0, 0]
    weights = np.exp(-0.5 * np.arange(5) ** 2)
    assert_allclose(response, np.r_[np.zeros(60), weights / weights.sum(), np.zeros(55)])
    assert_array_equal(analysis.kinematics(Paths(xy, TIMES, smoothing=0)).arrays["xy"], xy)


def test_circling_has_its_centripetal_acceleration_and_the_centre_to_the_right():
    xy = 3 * np.stack([np.cos(2 * TIMES), np.sin(2 * TIMES)], axis=-1)[:, None]  # clockwise
    arrays = analysis.kinematics(Paths(xy, TIMES), point=(0, 0)).arrays
    for name, value in dict(acceleration=12, point_distance=3, point_angle=np.pi / 2).items():
        assert_allclose(arrays[name][10:], value, rtol=0.03)


def test_a_neighbour_is_placed_in_the_animals_own_frame():
    upwards = straight([(0, 0), (1, -2)], [(0, -3)] * 2)
    animals = analysis.neighbours(upwards).tables["animals"]
    assert_allclose([animals["right"], animals["ahead"]], [[1, -1], [2, -2]])
    cells = analysis.neighbours(upwards).tables["map"]
    assert (cells["right"] * cells["ahead"] * cells["share"]).sum() == pytest.approx(2, rel=0.1)


def test_the_nearest_are_those_of_a_plain_search_in_the_same_arena():
    xy = wanderers(7, 30)
    xy[5:9, 1:4] = np.nan
    arena = np.array([0, 0, 0, 0, 1, 1, 1])
    found = run_to_end(find_nearest_steps(xy, [np.arange(4), np.arange(4, 7)], 3))
    apart = np.linalg.norm(xy[:, :, None] - xy[:, None], axis=-1)
    apart[:, (arena != arena[:, None]) | np.eye(7, dtype=bool)] = np.nan
    expected = np.where(np.isnan(np.sort(apart)), -1, np.argsort(apart))[..., :3]
    assert_array_equal(found, expected)
    assert run_to_end(find_nearest_steps(np.zeros((1, 2, 2)), [np.arange(2)])).ravel().tolist() == [
        1,
        0,
    ]


def test_two_opposed_groups_are_each_polarised_but_not_together():
    starts, velocities = [(0, 0), (0, 2), (0, 9), (0, 13)], [(2, 0), (2, 0), (-1, 0), (-1, 0)]
    paths = straight(starts, velocities, groups={"east": [1, 2], "west": [3, 4]})
    groups = analysis.cohesion(paths).tables["groups"]
    assert groups["group"].tolist() == ["", "east", "west"]
    assert_allclose(groups["polarisation"], [0, 1, 1], atol=1e-9)
    assert_allclose(groups["nearest"], [3, 2, 4])
    assert_allclose(groups["spread"][1:], [1, 2])
    assert_allclose(analysis.kinematics(paths).tables["groups"]["speed"], [1.5, 2, 1])
    apart = analysis.cohesion(replace(paths, arenas=[[1, 2], [3, 4]])).tables["groups"]
    assert_allclose(apart["polarisation"], 1)


def test_unrelated_animals_have_the_polarisation_of_chance():
    groups = analysis.cohesion(Paths(wanderers(5, 3000), np.arange(3000) / 30)).tables["groups"]
    assert_allclose(groups["polarisation"], groups["chance"], atol=0.03)


def test_occupancy_counts_seconds_and_not_frames():
    times = np.r_[np.arange(100) * 0.02, 2 + np.arange(20) * 0.1]
    xy = np.where(times[:, None, None] < 2, (0.5, 0.5), (3.5, 1.5))
    cells = analysis.occupancy(Paths(xy, times)).tables["cells"]
    assert_allclose([cells["x"], cells["y"]], [(0.5, 3.5), (0.5, 1.5)])
    assert_allclose(cells["seconds"], 2, atol=0.1)


def test_arrivals_are_ordered_and_one_that_never_comes_has_no_number():
    paths = straight([(0, 0)] * 3, [(3, 0), (5, 0), (0, 4)], points={"food": [(10.01, 0)]})
    animals = analysis.arrival(paths).tables["animals"]
    assert_array_equal([animals["order"], animals["frame"]], [(2, 1, np.nan), (81, 49, np.nan)])


@pytest.mark.parametrize(
    "name", ["kinematics", "neighbours", "cohesion", "occupancy", "territories", "leadership"]
)
def test_too_little_data_gets_a_message(name):
    sparse = wanderers(3, 120)
    sparse[np.arange(120) % 10 > 0] = np.nan
    for xy in (wanderers(3, 1), wanderers(3, 10), sparse, sparse * np.nan):
        with pytest.raises(IdtrackError):
            getattr(analysis, name)(Paths(xy, TIMES[: len(xy)]))


def test_an_animal_that_is_hardly_seen_is_named_and_left_empty():
    xy = wanderers(2, 120)
    xy[10:, 1] = np.nan
    found = analysis.kinematics(Paths(xy, TIMES, names={2: "Bo"}))
    assert np.isnan(found.tables["animals"]["speed"]).tolist() == [False, True]
    assert "2 (Bo)" in found.sentences[1]


def test_a_result_gives_paths_in_each_unit(saved_result):
    tracking = load(saved_result)
    tracking.annotate(points={"feeder": (40, 20)}, scale=())
    assert analysis.paths_of(tracking).unit == "BL"
    with pytest.raises(IdtrackError, match="no scale"):
        analysis.paths_of(tracking, unit="calibrated")
    tracking.annotate(scale=(40, 2, "cm"))
    length = tracking._result.report.body_length
    for unit, name, pixels in ((None, "cm", 20), ("BL", "BL", length), ("px", "px", 1)):
        paths = analysis.paths_of(saved_result, unit=unit, frames=(2, 20))
        assert (paths.unit, paths.body_length) == (name, length / pixels)
        assert_allclose(paths.xy[2:20] * pixels, tracking.xy[2:20])
        assert_allclose(paths.points["feeder"] * pixels, [(40, 20)])
        assert np.isnan(paths.xy[[1, 20]]).all()


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda paths: analysis.occupancy(paths, cell=-1), "cell cannot be -1"),
        (lambda paths: analysis.arrival(paths, point="feeder"), "no set-up point 'feeder'"),
        (lambda paths: analysis.arrival(paths, point=(1, np.nan)), "no set-up point"),
        (lambda paths: analysis.stimulus(paths, onsets=[120]), "no frame 120"),
        (lambda paths: analysis.stimulus(paths, light=(1, 1)), "video is not found"),
        (lambda paths: analysis.kinematics(paths.xy), "paths_of"),
        (lambda paths: analysis.neighbours(replace(paths, arenas=[[1], [2]])), "alone"),
        (lambda paths: replace(paths, times=TIMES[::-1]), "times fall"),
        (lambda paths: replace(paths, groups={"a": [3]}), "from 1 to 2"),
    ],
)
def test_a_mistake_is_named(call, words):
    with pytest.raises(IdtrackError, match=words):
        call(Paths(wanderers(2, 120), TIMES))
