import pytest

from napari_idtrack.gui._launch import PLUGIN


@pytest.fixture
def analyst(user):
    """A second user of the same viewer, whose dock is the Analyse widget."""
    from qtpy.QtCore import QThreadPool

    analyst = type(user)(user.viewer, user.qtbot)

    def settle():
        # With no GPU, each move of a progress bar draws the whole window.
        user.qtbot.wait(5)
        QThreadPool.globalInstance().waitForDone()
        type(user).settle(analyst)

    def open_dock():
        analyst.dock = user.viewer.window.add_plugin_dock_widget(PLUGIN, "Analyse")[1]
        analyst.settle()
        return analyst.dock

    analyst.open_dock, analyst.settle = open_dock, settle
    yield analyst
    analyst.close_dock()
