"""Remake the pictures of docs/reviewing.md and docs/first-steps.md from the sample video.

It needs a display. On Linux without one:

    QT_QPA_PLATFORM=xcb xvfb-run -a -s "-screen 0 1600x1200x24" python scripts/review_pictures.py
"""

import shutil
import tempfile
from pathlib import Path

import napari
import numpy as np
from PIL import Image
from qtpy.QtCore import QEventLoop, QTimer
from qtpy.QtWidgets import QOpenGLWidget, QWidget

import napari_idtrack as idtrack
from napari_idtrack.base._progress import run_to_end
from napari_idtrack.gui._dock import Dock
from napari_idtrack.gui._launch import PLUGIN, WIDGET
from napari_idtrack.gui.widgets._job import Job
from napari_idtrack.review._identity_grid import SOURCES
from napari_idtrack.simulate._sample import SAMPLE, sample_video

IMAGES = Path(__file__).parents[1] / "docs" / "images"


def settle(dock: Dock) -> None:
    loop, timer = QEventLoop(), QTimer()
    timer.timeout.connect(lambda: any(job.busy for job in dock.findChildren(Job)) or loop.quit())
    timer.start(1000)
    loop.exec()


def photograph(dock: Dock, name: str, *widgets: QWidget) -> None:
    """The part of the window that holds these widgets."""
    settle(dock)
    window, path = dock.window(), IMAGES / f"{name}.png"
    boxes = [w.rect().translated(w.mapTo(window, w.rect().topLeft())) for w in widgets]
    window.grab(boxes[0].united(boxes[-1])).save(str(path))
    keep(path, name)


def keep(path: Path, name: str) -> None:
    """In few colours, to keep the file small."""
    with Image.open(path) as picture:
        small = picture.convert("RGB").quantize(255, Image.Quantize.MAXCOVERAGE, kmeans=3)
    small.save(IMAGES / f"{name}.png", optimize=True)


def main(scratch: Path) -> None:
    video = shutil.copy(run_to_end(sample_video()), scratch)
    keep(idtrack.track(video, SAMPLE.animals).folder / "overview.png", "overview")
    # Without looks, so that something is left in doubt.
    tracking = idtrack.track(video, SAMPLE.animals, method="motion")
    tracking.annotate(names={1: "Ada"})
    napari.settings._SETTINGS = napari.settings.NapariSettings(config_path=None)
    viewer = napari.Viewer()
    viewer.window.resize(1366, 768)
    viewer.open(tracking.folder, plugin=PLUGIN)
    dock = viewer.window.add_plugin_dock_widget(PLUGIN, WIDGET)[1]
    review, canvas = dock.review, dock.window().findChild(QOpenGLWidget)
    reviewer = review.reviewer
    settle(dock)

    review.doubts.go_on()
    photograph(dock, "review-doubt", canvas, dock)

    frame = SAMPLE.frames // 2
    reviewer.go(frame)
    viewer.reset_view()
    viewer.scene.camera.zoom *= 1.2
    for xy in tracking.xy[frame, [1, 5]]:
        reviewer.click(*xy)
    photograph(dock, "plugin", dock.window())

    # A frame with a crossing, a point that was dragged, and an animal that is called none.
    estimated = tracking._result.identities.source() == SOURCES.index("estimated")
    frames = np.flatnonzero(estimated.sum(axis=1) == 2)
    frame = int(frames[len(frames) // 2])
    xy, crossing = tracking.xy[frame], estimated[frame]
    near = np.argsort(np.hypot(*(xy - xy[crossing].mean(axis=0)).T))
    moved, discarded = near[~crossing[near]][:2].tolist()
    reviewer.find(frame, discarded + 1)
    review.mend.discard_picked()
    reviewer.find(frame, moved + 1)
    reviewer.drop(*xy[moved] + 2)
    shown = xy[near[:5]]
    viewer.scene.camera.center = tuple((shown.min(axis=0) + shown.max(axis=0))[::-1] / 2)
    viewer.scene.camera.zoom = canvas.width() / (np.ptp(shown, axis=0).max() + 90)
    photograph(dock, "review-points", canvas)
    viewer.close()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))
