import pytest

import napari_idtrack as idtrack


@pytest.fixture
def tracking(known_result):
    return idtrack.load(known_result)


@pytest.fixture
def panel(user, tracking):
    """In a dock of its own, with the message that it writes to as `user.dock.message`."""
    from qtpy.QtWidgets import QWidget

    from napari_idtrack.gui.review._scores_panel import ScoresPanel
    from napari_idtrack.gui.widgets._message import Message
    from napari_idtrack.gui.widgets._parts import stack

    user.dock = QWidget()
    user.dock.message = Message()
    panel = ScoresPanel(user.dock.message)
    stack(user.dock, panel, user.dock.message)
    user.viewer.window.add_dock_widget(user.dock, name="Scores")
    panel.show_result(tracking._result)
    user.wait(panel.isVisible)
    return panel


def test_scoring_against_corrections(user, panel, tracking):
    from qtpy.QtWidgets import QApplication

    user.press(panel.score)
    assert "has no corrections" in user.dock.message.text
    assert not panel.subject.isVisible() and not panel.copy.isEnabled()

    tracking.swap(5, 1, 2, until=10)
    user.press(panel.score)
    assert not user.dock.message.text and not panel.stale.isVisible()
    assert panel.values["Accuracy"].text() == "86.667%"
    assert panel.notes.text().startswith("Least accurate: 2\u00a0(80.000%), 1\u00a0(82.143%).")
    assert panel.minimumSizeHint().width() < 360

    user.type(panel.frames, "8-18")
    user.type(panel.identities, "1, 3\r")
    assert "2 animals in frames 8-18" in panel.subject.text()
    assert panel.values["Accuracy"].text() == "90.000%"
    user.press(panel.copy)
    assert "90.000%" in QApplication.clipboard().text()

    tracking.undo()
    panel.show_result(tracking._result)
    assert panel.stale.isVisible()

    user.type(panel.frames, "soon\r")
    assert "not an interval" in user.dock.message.text and not panel.subject.isVisible()


def test_a_chosen_truth_is_scored_and_forgotten_with_its_result(user, panel, tracking):
    tracking.swap(5, 1, 2, until=10)
    user.press(panel.choose)
    user.choose(tracking.folder / "trajectories.csv")
    assert "against trajectories.csv" in panel.subject.text()
    assert panel.values["ID switches"].text() == "4"

    user.press(panel.score, settle=False)
    panel.show_result(None)
    user.settle()
    assert panel.scores is None and not panel.isEnabled()
    assert panel.against.currentText() == "Against my corrections"
