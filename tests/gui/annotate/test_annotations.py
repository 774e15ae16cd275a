import json

import numpy as np
import pytest
from qtpy.QtCore import Qt
from qtpy.QtTest import QTest

import napari_idtrack as idtrack
from napari_idtrack.gui._dock import SET_UP
from napari_idtrack.gui.annotate._names_table import GROUPS, NAME
from napari_idtrack.result._annotations import Annotations


def test_naming_placing_and_calibrating_reach_the_journal(user, saved_result, notices, tmp_path):
    dock, viewer = user.open(saved_result), user.viewer
    overlay = dock.source.subject.overlay
    panel = dock.review.annotations
    user.press(dock.review.folds["annotations"].header)
    viewer.scene.camera.center, viewer.scene.camera.zoom = (0, 40, 40), 5
    user.settle()
    table, points, scale, layers = panel.table, panel.points, panel.scale, list(viewer.layers)
    entries = []
    panel.changed.connect(lambda: entries.append(1))

    def on_disk():
        return idtrack.load(saved_result)._result.identities.annotations

    def click_cell(identity, column, held=Qt.KeyboardModifier.NoModifier):
        middle = table.visualItemRect(table.item(identity - 1, column)).center()
        QTest.mouseClick(table.viewport(), Qt.MouseButton.LeftButton, held, middle)

    def enter(text):
        for letter in text:
            QTest.keyClicks(dock.window().focusWidget(), letter)
        user.key("Return")

    # Names and groups. A refused name is told of, and taken back.
    click_cell(1, NAME)
    enter("<b>Ada")
    click_cell(2, NAME)
    enter("<b>Ada")
    assert "cannot both be named" in dock.message.text and not table.item(1, NAME).text()
    click_cell(1, GROUPS)
    click_cell(3, GROUPS, Qt.KeyboardModifier.ShiftModifier)
    enter("fed, male")
    click_cell(2, GROUPS)
    user.key("Delete")
    assert on_disk() == Annotations(names={1: "<b>Ada"}, groups={"fed": [1, 3], "male": [1, 3]})
    assert len(entries) == 3 and list(viewer.layers) == layers

    # A click places one point, picks no animal, and hands the mouse back.
    user.press(points.place)
    assert "needs a name" in dock.message.text
    for name, place in (("feeder", (20, 30)), ("corner", (60, 10))):
        user.type(points.name, name)
        user.press(points.place)
        user.click(place)
        assert on_disk().points[name][-1] == pytest.approx(place, abs=0.5)
    layer = viewer.layers["set-up points"]
    assert list(layer._view_text) == ["feeder", "corner"]
    assert viewer.layers.selection.active is overlay.tracks and not dock.review.reviewer.picks

    # napari's tools: move, paste, delete.
    user.press(points.edit)
    user.drag((60, 10), (65, 25))
    np.testing.assert_allclose(on_disk().points["corner"], [(65, 25)], atol=0.5)
    assert len(entries) == 6
    user.key("Ctrl+C")
    user.key("Ctrl+V")
    assert len(on_disk().points["corner"]) == 2
    user.click((20, 30))
    user.key("Delete")
    assert list(on_disk().points) == ["corner"]

    # What cannot be journalled is refused, and put back.
    kept = on_disk().points
    dock.review.reviewer.lock(True)
    user.drag((65, 25), (40, 60))
    dock.review.reviewer.lock(False)
    assert "taken back" in dock.message.text
    assert points.lent.read() == on_disk().points == kept
    layer.mode = "transform"
    assert layer.mode == "pan_zoom" and "cannot be moved" in notices()[-1]
    user.press(points.edit)
    user.key("Escape")
    assert viewer.layers.selection.active is overlay.tracks

    # The scale. A second line takes the place of the first.
    user.press(scale.draw)
    user.drag((10, 10), (30, 10))
    user.drag((10, 20), (40, 60))
    assert viewer.layers["scale line"].nshapes == 1
    enter("two")
    assert "type a number" in dock.message.text
    user.type(scale.length, "2,5")
    user.key("Return")
    assert (on_disk().unit, on_disk().pixels_per_unit) == ("cm", pytest.approx(20, rel=0.02))
    assert list(viewer.layers) == [*layers, layer]

    # File > Save, of all layers or of the points alone, saves the result.
    viewer.layers.save(str(tmp_path / "all.idtrack"), plugin="napari-idtrack")
    report = json.loads((tmp_path / "all.idtrack" / "report.json").read_bytes())
    assert Annotations(**report["annotations"]) == on_disk()
    viewer.layers.selection.active = layer
    viewer.layers.save(str(tmp_path / "one.csv"), selected=True, plugin="napari-idtrack")
    assert "corner" in (tmp_path / "one.points.csv").read_text()

    user.press(scale.remove)
    assert on_disk().unit is None
    for _ in range(3):
        user.key("Ctrl+Z")
    assert list(layer._view_text) == ["feeder", "corner", "corner"]

    # Leaving keeps what was being typed, and takes the layer away.
    click_cell(3, NAME)
    QTest.keyClicks(table, "C")
    user.turn_to(SET_UP)
    assert on_disk().names[3] == "C" and layer not in viewer.layers
