"""Our two widgets as tabs of one place. One above the other, neither fits a laptop's screen."""

from qtpy.QtCore import QObject, QTimer
from qtpy.QtWidgets import QDockWidget, QMainWindow, QWidget

_MARK = "idtrack_widget"


def share_place(widget: QWidget) -> None:
    """Call it as the widget is made. Once napari has docked it, it joins the other one."""
    widget.setProperty(_MARK, True)
    docked = QTimer(widget)  # type: ignore[arg-type]  # PyQt6's stubs want Self
    docked.setSingleShot(True)
    docked.timeout.connect(lambda: _join(widget))
    docked.start(0)


def partner(widget: QWidget) -> QWidget | None:
    """The other one, if it is open in the same window."""
    dock = _dock_of(widget)
    window = dock.parentWidget() if dock else None
    others = window.findChildren(QWidget) if window else []
    return next((other for other in others if other.property(_MARK) and other is not widget), None)


def _join(widget: QWidget) -> None:
    mine, theirs = _dock_of(widget), _dock_of(partner(widget))
    if not (mine and theirs) or theirs.isFloating() or theirs.isHidden():
        return
    window = mine.parentWidget()
    if isinstance(window, QMainWindow) and (
        window.dockWidgetArea(mine) == window.dockWidgetArea(theirs)
    ):
        window.tabifyDockWidget(theirs, mine)
        mine.show()
        mine.raise_()


def _dock_of(part: QObject | None) -> QDockWidget | None:
    while part is not None and not isinstance(part, QDockWidget):
        part = part.parent()
    return part
