"""Starting napari from the command line. Importing this loads neither napari nor Qt."""

import ctypes
import os
import sys
from importlib import import_module
from pathlib import Path

from ..base._errors import IdtrackError

PLUGIN, WIDGET = "napari-idtrack", "Track animals"


def has_display() -> bool:
    """Whether a window can be shown. Qt would end the process on finding that it cannot."""
    if os.environ.get("QT_QPA_PLATFORM") in ("offscreen", "minimal"):
        return False
    if sys.platform in ("win32", "darwin"):
        return "SSH_CONNECTION" not in os.environ
    if os.environ.get("WAYLAND_DISPLAY"):
        return True
    return bool(os.environ.get("DISPLAY")) and _x_answers()


def view(path: Path | None) -> None:
    """Show a video or a result, with the dock, until the user closes napari."""
    if sys.platform == "win32":
        import_module("torch")  # after Qt, its libraries can fail to load
    from .layers._opening import open_paths

    opened = None if path is None else open_paths([path])
    if not has_display():
        raise IdtrackError(
            "There is no display to open napari on. Run this on a desktop, or connect with "
            "ssh -X. idtrack track needs no display."
        )
    try:
        import_module("qtpy.QtWidgets")
    except ImportError as error:
        raise IdtrackError(
            f"Qt, which draws napari's window, cannot be loaded ({error}). "
            'Install it with: pip install "napari[pyqt6]"'
        ) from None
    import napari
    from qtpy.QtWidgets import QApplication

    from ._dock import Dock

    viewer = napari.Viewer()
    for layer in opened.layers() if opened else []:
        viewer.add_layer(layer)
    # Under the name that the Plugins menu gives it, or that would open a second one.
    viewer.window.add_dock_widget(Dock(viewer), name=f"{WIDGET} (idtrack)")
    QApplication.processEvents()  # the dock takes its room, and the picture must fit what is left
    viewer.reset_view()
    napari.run()


def _x_answers() -> bool:
    """DISPLAY outlives its server in tmux and in cluster jobs."""
    try:
        xcb = ctypes.CDLL("libxcb.so.1")
    except OSError:
        return False
    xcb.xcb_connect.restype = ctypes.c_void_p
    connection = ctypes.c_void_p(xcb.xcb_connect(None, None))
    failed = xcb.xcb_connection_has_error(connection)
    xcb.xcb_disconnect(connection)
    return not failed
