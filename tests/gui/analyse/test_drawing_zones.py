import csv

import numpy as np
from numpy.testing import assert_allclose
from qtpy.QtTest import QTest
from qtpy.QtWidgets import QTableWidget

import napari_idtrack as idtrack
from napari_idtrack.gui._launch import PLUGIN


def enter(analyst, text):
    QTest.keyClicks(analyst.dock.window().focusWidget(), text)
    analyst.key("Return")


def test_a_drawn_zone_gives_its_table(user, analyst, result, truth):
    review, layers = user.open(result), user.viewer.layers
    dock = analyst.open_dock()
    panel, tools = dock.zones, dock.zones.tools

    def on_disk():
        return idtrack.load(result).annotations.zones

    analyst.select(dock.analysis, "Time in zones")
    user.viewer.reset_view()
    analyst.press(dock.run)
    assert "There are no zones" in dock.message.text
    analyst.press(tools["add_rectangle"])
    analyst.drag((5, 5), (120, 235))
    enter(analyst, "left")
    analyst.press(tools["add_ellipse"])
    analyst.drag((70, 70), (170, 170))
    enter(analyst, "centre")
    analyst.press(tools["add_polygon"])
    for corner in ((150, 20), (220, 20), (220, 90)):
        QTest.mouseMove(analyst._canvas(), analyst._on_screen(corner))
        analyst.settle()
        analyst.click(corner)
    analyst.double_click((220, 90))
    analyst.settle()
    zones = on_disk()
    assert list(zones) == list(layers["zones"]._view_text) == ["left", "centre", "zone 1"]
    assert_allclose(np.sort(zones["left"][0], axis=0)[[0, -1]], [(5, 5), (120, 235)], atol=1)
    assert_allclose(np.linalg.norm(np.subtract(zones["centre"][0], 120), axis=1), 50, atol=1)
    assert_allclose(zones["zone 1"], [[(150, 20), (220, 20), (220, 90)]], atol=1)
    assert not user.picked() and not idtrack.load(result)._result.identities.corrected

    QTest.keyClicks(dock.window().focusWidget(), "nest")  # Run does for Enter
    analyst.press(dock.run)
    zones["nest"] = zones.pop("zone 1")
    shown = dock.findings.findChild(QTableWidget)
    analyst.press(dock.save)
    analyst.choose(result.parent / "found")
    with (result.parent / "found" / "zones-animals.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert shown.rowCount() == len(rows) == 9 and shown.item(3, 1).text() == "centre"
    assert_allclose(float(shown.item(3, 2).text()), float(rows[3]["seconds"]), rtol=1e-3)
    x, radius = truth["xy"][..., 0], np.linalg.norm(truth["xy"] - 120, axis=-1)
    for zone, inside in (("left", x < 120), ("centre", radius < 50)):
        seconds = [float(row["seconds"]) for row in rows if row["zone"] == zone]
        assert_allclose(sorted(seconds), sorted(inside.sum(axis=0) / 30), atol=0.15)
        assert sum(seconds) > 1
    layers.save(str(result.parent / "all.idtrack"), plugin=PLUGIN)
    assert idtrack.load(result.parent / "all.idtrack").annotations.zones == zones

    # Moving, deleting and undoing.
    analyst.press(dock.zones_fold.header)
    analyst.press(tools["select"])
    analyst.click((205, 35))
    analyst.drag((205, 35), (205, 135))
    assert_allclose(on_disk()["nest"], np.add(zones["nest"], (0, 100)), atol=1)
    assert "Out of date" in dock.stale.text()
    analyst.key("Delete")
    assert on_disk() == {name: zones[name] for name in ("left", "centre")}
    analyst.key("Escape", "Ctrl+Z", "Ctrl+Z")
    assert on_disk() == panel.lent.read() == zones and not dock.stale.isVisible()

    # What cannot be stored is told of, and taken back.
    analyst.type(panel.rows[0].name, "")
    panel.rows[0].name.editingFinished.emit()
    assert "has no name" in dock.message.text and panel.rows[0].name.text() == "left"
    review.review.reviewer.lock(True)
    analyst.press(panel.rows[0].remove)
    review.review.reviewer.lock(False)
    assert "taken back" in dock.message.text
    layers.selection.active = layers["zones"]
    layers["zones"].mode = "add_line"
    analyst.drag((130, 200), (200, 220))
    assert "encloses nothing" in dock.message.text and on_disk() == panel.lent.read() == zones

    analyst.type(panel.rows[0].name, "west")
    analyst.close_dock()
    assert "zones" not in layers and "west" in on_disk()
    analyst.open_dock()
    assert layers["zones"].nshapes == 3


def test_a_zone_repeats_in_every_arena(user, analyst, known_result):
    (known_result / "settings.toml").write_text(
        "[[regions]]\npoints = [[0, 0], [90, 0], [90, 60], [0, 60]]\nanimals = 1\ngrid = [1, 3]"
    )
    idtrack.load(known_result).annotate(zones={"top": [(35, 5.123), (55, 5), (45, 25)]})
    user.viewer.open(known_result, plugin=PLUGIN)
    dock, layers = analyst.open_dock(), user.viewer.layers
    analyst.select(dock.analysis, "Time in zones")
    analyst.press(dock.zones.rows[0].repeat)
    assert idtrack.load(known_result).annotations.repeated == ["top"]
    tips = [shape[2, ::-1] for shape in layers["repeated zones"].data]
    assert_allclose(tips, [(15, 25), (45, 25), (75, 25)])
    analyst.press(dock.zones.rows[0].remove)
    assert not idtrack.load(known_result).annotations.repeated
    assert not {"zones", "repeated zones"} & {layer.name for layer in layers}
