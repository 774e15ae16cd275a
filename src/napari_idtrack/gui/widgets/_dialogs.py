"""Asking for files and folders. No dialog runs an event loop of its own: each calls back."""

from collections.abc import Callable
from pathlib import Path

from qtpy.QtCore import Qt
from qtpy.QtWidgets import QFileDialog, QWidget

from ...video._paths import _natural
from ...video._recording import VIDEO_SUFFIXES

_Then = Callable[[list[Path]], object]
_Mode = QFileDialog.FileMode


def ask_video(parent: QWidget, title: str, start: Path | None, then: _Then) -> None:
    """Several files are the parts of one recording, in the order of their names."""
    patterns = " ".join(f"*{suffix} *{suffix.upper()}" for suffix in sorted(VIDEO_SUFFIXES))
    dialog = _dialog(parent, title, start, f"Videos ({patterns});;All files (*)", then)
    dialog.setOption(QFileDialog.Option.HideNameFilterDetails)
    dialog.setFileMode(_Mode.ExistingFiles)
    dialog.open()


def ask_file(parent: QWidget, title: str, start: Path, kinds: str, then: _Then) -> None:
    dialog = _dialog(parent, title, start, kinds, then)
    dialog.setFileMode(_Mode.ExistingFile)
    dialog.open()


def ask_folder(parent: QWidget, title: str, start: Path | None, then: _Then) -> None:
    dialog = _dialog(parent, title, start, "", then)
    dialog.setFileMode(_Mode.Directory)
    dialog.open()


def ask_name(
    parent: QWidget, title: str, offer: Path, kinds: str, then: Callable[[Path], object]
) -> None:
    """A name to write to. It gets the suffix of `offer` if it has none."""
    dialog = _dialog(parent, title, offer.parent, kinds, lambda paths: then(paths[0]))
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setDefaultSuffix(offer.suffix)
    dialog.selectFile(offer.name)
    dialog.open()


def unused(path: Path) -> Path:
    """`path`, or the first of name-2, name-3 and so on that is free."""
    number, free = 1, path
    while free.exists():
        number += 1
        free = path.with_stem(f"{path.stem}-{number}")
    return free


def _dialog(
    parent: QWidget, title: str, start: Path | None, kinds: str, then: _Then
) -> QFileDialog:
    dialog = QFileDialog(parent, title, str(start or ""), kinds)
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.accepted.connect(
        lambda: then([*map(Path, sorted(dialog.selectedFiles(), key=_natural))])
    )
    return dialog
