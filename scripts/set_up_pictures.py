"""Remake the pictures of docs/examples.md, and that of the set-up in docs/napari.md.

It needs a display. On Linux without one:

    QT_QPA_PLATFORM=xcb xvfb-run -a -s "-screen 0 1600x1200x24" python scripts/set_up_pictures.py
"""

import shutil
import tempfile
from pathlib import Path

import napari
import numpy as np
from qtpy.QtWidgets import QOpenGLWidget
from review_pictures import photograph, settle

from napari_idtrack.base._progress import run_to_end
from napari_idtrack.gui._launch import PLUGIN, WIDGET
from napari_idtrack.simulate._render import render
from napari_idtrack.simulate._sample import SAMPLE, sample_video
from napari_idtrack.simulate._scenes import Scene

# No fish ever moves, so that all of them are taken for the floor.
RESTING = Scene(animals=4, frames=120, size=400, still=4)


def main(scratch: Path) -> None:
    napari.settings._SETTINGS = napari.settings.NapariSettings(config_path=None)
    viewer = napari.Viewer()
    viewer.window.resize(1366, 768)
    viewer.open(shutil.copy(run_to_end(sample_video()), scratch), plugin=PLUGIN)
    dock = viewer.window.add_plugin_dock_widget(PLUGIN, WIDGET)[1]
    setup, canvas = dock.setup, dock.window().findChild(QOpenGLWidget)
    setup.form.animals.value = str(SAMPLE.animals)
    settle(dock)
    viewer.reset_view()
    photograph(dock, "set-up", canvas, dock)

    viewer.layers.clear()
    viewer.open(run_to_end(render(RESTING, scratch, name="resting.mp4")), plugin=PLUGIN)
    settle(dock)
    setup.form.animals.value = str(RESTING.animals)
    photograph(dock, "examples-offer", canvas, dock)

    setup.teach.click()
    for x, y in np.load(scratch / "truth.npz")["xy"][setup.preview.frame].tolist():
        setup.examples.marks.clicked.emit((x, y))
    setup.examples.marks.measured.emit(RESTING.body_length)
    photograph(dock, "examples-marked", canvas, dock)
    setup.examples.next.click()
    photograph(dock, "examples-guesses", canvas, dock)

    while setup.examples.undo.isEnabled():  # or the examples would stay among the user's data
        setup.examples.undo.click()
    viewer.close()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))
