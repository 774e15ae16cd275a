"""Opening a result takes seconds, so each test goes through many gestures."""

import shutil

import numpy as np
import pytest
from numpy.testing import assert_allclose

import napari_idtrack as idtrack
from napari_idtrack.gui._dock import REVIEW, SET_UP
from napari_idtrack.gui.review._scope import Scope


@pytest.fixture
def review(user, result, apart):
    dock = user.open(result)
    user.go_to(apart)
    return dock.review


@pytest.fixture
def automatic(tracked):
    return idtrack.load(tracked).xy


def test_picking_and_giving_identities(user, review, result, automatic, apart, shown):
    here, camera, pick = automatic[apart], user.viewer.scene.camera, review.pick
    start, stop = idtrack.load(result)._result.identities.span(apart, 1)
    assert start < apart and stop - start < 150

    # Clicks pick and let go, but a drag only pans.
    centre = camera.center
    user.drag(here[0], here[0] + 15)
    assert user.picked() == [] and camera.center != centre
    for animal, expected in ((0, [1]), (2, [1, 3]), (0, [3]), (1, [3, 2]), (0, [1])):
        user.click(here[animal])
        assert user.picked() == expected
    assert pick.text.text().endswith(f"sure: alone in frames {start} to {stop - 1}.")
    user.key("2", "Esc", "Right")
    assert user.picked() == [] and not review.undo.isEnabled()
    assert user.viewer.dims.point[0] == apart + 1

    # An interval is marked or typed.
    user.key("]", "Left", "[")
    assert pick.scope.frames(None) == (apart, apart + 2)
    user.type(pick.scope.first.lineEdit(), "7")

    # Each scope changes exactly the frames that it names, whichever layer is selected.
    spans = [(start, stop), (start, 150), (apart, 150), (7, apart + 2)]
    for scope, (first, end), layer in zip(Scope, spans, user.viewer.layers, strict=True):
        user.viewer.layers.selection.active = layer
        user.click(here[0])
        user.click(here[2])
        user.select(pick.scope.menu, scope.value)
        assert f"frames {first} to {end - 1}" in pick.text.text()
        user.key("W")
        expected = automatic.copy()
        expected[first:end] = automatic[first:end, ::-1]
        assert_allclose(idtrack.load(result).xy, expected)
        user.key("Ctrl+Z")
        assert_allclose(shown(user.viewer), here)

    # An empty place and a surplus blob take an identity.
    blobs = user.viewer.layers["blobs"]
    corners = np.array([[30, 30], [210, 30], [30, 210], [210, 210]])
    place = max(corners, key=lambda corner: np.linalg.norm(here - corner, axis=1).min())
    user.click(place)
    user.type(pick.identity.lineEdit(), 2)
    assert pick.text.text() == f"Animal 2 will be put at this place in frame {apart}."
    user.press(pick.assign)
    assert_allclose(shown(user.viewer)[1], place, atol=1)
    assert blobs.get_value((apart, *here[1, ::-1])) == 4
    user.click(here[1])
    assert "surplus blob will be animal 2" in pick.text.text()
    user.press(pick.assign)
    assert_allclose(shown(user.viewer), here)
    assert blobs.get_value((apart, *here[1, ::-1])) == 2

    # The tools of other layers keep their clicks.
    notes = user.viewer.add_points(ndim=3)
    notes.mode = "add"
    user.click(here[0])
    assert len(notes.data) == 1 and user.picked() == []


def test_mending_positions_and_fragments(user, known_result, shown):
    automatic, review = idtrack.load(known_result).xy, user.open(known_result).review
    camera, message = user.viewer.scene.camera, user.dock.message

    def on_disk():
        return idtrack.load(known_result)

    # Only the point of the picked animal is dragged.
    user.go_to(22)
    assert user.symbols() == {"1": "disc", "2": "triangle_up", "3": "triangle_up"}
    user.go_to(10)
    user.key("1", "Return")
    assert user.picked() == [1]
    centre, aside = camera.center, automatic[10, 0] + (6, 0)
    user.drag(automatic[10, 0], aside)
    assert_allclose(on_disk().xy[10, 0], aside, atol=0.5)
    assert camera.center == centre and user.symbols()["1"] == "square"
    user.drag(automatic[10, 1], automatic[10, 1] + 4)
    assert camera.center != centre
    assert_allclose(shown(user.viewer)[1], automatic[10, 1])

    # An interval is interpolated through that point, and cleared.
    user.key("I")
    assert "needs a point on each side" in message.text
    for frame, key in ((8, "["), (12, "]")):
        user.go_to(frame)
        user.key(key)
    user.key("I")
    xy = on_disk().xy[:, 0]
    assert_allclose(xy[[9, 11]], (xy[[8, 12]] + xy[10]) / 2)
    user.press(review.folds["mend"].header)
    user.press(review.mend.clear_one)
    assert_allclose(on_disk().xy, automatic)

    # A cut bounds what is no animal, and napari's key for deleting is ours.
    user.key("X")
    assert "Click one animal or blob" in message.text
    user.click(automatic[12, 0])
    user.key("K")
    assert "frames 12 to 24" in review.pick.text.text()
    user.viewer.layers.selection.active = user.viewer.layers["identities"]
    user.key("Delete")
    assert np.flatnonzero(np.isnan(on_disk().xy[:, 0, 0])).tolist() == [*range(12, 25)]
    assert user.symbols() == {"": "x", "2": "disc", "3": "disc"}
    assert "Out of sight: 1." in review.pick.text.text()

    # An animal that is out of sight is put inside another's blob, and its gap is bridged.
    user.key("1", "Return")
    user.click(automatic[12, 1])
    assert_allclose(shown(user.viewer)[:2], automatic[12, [1, 1]], atol=0.5)
    user.select(review.pick.scope.menu, Scope.ONWARDS.value)
    user.key("I")
    assert np.isfinite(on_disk().xy[:, 0]).all()
    user.press(review.mend.clear_all)
    assert_allclose(on_disk().xy, automatic)
    assert review.last.text() == "Done: all animals cleared in frames 12 to 29."


def test_saving_elsewhere_and_failing_to(user, review, result, automatic, apart, shown, table):
    user.press(user.dock.save.table)
    user.choose(result.with_name("mine"))
    assert_allclose(table(result.with_name("mine.csv"))[0], automatic, atol=1e-3)
    user.press(user.dock.save.copy)
    user.choose(result.with_name("mine"))
    assert_allclose(idtrack.load(result.with_name("mine.idtrack")).xy, automatic)

    # A correction that cannot be kept is not shown.
    user.click(automatic[apart, 0])
    user.click(automatic[apart, 1])
    shutil.move(result, result.with_name("moved"))
    user.press(review.pick.swap)
    assert "was moved" in user.dock.message.text
    assert_allclose(shown(user.viewer), automatic[apart])
    user.dock.message.clear()
    user.press(user.dock.save.save)
    assert "was moved" in user.dock.message.text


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


def test_a_video_offers_its_earlier_result_and_all_fits_a_small_screen(
    user, result, video, automatic, shown
):
    dock = user.open(video)
    assert dock.tabs.currentIndex() == SET_UP
    for name in dock.setup.folds:
        user.unfold(name)
    assert user.sees(dock.track.track)
    user.press(dock.track.earlier)
    user.go_to(5)
    assert dock.tabs.currentIndex() == REVIEW
    assert_allclose(shown(user.viewer), automatic[5])

    review = dock.review
    review.looks.hide()  # it would compute for seconds
    for fold in review.folds.values():
        fold.unfold(True)
    user.key("N")
    assert dock.window().width() <= 1366 and dock.window().height() <= 768 and dock.width() < 400
    assert review.minimumSizeHint().width() <= review.visibleRegion().boundingRect().width()
    assert all(map(user.sees, (review.doubts, review.likeness, review.solving, dock.save)))
