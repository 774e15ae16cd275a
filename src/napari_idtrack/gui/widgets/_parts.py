"""The plain pieces from which the dock is laid out."""

from collections.abc import Callable

from qtpy.QtCore import QEvent, QObject, Qt, Signal
from qtpy.QtGui import QKeyEvent
from qtpy.QtWidgets import (
    QAbstractSpinBox,
    QComboBox,
    QFrame,
    QHBoxLayout,
    QLabel,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QSpinBox,
    QVBoxLayout,
    QWidget,
)

SPACING = 4
_FOLD_STYLE = "text-align: left; background: transparent; border: none; padding: 3px 0"


def button(text: str, action: Callable[[], object], tip: str = "") -> QPushButton:
    widget = QPushButton(text)
    widget.setToolTip(tip)
    widget.setFocusPolicy(Qt.FocusPolicy.TabFocus)  # after a click, the arrow keys still step
    widget.clicked.connect(lambda: action())
    return widget


def paragraph(text: str = "") -> QLabel:
    """Plain text that wraps, and never widens the dock."""
    return _wrapped(QLabel(text))


def _wrapped(label: QLabel) -> QLabel:
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setWordWrap(True)
    policy = label.sizePolicy()
    policy.setHorizontalPolicy(QSizePolicy.Policy.Ignored)
    label.setSizePolicy(policy)
    return label


def note(lines: int) -> QLabel:
    """A paragraph on a tint, with room for its longest text, so that nothing under it shifts."""
    label = _wrapped(_Lines(lines))
    label.setStyleSheet("background: rgba(128, 128, 128, 50); padding: 3px")
    label.setAlignment(Qt.AlignmentFlag.AlignTop)
    return label


def menu(choices: list[str], tip: str) -> QComboBox:
    widget = QComboBox()
    widget.addItems(choices)
    widget.setToolTip(tip)
    field(widget)
    return widget


def heading(text: str) -> QLabel:
    label = QLabel(text)
    label.setStyleSheet("font-weight: bold")
    return label


def counted(number: int, noun: str) -> str:
    """Such as '1 blob' or '2 blobs'."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def row(*widgets: QWidget, wide: QWidget | None = None) -> QWidget:
    """Side by side. Spare room goes to `wide`, or else to all alike."""
    box = QWidget()
    layout = QHBoxLayout(box)
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(SPACING)
    for widget in widgets:
        layout.addWidget(widget, int(wide is None or widget is wide))
    return box


def stack(box: QWidget, *widgets: QWidget, margin: int = 0) -> QVBoxLayout:
    """Lay these out in `box`, one under the other."""
    layout = QVBoxLayout(box)
    layout.setContentsMargins(margin, margin, margin, margin)
    layout.setSpacing(SPACING)
    for widget in widgets:
        layout.addWidget(widget)
    return layout


def page(scrolling: QWidget, pinned: QWidget) -> QWidget:
    """`pinned` stays in sight at the bottom, however much is unfolded above it."""
    area = QScrollArea()
    area.setWidgetResizable(True)
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    content = QWidget()
    stack(content, scrolling).addStretch()
    area.setWidget(content)
    box = QWidget()
    stack(box, area, pinned, margin=SPACING).setStretch(0, 1)
    return box


class Fold(QWidget):
    """Rare things, out of the way until their title is clicked."""

    def __init__(self, title: str, *widgets: QWidget, unfolded: bool = False) -> None:
        super().__init__()
        self._title, self._note = title, ""
        self.header = button("", self._show)
        self.header.setCheckable(True)
        self.header.setChecked(unfolded)
        self.header.setStyleSheet(_FOLD_STYLE)
        self._body = QWidget()
        stack(self._body, *widgets).setContentsMargins(SPACING, 0, 0, SPACING)
        stack(self, self.header, self._body)
        self._show()

    def note(self, text: str) -> None:
        """Say beside the title what is set inside, so that nothing acts unseen."""
        self._note = f"  ({text})" if text else ""
        self._show()

    def unfold(self, unfolded: bool) -> None:
        self.header.setChecked(unfolded)
        self._show()

    def _show(self) -> None:
        arrow = "\u25be" if self.header.isChecked() else "\u25b8"
        self.header.setText(f"{arrow} {self._title}{self._note}")
        self._body.setVisible(self.header.isChecked())


def field(widget: QWidget) -> None:
    """Let a spin box or menu be narrow, and leave it alone when the dock is scrolled past it."""
    widget.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
    widget.setStyleSheet("QAbstractSpinBox { min-width: 20px; padding: 1px 0 }")
    widget.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
    if isinstance(widget, QAbstractSpinBox):
        widget.setAlignment(Qt.AlignmentFlag.AlignCenter)
    widget.installEventFilter(_WheelGuard(widget))  # type: ignore[arg-type]


class _Lines(QLabel):
    """Its font is known only once napari's style has reached it."""

    def __init__(self, lines: int) -> None:
        super().__init__()
        self._lines = lines

    def heightForWidth(self, width: int) -> int:
        margins = self.contentsMargins()
        least = self._lines * self.fontMetrics().lineSpacing() + margins.top() + margins.bottom()
        return max(least + 1, super().heightForWidth(width))


class Number(QSpinBox):
    """A narrow spin box that keeps Enter from the viewer."""

    entered = Signal()

    def __init__(self) -> None:
        super().__init__()
        field(self)

    def begin(self, digit: str) -> None:
        """Take the keyboard, as if this had been typed here."""
        editor = self.lineEdit()
        assert editor is not None
        self.setFocus()
        editor.setText(digit)

    def keyPressEvent(self, event: QKeyEvent | None) -> None:
        if event and event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.interpretText()
            self.entered.emit()
        else:
            super().keyPressEvent(event)


class _WheelGuard(QObject):
    def eventFilter(self, watched: QObject | None, event: QEvent | None) -> bool:
        wheel = event is not None and event.type() == QEvent.Type.Wheel
        if event and wheel and isinstance(watched, QWidget) and not watched.hasFocus():
            event.ignore()
            return True
        return False
