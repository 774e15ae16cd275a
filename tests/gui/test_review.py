import shutil

import numpy as np
import pytest
from numpy.testing import assert_allclose

import napari_idtrack as idtrack
from napari_idtrack.gui._dock import REVIEW, SET_UP
from napari_idtrack.gui._picks import Scope


@pytest.fixture
def review(user, result, apart):
    dock = user.open(result)
    user.go_to(apart)
    return dock.review


@pytest.fixture
def automatic(tracked):
    return idtrack.load(tracked).xy


def picked(review):
    return [pick.identity for pick in review.picks]


def test_clicks_pick_and_let_go_but_a_drag_only_pans(user, review, automatic, apart):
    here, camera = automatic[apart], user.viewer.scene.camera
    centre = camera.center
    user.drag(here[0], here[0] + 15)
    assert picked(review) == [] and camera.center != centre
    for animal, expected in ((0, [1]), (2, [1, 3]), (0, [3]), (1, [3, 2]), (0, [1])):
        user.click(here[animal])
        assert picked(review) == expected
    for key in ("2", "Esc", "Right"):
        user.key(key)
    assert picked(review) == [] and not review.undo.isEnabled()
    assert user.viewer.dims.point[0] == apart + 1


def test_each_scope_changes_exactly_the_frames_that_it_names(
    user, review, result, automatic, apart
):
    start, stop = idtrack.load(result)._identities.span(apart, 1)
    assert start < apart and stop - start < 150
    spans = {Scope.FRAGMENT: (start, stop), Scope.REST: (start, 150), Scope.ONWARDS: (apart, 150)}
    for scope, (first, end) in spans.items():
        user.click(automatic[apart, 0])
        user.click(automatic[apart, 2])
        user.press(review.scopes[scope])
        assert f"frames {first} to {end - 1}" in review.picked.text()
        user.key("W")
        expected = automatic.copy()
        expected[first:end] = automatic[first:end, ::-1]
        assert_allclose(idtrack.load(result).xy, expected)
        user.press(review.undo)


def test_an_empty_place_and_a_surplus_blob_take_an_identity(user, review, automatic, apart, shown):
    here, blobs = automatic[apart], user.viewer.layers["blobs"]
    corners = np.array([[10, 10], [230, 10], [10, 230], [230, 230]])
    place = max(corners, key=lambda corner: np.linalg.norm(here - corner, axis=1).min())
    user.click(place)
    user.type(review.identity.lineEdit(), 2)
    assert review.picked.text() == f"Animal 2 will be put at this place in frame {apart}."
    user.press(review.assign)
    assert_allclose(shown(user.viewer)[1], place, atol=1)
    assert blobs.get_value((apart, *here[1, ::-1])) == 4

    user.click(here[1])
    assert "surplus blob will be animal 2" in review.picked.text()
    user.press(review.assign)
    assert_allclose(shown(user.viewer), here)
    assert blobs.get_value((apart, *here[1, ::-1])) == 2


def test_undo_works_whichever_layer_is_selected(user, review, automatic, apart, shown):
    here = automatic[apart]
    for layer in user.viewer.layers:
        user.viewer.layers.selection.active = layer
        user.click(here[0])
        user.click(here[1])
        user.key("W")
        assert_allclose(shown(user.viewer), here[[1, 0, 2]])
        user.key("Ctrl+Z")
        assert_allclose(shown(user.viewer), here)


def test_the_tools_of_other_layers_keep_their_clicks(user, review, automatic, apart):
    notes = user.viewer.add_points(ndim=3)
    notes.mode = "add"
    user.click(automatic[apart, 0])
    assert len(notes.data) == 1 and picked(review) == []


def test_a_correction_that_cannot_be_kept_is_not_shown(
    user, review, result, automatic, apart, shown
):
    user.click(automatic[apart, 0])
    user.click(automatic[apart, 1])
    shutil.move(result, result.with_name("moved"))
    user.press(review.swap)
    assert "was moved" in user.dock.message.text
    assert_allclose(shown(user.viewer), automatic[apart])
    user.dock.message.clear()
    user.press(user.dock.save.save)
    assert "was moved" in user.dock.message.text


def test_the_table_and_a_copy_can_be_saved_elsewhere(user, review, automatic, tmp_path, table):
    user.press(user.dock.save.table)
    user.choose(tmp_path / "mine")
    assert_allclose(table(tmp_path / "mine.csv")[0], automatic, atol=1e-3)
    user.press(user.dock.save.copy)
    user.choose(tmp_path / "mine")
    assert_allclose(idtrack.load(tmp_path / "mine.idtrack").xy, automatic)


def test_a_moved_video_is_asked_for_checked_and_remembered(user, result, video, tmp_path, model):
    moved = video.rename(tmp_path / "renamed.mp4")
    source = user.open(result).source
    assert "fish.mp4" in source.lost.text() and user.dock.review.isEnabled()
    source.find_video.click()
    user.choose(f'"{moved}" "{shutil.copy(moved, tmp_path / "more.mp4")}"')
    assert "300 frames" in user.dock.message.text
    user.press(source.find_video)
    user.choose(moved)
    assert user.viewer.layers[0].name == "renamed.mp4" and not source.lost.isVisible()
    assert len(model.open(result, plugin="napari-idtrack")) == 4


def test_a_video_offers_its_earlier_result(user, result, video, automatic, shown):
    dock = user.open(video)
    assert dock.tabs.currentIndex() == SET_UP
    user.press(dock.track.earlier)
    user.go_to(5)
    assert dock.tabs.currentIndex() == REVIEW
    assert_allclose(shown(user.viewer), automatic[5])


def test_the_dock_fits_a_small_screen_with_everything_unfolded(user, review):
    user.turn_to(SET_UP)
    for name in user.dock.setup.folds:
        user.unfold(name)
    window = user.dock.window()
    assert window.width() <= 1366 and window.height() <= 768 and user.dock.width() < 400
    track = user.dock.track.track
    assert track.visibleRegion().boundingRect() == track.rect()
