"""Each analysis finds what a simulation planted, and nothing where nothing was."""

from dataclasses import replace

import av
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from napari_idtrack import IdtrackError, analysis, load
from napari_idtrack.analysis import Paths
from napari_idtrack.analysis._onsets import rises
from napari_idtrack.analysis.core._statistics import serial_p
from napari_idtrack.base._progress import run_to_end
from napari_idtrack.io.importing._importing import import_steps
from napari_idtrack.simulate._planted import shoal, wanderers

HOMES = np.array([(0, 0), (9, 0), (0, 9)])


def timed(xy, **fields):
    return Paths(xy, np.arange(len(xy)) / 30, **fields)


def racing(speeds, frames=40, **fields):
    return timed(np.multiply.outer(np.arange(frames) / 30, np.outer(speeds, (1, 0))), **fields)


def test_a_leader_and_its_delays_are_found_through_gaps_dropped_frames_and_a_pause():
    xy = np.hstack([shoal([6, 0, 15], 2400), wanderers(1, 2400, seed=9)])
    xy[300:400, 0] = xy[1000:1020, 1] = np.nan
    times = np.arange(2400) / 30 + 1000 * (np.arange(2400) >= 1500)
    kept = np.random.default_rng(0).random(2400) > 0.2
    tables = analysis.leadership(Paths(xy[kept], times[kept])).tables
    pairs, animals = tables["pairs"], tables["animals"]
    among = pairs["b"] < 4
    assert_allclose(pairs["delay"][among] * 30, [-6, 9, 15], atol=1.01)
    assert pairs["leader"][among].tolist() == [2, 1, 2]
    assert np.isnan(pairs["leader"][~among]).all()
    assert_array_equal(animals["rank"], [2, 1, 3, np.nan])
    assert animals["in_front"][1] > 0.7 > 0.3 > animals["in_front"][2]


@pytest.mark.parametrize("seed", range(3))
def test_nobody_leads_among_aligned_or_independent_animals(seed):
    for xy in (shoal([0] * 4, 1500, seed), wanderers(4, 1500, seed, spread=1.5)):
        found = analysis.leadership(timed(xy))
        assert np.isnan(found.tables["animals"]["rank"]).all()
        assert found.sentences[0].startswith("No leader")


def test_a_delay_beyond_the_scan_is_said_and_not_counted():
    found = analysis.leadership(timed(shoal([0, 12], 1500)), max_delay=0.3)
    assert np.isnan(found.tables["pairs"]["leader"]).all()
    assert "raise max_delay" in found.sentences[-1]


def test_blocks_that_resemble_each_other_count_as_fewer():
    noise = np.random.default_rng(0).normal(size=(43, 2000))
    blocks = noise[3:] + noise[2:-1] + noise[1:-2] + noise[:-3]
    assert (serial_p(blocks) < 0.05).mean() < 0.05


def test_territories_are_found_at_the_homes():
    found = analysis.territories(timed(wanderers(3, 3600, spread=2) + HOMES))
    assert found.tables["test"]["territorial"].tolist() == [True]
    columns, rows = (
        np.searchsorted(found.arrays[f"{c}_edges"], HOMES[:, k]) for k, c in enumerate("xy")
    )
    assert found.arrays["owner"][rows - 1, columns - 1].tolist() == [1, 2, 3]


@pytest.mark.parametrize("seed", range(3))
def test_shared_ground_is_nobodys_and_slow_wandering_is_not_judged(seed):
    assert not analysis.territories(timed(wanderers(4, 3600, seed))).arrays["owner"].any()
    with pytest.raises(IdtrackError, match="too short"):
        analysis.territories(timed(wanderers(4, 3600, seed, memory=60)))


def test_the_stability_score_and_its_exact_p():
    test = analysis.stability([racing(s) for s in ([3, 2, 1], [3, 2, 1], [3, 1, 2])]).tables["test"]
    # Of the 36 orders of two trials, 1 agrees with the first, 2 + 2 differ by one exchange of
    # neighbours in one trial, and 2 by the same exchange in both.
    assert_allclose([test["s"], test["p"]], [[8 / 9], [7 / 36]])


def test_a_kept_order_of_arrival_is_stable_by_name_and_a_shuffled_one_is_not():
    random, speeds = np.random.default_rng(0), np.array([9, 7, 5, 0.1])
    orders = [random.permutation(4) for _ in range(6)]
    trials = [racing(speeds[order], points={"food": [(6, 0)]}) for order in orders]
    assert analysis.stability(trials, measure="arrival").tables["test"]["p"] > 0.05
    named = [
        replace(trial, names={k + 1: "abcd"[animal] for k, animal in enumerate(order)})
        for trial, order in zip(trials, orders, strict=True)
    ]
    tables = analysis.stability(named, measure="arrival").tables
    assert tables["test"]["s"] == 1 and tables["test"]["p"] < 0.001
    assert_array_equal(tables["animals"]["mean_rank"], orders[0] + 1)
    with pytest.raises(IdtrackError, match="at least 3 trials"):
        analysis.stability(trials[:2])


def test_permutation_tests_are_exact_on_few_values_and_the_interval_is_that_of_the_mean():
    a = np.array([1.0, 20, 40, 60, 80, 100, np.nan])
    assert analysis.permutation_test(a, a + 1, paired=True) == pytest.approx((1, 2 / 64))
    assert analysis.permutation_test(a, a + 1)[1] > 0.5
    assert analysis.permutation_test([1, 2, 3], [7, 8, 9]) == pytest.approx((6, 2 / 20))
    values = np.random.default_rng(0).normal(size=100)
    half = 1.96 * values.std() / 10
    assert_allclose(
        analysis.bootstrap_interval(values), values.mean() + np.r_[-half, half], atol=0.02
    )
    with pytest.raises(IdtrackError, match="too few"):
        analysis.bootstrap_interval([1, 2, np.nan])


def test_groups_are_compared_by_animal_in_one_trial_and_by_trial_in_several():
    speeds, groups = np.arange(1.0, 9), {"slow": [1, 2, 3, 4], "fast": [5, 6, 7, 8]}
    found = analysis.comparison(racing(speeds, groups=groups))
    assert_allclose([found.tables["tests"][k] for k in ("difference", "p")], [[4], [2 / 70]])
    assert "sway each other" in found.sentences[-1]
    mixed = racing(speeds, groups={"a": [1, 4, 5, 8], "b": [2, 3, 6, 7]})
    assert analysis.comparison(mixed).tables["tests"]["p"] > 0.9
    trials = [racing(speeds * (1 + k / 10), groups=groups) for k in range(6)]
    assert_allclose(analysis.comparison(trials).tables["tests"]["p"], 2 / 64)
    faster = [racing(speeds * (1.01 + k / 10)) for k in range(6)]
    assert analysis.comparison(trials, against=faster).tables["tests"]["p"] > 0.5
    assert analysis.comparison(trials, against=faster, paired=True).tables["tests"]["p"] < 0.05
    with pytest.raises(IdtrackError, match="different units"):
        analysis.comparison(trials[0], against=replace(faster[0], unit="cm"))


ONSETS = np.arange(30, 400, 50)


@pytest.fixture(scope="module")
def flashes(tmp_path_factory):
    """An imported result. Its animal keeps crossing a lamp, and dashes after each flash."""
    home, random = tmp_path_factory.mktemp("flashes"), np.random.default_rng(0)
    since = np.arange(420)[:, None] - ONSETS
    lit, dashing = (((since >= low) & (since < 15)).any(axis=1) for low in (0, 5))
    x = 8 + abs(np.cumsum(1 + 2 * dashing) % 96 - 48)
    with av.open(str(home / "video.mp4"), "w") as container:
        stream = container.add_stream("libx264", rate=30, width=64, height=64)
        for frame in range(420):
            image = random.normal(150 + frame / 20, 2, (64, 64))
            image[14:26, 14:26] += 25 * lit[frame]
            image[18:23, x[frame] - 4 : x[frame] + 5] = 20
            picture = av.VideoFrame.from_ndarray(image.astype(np.uint8), format="gray")
            container.mux(stream.encode(picture))
        container.mux(stream.encode())
    rows = [f"{frame},1,{x[frame]},20\n" for frame in range(420)]
    (home / "paths.csv").write_text("".join(["frame,individual,x,y\n", *rows]))
    run_to_end(import_steps(home / "paths.csv", home / "a.idtrack", [home / "video.mp4"]))
    return replace(analysis.paths_of(load(home / "a.idtrack"), unit="px"), body_length=10)


def test_the_onsets_of_a_light_are_found_to_the_frame_with_the_dash_after_them(flashes):
    found = analysis.stimulus(flashes, light=(20, 20), window=0.7, point=(0, 20))
    assert_array_equal(found.tables["onsets"]["frame"], ONSETS)
    tests, aligned = found.tables["tests"], found.tables["aligned"]
    assert tests["p"][0] < 0.05 and tests["after"][0] > 1.5 * tests["before"][0]
    speed = aligned["measure"] == "speed"
    assert round(30 * aligned["time"][speed][np.argmax(aligned["mean"][speed] > 45)]) == 5
    assert [len(draw().axes) for draw in found.plots.values()] == [1, 2]


def test_a_passing_animal_noise_and_a_slow_dawn_are_no_onsets(flashes):
    assert len(analysis.stimulus(flashes, light="36,14,50,26").tables["onsets"]["frame"]) == 0
    assert len(rises(np.random.default_rng(0).normal(100, 3, 20_000))) == 0
    assert rises(np.r_[np.zeros(20), 10, 20, np.full(20, 30)]).tolist() == [20]
    with pytest.raises(IdtrackError, match="outside the picture"):
        analysis.stimulus(flashes, light=(500, 20))


def test_a_light_that_is_never_seen_is_named_as_the_cause_with_its_remedy(flashes):
    (said,) = analysis.stimulus(flashes, light="36,14,50,26").sentences
    assert "never comes on" in said and "corners" in said
    with pytest.raises(IdtrackError, match="never comes on"):
        analysis.reactions(flashes, light="36,14,50,26")


def test_onsets_that_change_nothing_show_nothing_and_close_ones_count_once():
    onsets = [*range(100, 1400, 130), 110]
    tables = analysis.stimulus(timed(wanderers(3, 1500)), onsets=onsets, window=2).tables
    assert tables["tests"]["p"] > 0.05 and tables["tests"]["onsets"] == 10
    assert tables["onsets"]["frame"][~tables["onsets"]["used"]].tolist() == [110]
