"""Whole runs on small simulated videos, scored against their truth."""

import shutil
from dataclasses import replace

import av
import numpy as np
import pytest

import napari_idtrack as idtrack
from napari_idtrack.base._progress import run_to_end
from napari_idtrack.score._benchmark import score
from napari_idtrack.simulate._film import film
from napari_idtrack.simulate._render import render
from napari_idtrack.simulate._scenes import SCENES, Scene


def run(scene, folder, seed=0, **settings):
    video = run_to_end(render(scene, folder, seed))
    tracking = idtrack.track(video, **{"animals": scene.animals} | settings)
    return tracking, dict(np.load(folder / "truth.npz"))


@pytest.mark.parametrize(
    "scene",
    [
        pytest.param(Scene(1, 60, 200, 30.0), id="one animal"),
        pytest.param(Scene(3, 2, 240, 30.0), id="two frames"),
        pytest.param(Scene(5, 150, 200, 20.0, "fly", bright=True), id="small and light"),
        pytest.param(Scene(2, 40, 1040, 250.0), id="long", marks=pytest.mark.slow),
        pytest.param(
            Scene(5, 150, 320, 30.0, "fly", still=2), id="some never move", marks=pytest.mark.slow
        ),
        pytest.param(Scene(4, 200, 320, 32.0, sleep=0.9), id="one sleeps"),
        pytest.param(Scene(4, 150, 320, 32.0, flicker=True), id="lights switch"),
        pytest.param(Scene(4, 150, 400, waist=True), id="bodies in pieces"),
        pytest.param(Scene(2, 200, 420, 36.0, sizes=(2.5, 1)), id="unequal sizes"),
        pytest.param(
            replace(SCENES["statue"], frames=200),
            id="still giant with a shadow",
            marks=pytest.mark.slow,
        ),
        pytest.param(SCENES["clutter"], id="dust, a thing and a hand", marks=pytest.mark.slow),
        pytest.param(Scene(2, 400, 300, 30.0, "fly", cuts=2), id="a pause with a chance overlap"),
    ],
)
def test_the_number_of_animals_is_all_that_it_needs(scene, tmp_path):
    tracking, truth = run(scene, tmp_path, seed=5)
    scores = score(truth, tracking.xy)
    assert scores["alone"] >= 99
    assert scores["phantom"] <= 0.5
    assert tracking.estimated_accuracy > 0.98


@pytest.mark.slow
def test_identities_hold_through_steps_longer_than_a_body(tmp_path):
    tracking, truth = run(SCENES["leaps"], tmp_path)
    assert score(truth, tracking.xy)["alone"] > 97


@pytest.mark.slow
def test_in_a_crowd_each_animal_is_on_its_own_body_and_faces_forwards(tmp_path):
    tracking, truth = run(Scene(12, 300, 300, 40.0, cohesion=0.1, spacing=0.1), tmp_path)
    assert truth["alone"].mean() < 0.8
    assert score(truth, tracking.xy)["touching"] > 97
    table = np.genfromtxt(tracking.folder / "trajectories.csv", delimiter=",", names=True)
    heading = table["heading"].reshape(truth["heading"].shape)
    offset = np.linalg.norm(tracking.xy[:, :, None] - truth["xy"][:, None], axis=3)
    animal = np.nanmedian(offset, axis=0).argmin(axis=1)
    assert np.mean(np.cos(heading - truth["heading"][:, animal]) > 0.9) > 0.97


@pytest.mark.slow
def test_a_hidden_animal_stays_missing_and_returns_as_itself(tmp_path):
    tracking, truth = run(Scene(6, 900, 600, shelter=True, clutter=True), tmp_path, seed=5)
    scores = score(truth, tracking.xy)
    assert np.isfinite(truth["xy"][..., 0]).sum(axis=1).max() == 5
    assert scores["alone"] > 99
    assert scores["phantom"] < 1
    assert any("At most 5 of the 6" in warning for warning in tracking.warnings)
    assert tracking.verdict == "good"


def test_looks_carry_identities_over_pauses_and_motion_admits_that_it_cannot(tmp_path):
    by_looks, truth = run(Scene(6, 400, 400, cuts=4), tmp_path)
    out = shutil.copytree(by_looks.folder, tmp_path / "m")  # its blobs and links are reused
    by_motion = idtrack.track(tmp_path / "video.mp4", 6, out=out, method="motion")
    assert score(truth, by_looks.xy)["alone"] > 99.5
    assert by_looks.estimated_accuracy > 0.99
    assert not by_looks.warnings
    assert score(truth, by_motion.xy)["alone"] < 70
    assert by_motion.estimated_accuracy < 0.7
    assert any("motion alone" in warning for warning in by_motion.warnings)


@pytest.mark.slow
def test_identical_animals_get_low_probabilities_and_a_warning(tmp_path):
    tracking, truth = run(Scene(10, 600, 480, 40.0, variety=0.0, cuts=3), tmp_path)
    alone = score(truth, tracking.xy)["alone"]
    assert alone < 70
    assert abs(100 * tracking.estimated_accuracy - alone) < (100 - alone) / 2
    assert any("too alike" in warning for warning in tracking.warnings)


@pytest.mark.slow
def test_without_a_number_it_counts_the_animals_and_not_the_thing(tmp_path):
    tracking, _ = run(SCENES["clutter"], tmp_path, animals=None, method="motion")
    assert tracking.xy.shape[1] == 6
    assert any("estimated at 6" in warning for warning in tracking.warnings)


@pytest.mark.parametrize(
    ("stated", "words", "most_accuracy"), [(3, "more animals", 0.7), (40, "Far fewer", 1)]
)
def test_a_wrong_number_is_pointed_out(stated, words, most_accuracy, tmp_path):
    tracking, _ = run(Scene(6, 120, 360, 32.0), tmp_path, animals=stated)
    assert any(words in warning for warning in tracking.warnings)
    assert tracking.estimated_accuracy <= most_accuracy


@pytest.mark.slow
def test_arenas_keep_their_own_animals_and_an_empty_one_is_reported(tmp_path):
    scene = Scene(2, 120, 200, 28.0)
    tanks = [[shot.image for shot in film(scene, seed, 0)[1]] for seed in (1, 2)]
    with av.open(str(tmp_path / "tanks.mkv"), "w") as container:
        stream = container.add_stream("ffv1", rate=30, width=600, height=200, pix_fmt="gray")
        for left, right in zip(*tanks, strict=True):
            image = np.hstack([left, np.full_like(left, 170), right])
            container.mux(stream.encode(av.VideoFrame.from_ndarray(image, format="gray")))
        container.mux(stream.encode())
    rack = {"points": [[0, 0], [600, 0], [600, 200], [0, 200]], "animals": 2, "grid": [1, 3]}
    tracking = idtrack.track(tmp_path / "tanks.mkv", regions=[rack])
    x = tracking.xy[..., 0]
    assert (x[:, :2] < 200).all()
    assert np.isnan(x[:, 2:4]).all()
    assert (x[:, 4:] > 400).all()
    assert any("No animal was found in arena 2" in warning for warning in tracking.warnings)


def test_only_the_intervals_are_tracked_and_identities_hold_between_them(tmp_path):
    scene = Scene(4, 400, 400)
    tracking, truth = run(scene, tmp_path, intervals=[[10, 150], [250, 390]], resolution=0.75)
    tracked = np.isfinite(tracking.xy).all(axis=(1, 2))
    assert np.flatnonzero(tracked).tolist() == [*range(10, 150), *range(250, 390)]
    truth["known"] &= tracked[:, None]
    assert score(truth, tracking.xy)["alone"] > 99.5


@pytest.mark.parametrize(
    ("video", "truth", "animals", "idf1"),
    [
        ("zebrafish8/part2.avi", "zebrafish8/part2.truth.npz", 8, 99.5),
        ("flies3/video.mp4", "flies3/truth.npz", 3, 95),
        ("zebrafish14/frames", "zebrafish14/truth.npz", 14, 90),
        pytest.param("mice2/video.mp4", "mice2/truth.npz", 2, 95, marks=pytest.mark.slow),
    ],
)
def test_real_videos_agree_with_their_references(video, truth, animals, idf1, test_data, tmp_path):
    tracking = idtrack.track(test_data / "videos" / video, animals, out=tmp_path / "result")
    assert score(np.load(test_data / "videos" / truth), tracking.xy)["idf1"] >= idf1
