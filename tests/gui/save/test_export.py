import av
import numpy as np
from numpy.testing import assert_allclose
from qtpy.QtWidgets import QDialog

import napari_idtrack as idtrack
from napari_idtrack.gui._launch import PLUGIN


def ask(user, words):
    """Click an entry of the menu, and give the dialog that it opens."""
    panel = user.dock.save
    user.press(panel.more)
    (action,) = [action for action in panel.menu.actions() if words in action.text()]
    user.click_on(panel.menu, panel.menu.actionGeometry(action).center())
    return next((box for box in panel.findChildren(QDialog) if box.isVisible()), None)


def test_exporting_rendering_and_dropping(user, result, video, notices):
    tracking = idtrack.load(result)
    tracking.annotate(scale=(40, 10, "cm"))
    panel = user.open(result).save

    dialog = ask(user, "Export")
    user.select(dialog.format, "idTracker text")
    user.press(dialog.calibrated)
    user.press(dialog.go)
    user.choose(result.with_name("mine"))
    rows = np.loadtxt(result.with_name("mine.txt"), skiprows=1)
    assert_allclose(rows[:, ::3], tracking.xy[..., 0] / 4, atol=1e-3)
    assert panel.state.text().startswith("Saved mine.txt.")

    # napari's own dialog follows that choice, and says so.
    user.viewer.layers.save(result.with_name("layer.txt"), selected=True, plugin=PLUGIN)
    assert result.with_name("layer.txt").read_text() == result.with_name("mine.txt").read_text()
    assert "layer.txt is in cm" in notices()[-1]

    ask(user, "trails")
    user.choose(result.with_name("drawn"))
    with av.open(str(result.with_name("drawn.mp4"))) as container:
        assert container.streams.video[0].frames == len(tracking.xy)
    ask(user, "each animal")
    user.choose(result.with_name("animals"))
    assert len(list(result.with_name("animals").glob("*.mp4"))) == 3

    dialog = ask(user, "Drop")
    assert not dialog.drop.isEnabled()
    user.press(dialog.boxes["stages"])
    user.press(dialog.drop)
    assert panel.state.text().startswith("Dropped ")
    assert not list(result.glob("*/*.stage")) and list(result.glob("*/runs.bin"))
    assert user.dock.message.text == ""
