import numpy as np
import pytest
from numpy.testing import assert_allclose
from qtpy.QtCore import QPoint

import napari_idtrack as idtrack
from napari_idtrack.base._progress import run_to_end
from napari_idtrack.engine.detectors._choose import estimate_from
from napari_idtrack.gui._dock import REVIEW, SET_UP
from napari_idtrack.gui.track._counts import Counts, count_animals, guesses, most_helpful
from napari_idtrack.settings._settings import Settings
from napari_idtrack.settings._settings_file import read_settings
from napari_idtrack.video._part import ArraySource
from napari_idtrack.video._recording import open_recording


@pytest.fixture
def setup(user, video, apart):
    setup = user.open(video).setup
    user.type(setup.form.animals.native, 3)
    user.go_to(apart)
    return setup


def shown(setup):
    return {example.frame: np.array(example.points) for example in setup.settings().examples}


def marks(user):
    return user.viewer.layers["examples"].data[:, ::-1]


def blobs_at(user, places):
    blobs = user.viewer.layers["preview"].data[int(user.viewer.dims.point[0])]
    return [int(blobs[round(y), round(x)]) for x, y in places]


def test_clicks_become_examples_which_reach_the_run(user, setup, truth, apart, video):
    examples, xy = setup.examples, truth["xy"][apart]
    user.click(xy[0])
    assert shown(setup) == {} and not setup.teach.isVisible()

    # A second click takes a mark back, however soon it comes.
    user.press(examples.fold.header)
    zoom = user.viewer.scene.camera.zoom
    for place in (*xy, (8, 8)):
        user.click(place, settle=False)
    assert "too many for 3 animals" in examples.state.text()
    user.double_click((8, 8))
    user.click(xy[2], settle=False)
    assert "2 of 3 marked" in examples.state.text() and user.viewer.scene.camera.zoom == zoom
    user.key("Ctrl+Z")
    assert_allclose(shown(setup)[apart], xy, atol=1)
    assert_allclose(marks(user), xy, atol=1)
    assert setup.preview.is_final and setup.preview.estimate.settings.examples[0].frame == apart
    assert sorted(blobs_at(user, xy)) == [1, 2, 3]
    assert not setup.preview.misses(xy) and setup.preview.misses([(8, 8)])

    # Guesses are no example until the user has looked at them.
    user.key("N")
    frame = setup.preview.frame
    assert frame != apart and list(shown(setup)) == [apart] and "guesses" in examples.state.text()
    away = np.linalg.norm(marks(user)[:, None] - truth["xy"][frame], axis=2)
    assert len(away) == 3 and away.min(axis=0).max() < 12
    user.key("Y", settle=False)
    assert_allclose(shown(setup)[frame], marks(user))

    user.press(examples.measure, settle=False)
    centre = user.viewer.scene.camera.center
    user.drag((100, 100), (130, 120))
    assert setup.settings().body_length == pytest.approx(36, abs=1)
    assert user.viewer.scene.camera.center == centre and len(shown(setup)[frame]) == 3

    setup.form.override("method", "motion")
    given = setup.settings()
    user.press(user.dock.track.track)
    assert read_settings(video.with_suffix(".idtrack") / "settings.toml").examples == given.examples

    # The keys and the clicks now belong to the review, and then to the examples again.
    assert user.dock.tabs.currentIndex() == REVIEW and "examples" not in user.viewer.layers
    user.click(truth["xy"][frame, 0])
    assert setup.settings() == given
    user.turn_to(SET_UP)
    user.key("N")
    assert "guesses" in examples.state.text()


def test_no_click_is_lost_and_none_reaches_another_video(user, setup, video, filmed, truth, apart):
    examples = setup.examples
    user.press(examples.fold.header)
    user.viewer.scene.camera.zoom /= 2
    user.click((-20, 50))
    assert "outside the picture" in user.dock.message.text and shown(setup) == {}
    user.click(truth["xy"][apart, 0], settle=False)
    user.viewer.dims.set_point(0, 3)
    user.press(examples.empty, settle=False)
    given = setup.settings().examples
    assert [len(example.points) for example in given] == [0, 1]

    # Cancel leaves the examples, and the viewer as usable as before.
    user.wait(setup.status.progress.cancel.isVisible)
    user.press(setup.status.progress.cancel)
    assert setup.status.resume.isVisible() and not setup.preview.is_final
    user.unfold("other")
    user.press(setup.files.save)
    user.choose(video.with_name("mine"))

    # Removing the layer, as closing the viewer does, only ends the clicking.
    user.viewer.layers.remove("examples")
    user.go_to(5)
    assert "examples" not in user.viewer.layers and setup.settings().examples == given
    user.press(examples.fold.header)
    user.viewer.layers.clear()
    user.close_dock()
    setup = user.open(filmed).setup
    user.unfold("other")
    user.press(setup.files.load)
    user.choose(video.with_name("mine.toml"))
    assert shown(setup) == {} and setup.files.take_examples.isVisible()

    user.viewer.open(video.rename(video.with_name("moved.mp4")), plugin="napari-idtrack")
    user.wait(lambda: setup.examples.shown_frames == [3, apart])
    assert setup.settings().examples == given


def test_a_poor_preview_offers_examples_and_the_strip_leads_to_odd_frames(user, setup):
    status = setup.status
    assert status.summary.text().startswith("3 animals in") and not setup.teach.isVisible()
    user.press(status.background)
    background = user.viewer.layers["background"].data
    frames = np.asarray(user.viewer.layers[0].data[::5])
    assert np.abs(background - np.quantile(frames, 0.75, axis=0)).max() < 15
    user.press(status.background)
    assert "background" not in user.viewer.layers

    # Half of the arena is left out, so that animals are missing in some frames only.
    half = {"points": [[0, 0], [120, 0], [120, 240], [0, 240]], "exclude": True}
    setup.load(setup.settings().changed(regions=[half], detector="threshold"))
    user.settle()
    counts = setup.preview.counts
    odd = counts.frames[counts.odd][-1]
    user.click_on(status.strip, QPoint(round(status.strip.place(odd)), 20))
    assert setup.preview.frame == odd and not setup.blobs.text().startswith("3 blobs")

    assert user.sees(setup.teach) and not setup.folds["detection"].header.isChecked()
    user.press(setup.teach)
    user.press(setup.examples.release, settle=False)
    assert setup.settings().detector is None and not setup.teach.isVisible()


def test_a_poor_verdict_leads_to_examples_which_are_free_of_its_estimates(user, video, truth):
    idtrack.track(video, 5, method="motion", detector="threshold", trim=0)
    dock = user.open(video.with_suffix(".idtrack"))
    assert user.sees(dock.teach)
    user.press(dock.teach)
    assert dock.tabs.currentIndex() == SET_UP and dock.setup.settings().area
    user.click(truth["xy"][dock.setup.preview.frame, 0])
    left = dock.setup.settings().model_dump(exclude_defaults=True, exclude={"examples"})
    assert left == {"animals": 5, "method": "motion", "detector": "threshold", "trim": 0}
    assert dock.setup.examples.release.isVisible()


def test_the_preview_and_the_run_take_the_detector_of_an_earlier_result(
    user, setup, video, tmp_path
):
    given = {"detector": "contrast", "polarity": "both", "blur": 1.7}
    earlier = idtrack.track(video, 3, out=tmp_path / "monday", method="motion", **given).folder
    user.unfold("other")
    user.type(setup.taught.path, tmp_path / "nothing")
    assert "no result at" in user.dock.message.text and setup.blobs.text() == "No preview."
    user.press(setup.taught.choose)
    user.choose(earlier)
    assert user.dock.message.text == "" and setup.blobs.text().startswith("3 blobs")
    assert setup.preview.estimate.settings.model_dump(include={*given}) == given
    setup.form.override("method", "motion")
    user.press(user.dock.track.track)
    assert read_settings(video.with_suffix(".idtrack") / "settings.toml").blur == 1.7


def test_the_next_example_is_where_the_count_is_worst_and_far_from_the_others():
    frames, animals = np.arange(0, 100, 10), np.array([2, 1, 2, 2, 2, 2, 2, 1, 2, 2])
    counts = Counts(frames, animals, animals, expected=2, area=40)
    assert [most_helpful(frames, counts, seen) for seen in ({0}, {0, 70}, {0, 70, 10})] == [
        70,
        10,
        40,
    ]
    assert most_helpful(frames, None, {0}) == 90


@pytest.mark.parametrize(("step", "still"), [(0, True), (4, False)])
def test_counting_sees_a_missing_animal_and_blobs_that_stay(step, still):
    frames = np.full((20, 60, 120), 200, np.uint8)
    for k, frame in enumerate(frames):
        for y in (10, 40)[: 1 if k == 7 else 2]:
            frame[y : y + 5, 10 + step * k : 22 + step * k] = 40
    recording = open_recording(ArraySource(frames, "bars"))
    settings = Settings(animals=2, polarity="dark", background=False, intensity=(0, 100))
    detector = run_to_end(estimate_from(recording, settings)).detector()
    counts = run_to_end(count_animals(recording, detector))
    assert (counts.frames[counts.odd].tolist(), counts.area, counts.still) == ([7], 60, still)


def test_a_blob_of_two_animals_gets_two_guesses_and_a_speck_none():
    labels = np.zeros((30, 60), np.uint16)
    labels[2:5, 0:22], labels[20:23, 30:41], labels[10, 50] = 1, 2, 3
    assert sorted(guesses(labels, 33, 3)) == [(5, 3), (16, 3), (35, 21)]
    assert guesses(0 * labels, None, 3) == []
