import shutil
from pathlib import Path

import numpy as np
import pytest

import napari_idtrack as idtrack
from napari_idtrack.base._progress import run_to_end
from napari_idtrack.gui._launch import PLUGIN, WIDGET, has_display
from napari_idtrack.simulate._render import render
from napari_idtrack.simulate._scenes import Scene

SCENE = Scene(animals=3, frames=150, size=240, body_length=36)
PATIENCE_MS = 180_000  # a first run compiles


@pytest.fixture(scope="session")
def filmed(tmp_path_factory):
    return run_to_end(render(SCENE, tmp_path_factory.mktemp("scene"), name="fish.mp4"))


@pytest.fixture(scope="session")
def truth(filmed):
    return dict(np.load(filmed.with_name("truth.npz")))


@pytest.fixture(scope="session")
def tracked(filmed, tmp_path_factory):
    """A result whose video is not where it was, so that each copy finds the one beside it."""
    video = Path(shutil.copy(filmed, tmp_path_factory.mktemp("tracked")))
    folder = idtrack.track(video, animals=SCENE.animals).folder
    video.unlink()
    return folder


@pytest.fixture
def video(filmed, tmp_path):
    return Path(shutil.copy(filmed, tmp_path))


@pytest.fixture
def result(tracked, video):
    return Path(shutil.copytree(tracked, video.with_suffix(".idtrack")))


@pytest.fixture(scope="session", autouse=True)
def unsaved_preferences():
    """Keep the tests away from the preferences of whoever runs them."""
    import napari.settings

    napari.settings._SETTINGS = napari.settings.NapariSettings(config_path=None)


@pytest.fixture(autouse=True)
def own_data(tmp_path_factory, monkeypatch):
    """Likewise from the examples that they have clicked."""
    folder = tmp_path_factory.mktemp("user")
    monkeypatch.setattr("platformdirs.user_data_path", lambda *names, **options: folder)


@pytest.fixture
def model():
    from napari.components import ViewerModel
    from npe2 import PluginManager

    PluginManager.instance().discover()  # only a full viewer does this by itself
    return ViewerModel()


@pytest.fixture
def notices():
    """The messages that napari would pop up."""
    from napari.utils.notifications import notification_manager

    start = len(notification_manager.records)
    return lambda: [record.message for record in notification_manager.records[start:]]


@pytest.fixture(scope="session")
def window(request):
    """One viewer for all tests, since it takes seconds to open."""
    if not has_display():
        pytest.skip("needs a display: run under xvfb-run, as `make test` does")
    request.getfixturevalue("qapp")
    import napari
    from qtpy.QtCore import Qt
    from qtpy.QtWidgets import QApplication

    QApplication.setAttribute(Qt.ApplicationAttribute.AA_DontUseNativeDialogs)
    viewer = napari.Viewer()
    viewer.window.resize(1366, 740)
    yield viewer
    viewer.close()


@pytest.fixture
def user(window, qtbot):
    user = User(window, qtbot)
    yield user
    user.close_dock()
    window.layers.clear()


class User:
    """Works the viewer with mouse and key events, as Qt would deliver them."""

    def __init__(self, viewer, qtbot):
        from qtpy.QtCore import Qt
        from qtpy.QtTest import QTest

        self.viewer, self.qtbot, self.dock = viewer, qtbot, None
        self._qt, self._test, self._left = Qt, QTest, Qt.MouseButton.LeftButton

    def open(self, path):
        """Open a file, and the dock if need be."""
        self.viewer.open(path, plugin=PLUGIN)
        dock = self.dock or self.open_dock()
        self.viewer.reset_view()
        self.settle()
        return dock

    def open_dock(self):
        self.dock = self.viewer.window.add_plugin_dock_widget(PLUGIN, WIDGET)[1]
        self.settle()
        return self.dock

    def close_dock(self):
        if self.dock is not None:
            self.viewer.window.remove_dock_widget(self.dock)
            self.settle()
            self.dock = None

    def settle(self):
        """Wait until the dock has no work left, nor any about to start."""
        from qtpy.QtCore import QTimer

        from napari_idtrack.gui.widgets._job import Job

        def idle():
            timers = [t for t in self.dock.findChildren(QTimer) if t.isSingleShot()]
            jobs = self.dock.findChildren(Job)
            return not any([job.busy for job in jobs] + [timer.isActive() for timer in timers])

        self.qtbot.wait(20)
        self.wait(idle)

    def wait(self, condition):
        self.qtbot.waitUntil(condition, timeout=PATIENCE_MS)

    def press(self, button, settle=True):
        from qtpy.QtCore import QPoint

        assert button.isVisible() and button.isEnabled()
        # Only the left end of a stretched check box or radio button takes a click.
        self._test.mouseClick(button, self._left, pos=QPoint(8, button.height() // 2))
        if settle:
            self.settle()

    def unfold(self, name):
        self.press(self.dock.setup.folds[name].header)

    def turn_to(self, tab):
        bar = self.dock.tabs.tabBar()
        self.click_on(bar, bar.tabRect(tab).center())

    def type(self, field, text):
        assert field.isVisible() and field.isEnabled()
        field.selectAll()
        self._test.keyClick(field, self._qt.Key.Key_Delete)
        self._test.keyClicks(field, str(text))
        self.settle()

    def select(self, menu, text):
        """Choose the entry of a menu that begins so."""
        row = menu.findText(text, self._qt.MatchFlag.MatchStartsWith)
        self._test.mouseClick(menu, self._left)
        menu.view().setCurrentIndex(menu.model().index(row, 0))
        self._test.keyClick(menu.view(), self._qt.Key.Key_Return)
        self.settle()
        assert menu.currentIndex() == row

    def key(self, *combinations, settle=True):
        from qtpy.QtGui import QKeySequence

        for combination in combinations:
            keys, focus = QKeySequence(combination)[0], self.dock.window().focusWidget()
            self._test.keyClick(focus, keys.key(), keys.keyboardModifiers())
            if settle:
                self.settle()

    def click_on(self, widget, point):
        self._test.mouseClick(widget, self._left, pos=point)
        self.settle()

    def sees(self, widget):
        """All of it, without scrolling."""
        return widget.visibleRegion().boundingRect() == widget.rect()

    def picked(self):
        return [pick.identity for pick in self.dock.review.reviewer.picks]

    def symbols(self):
        """Those of the points that are drawn, by their labels."""
        points = self.viewer.layers["identities"]
        return dict(zip(points._view_text, map(str, points._view_symbol), strict=True))

    def go_to(self, frame):
        self.viewer.dims.set_point(0, frame)
        self.settle()

    def click(self, xy, settle=True):
        self._test.mouseClick(self._canvas(), self._left, pos=self._on_screen(xy))
        if settle:
            self.settle()

    def double_click(self, xy):
        """Only the second click of one, which is all that Qt reports as a double click."""
        self._test.mouseDClick(self._canvas(), self._left, pos=self._on_screen(xy))

    def drag(self, start, end):
        canvas, way = self._canvas(), [self._on_screen(xy) for xy in np.linspace(start, end, 4)]
        self._test.mousePress(canvas, self._left, pos=way[0])
        for point in way[1:]:
            self.qtbot.wait(30)  # napari drops moves that come quicker
            self._test.mouseMove(canvas, point)
        self.qtbot.wait(30)
        self._test.mouseRelease(canvas, self._left, pos=way[-1])
        self.settle()

    def answer(self, text):
        """Press a button of the question that is open."""
        from qtpy.QtWidgets import QMessageBox

        (box,) = [box for box in self.dock.findChildren(QMessageBox) if box.isVisible()]
        self.press(next(button for button in box.buttons() if text in button.text()))

    def choose(self, path):
        """Type a name into the file dialog that is open."""
        from qtpy.QtWidgets import QFileDialog, QLineEdit

        (dialog,) = [box for box in self.dock.findChildren(QFileDialog) if box.isVisible()]
        dialog.findChild(QLineEdit, "fileNameEdit").setText(str(path))
        dialog.accept()
        self.settle()

    def _canvas(self):
        from qtpy.QtWidgets import QOpenGLWidget

        return self.dock.window().findChild(QOpenGLWidget)

    def _on_screen(self, xy):
        from qtpy.QtCore import QPoint

        canvas, camera = self._canvas(), self.viewer.scene.camera
        offset = (np.asarray(xy) - camera.center[:0:-1]) * camera.zoom
        return QPoint(
            *np.round(offset + np.array([canvas.width(), canvas.height()]) / 2).astype(int)
        )


@pytest.fixture
def shown():
    """Gives the (animals, 2) x, y of the points drawn, and checks the other layers by them."""

    def positions(viewer):
        labels, tracks, points = (viewer.layers[n] for n in ("blobs", "tracks", "identities"))
        frame, xy = viewer.dims.point[0], np.full((SCENE.animals, 2), np.nan)
        drawn = points._view_indices  # what napari has sliced, which is what it draws
        assert sorted(drawn) == list(np.flatnonzero(points.data[:, 0] == frame))
        for index, text in zip(drawn, points._view_text, strict=True):
            if not points.features["identity"][index]:  # a ring or a cross
                continue
            place, identity = points.data[index], int(text.split()[0])
            xy[identity - 1] = place[:0:-1]
            (vertex,) = np.flatnonzero(
                (tracks.data[:, 1] == frame) & (tracks.features["identity"] == identity)
            )
            np.testing.assert_allclose(tracks.data[vertex, 1:], place)
            colour = points.face_color[index]
            np.testing.assert_allclose(tracks.track_colors[vertex], colour, atol=0.005)
            np.testing.assert_allclose(labels.get_color(identity), colour, atol=0.005)
        return xy

    return positions


@pytest.fixture
def apart(truth):
    """A frame in the middle of the video in which no animal is near another."""
    xy = truth["xy"][30:120]
    distance = np.linalg.norm(xy[:, :, None] - xy[:, None], axis=-1) + 1e6 * np.eye(SCENE.animals)
    return 30 + int(distance.min(axis=(1, 2)).argmax())


@pytest.fixture
def table():
    """Reads a trajectories file as (frames, animals, 2) positions and (frames, animals) sources."""

    def read(path):
        rows = np.genfromtxt(path, delimiter=",", names=True, dtype=None, encoding="utf-8")
        rows = rows.reshape(SCENE.frames, SCENE.animals)
        return np.stack([rows["x"], rows["y"]], axis=-1), rows["source"]

    return read
