import numpy as np
from numpy.testing import assert_allclose

import napari_idtrack as idtrack
from napari_idtrack.gui._dock import SET_UP
from napari_idtrack.gui.annotate._names_table import NAME
from napari_idtrack.gui.layers import _camera
from napari_idtrack.gui.review import _doubts_panel, _loop


def test_doubts_are_gone_through_answered_and_learned_from(user, known_result, shown, monkeypatch):
    monkeypatch.setattr(_camera, "_ACROSS", 3)  # the whole picture is only six bodies across
    monkeypatch.setattr(_doubts_panel, "_LINGER_MS", 0)
    monkeypatch.setattr(_loop, "_REACH_SECONDS", 0)
    monkeypatch.setattr(_loop, "_REST_MS", 0)
    viewer, dock = user.viewer, user.open(known_result)
    review, camera = dock.review, viewer.scene.camera
    panel, points = review.doubts, viewer.layers["identities"]

    def on_disk():
        return idtrack.load(known_result)

    def is_at(doubt):
        assert (panel.doubt, viewer.dims.point[0]) == (doubt, doubt.frame)
        assert_allclose(camera.center[:0:-1], doubt.xy, atol=0.01)
        return user.picked() == [doubt.identity]

    # Forth and back.
    doubts, automatic, zoom = on_disk().doubts(), on_disk().xy, camera.zoom
    assert panel.count.text() == f"{len(doubts)} doubts"
    user.key("N", "N")
    assert is_at(doubts[1]) and camera.zoom > zoom
    user.key("Shift+N")
    assert is_at(doubts[0]) and panel.count.text() == f"Doubt 1 of {len(doubts)}"

    # From far away, the same key returns to the doubt.
    monkeypatch.setattr(_doubts_panel, "_NEAR_SECONDS", 0)
    user.go_to(2)
    assert f"is in frame {doubts[0].frame}" in panel.text.text()
    user.key("N")

    # The loop comes back to its frame.
    frames = set()
    note = viewer.dims.events.point.connect(lambda: frames.add(viewer.dims.point[0]))
    user.key("L")
    viewer.dims.events.point.disconnect(note)
    assert len(frames) > 4 and is_at(doubts[0])

    # Confirming goes on, also from a frame nearby, and undo comes back.
    user.key("Left", "Y")
    assert is_at(on_disk().doubts()[0]) and doubts[0] not in on_disk().doubts()
    assert review.solving.state.text() == "1 new correction to learn from"
    user.key("Ctrl+Z")
    assert is_at(doubts[0])

    # A missing animal is clicked, here on a surplus blob; or it is not to be seen.
    user.select(panel.reason, "missing")
    assert "Animal 3 is missing" in panel.text.text() and "3?" in points._view_text
    user.key("Y")
    assert panel.count.text() == "0 doubts" and not panel.next.isEnabled()
    user.key("Ctrl+Z")
    user.click((60, 59))
    assert np.isfinite(on_disk().xy[25:, 2]).all()
    user.key("Ctrl+Z", "Return")
    assert review.last.text() == f"Done: animal 3 placed in frame {doubts[1].frame}."
    user.key("Ctrl+Z")

    # A surplus blob is no animal.
    user.select(panel.reason, "surplus")
    assert user.picked() == [None] and user.symbols()["?"] == "disc"
    user.key("Right", "Y")
    assert review.last.text() == "Done: not an animal in frames 0 to 14."

    # A click on the crops of another identity assigns it, and on the animal's own confirms.
    user.select(panel.reason, "uncertain")
    for wanted in (False, True):
        doubt = panel.doubt
        own = {c.candidate.identity == doubt.identity: c for c in review.likeness.cards}
        user.click_on(review.likeness, own[wanted].box.center())
        cell = doubt.frame, own[wanted].candidate.identity - 1
        assert_allclose(on_disk().xy[cell], doubt.xy)
        assert on_disk().probability[cell] == 1 and panel.doubt != doubt

    # While it is solved again, the user can step but not correct.
    before = on_disk().xy
    user.press(review.solving.solve, settle=False)
    user.key("Ctrl+Z", "Left", settle=False)
    assert "Nothing was changed" in dock.message.text and not dock.tabs.isTabEnabled(SET_UP)
    user.settle()
    assert "Solving changed" in review.solving.state.text() and dock.save.save.isEnabled()
    assert_allclose(shown(viewer), on_disk().xy[int(viewer.dims.point[0])])
    user.key("Ctrl+Z")
    assert review.last.text() == "Undone: solving again."
    assert_allclose(on_disk().xy, before)
    user.key("Ctrl+Return", settle=False)
    user.press(review.solving.progress.cancel)
    assert not review.reviewer.locked and review.solving.solve.isVisible()

    # The timeline, and the surest moment.
    user.click_on(review.timeline, review.timeline.place(5, 2).toPoint())
    assert (viewer.dims.point[0], user.picked()) == (5, [2])
    user.key("H")
    assert 5 < viewer.dims.point[0] < 15 and camera.zoom < 1.5 * zoom
    assert_allclose(shown(viewer), automatic[int(viewer.dims.point[0])])

    # A name shows beside the number, until it is undone.
    review.annotations.table.edited.emit(NAME, {2: "Ada"})
    assert "2 Ada" in points._view_text and "Save updates" in dock.save.state.text()
    user.key("Ctrl+Z")
    assert "2" in points._view_text
