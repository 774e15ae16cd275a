"""Examples: the user shows the animals by clicking each one in a few frames."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from napari.components import ViewerModel
from qtpy.QtCore import Signal
from qtpy.QtWidgets import QPushButton, QWidget

from ...base._errors import IdtrackError
from ...settings._settings import MAX_ANIMALS, MAX_EXAMPLES, Example
from ..layers._video import show_frame
from ..review._keys import Key
from ..widgets._message import Message
from ..widgets._parts import Fold, button, counted, menu, note, paragraph, row, stack
from ._counts import guesses
from ._form import Form
from ._marks import Marks, Point
from ._preview import Preview

NEXT = Key("N", "Go to the frame where another example would help most")
CONFIRM = Key("Y", "The yellow marks are right as they are")
UNDO = Key("Ctrl+Z", "Undo the last change to the examples")

_TOO_MANY = f"There can be {MAX_EXAMPLES} examples. Go to one that you can spare, and clear it."
_SHORTEST, _LONGEST = 2, 5000  # pixels of a body


def teach_button(action: Callable[[], object]) -> QPushButton:
    widget = button("Show it the animals", action, "Click each animal in a few frames")
    widget.setStyleSheet("font-weight: bold; padding: 5px")
    return widget


class ExamplesPanel(QWidget):
    """Clicks on the picture make examples for as long as this is unfolded."""

    changed = Signal()

    def __init__(self, viewer: ViewerModel, form: Form, message: Message) -> None:
        super().__init__()
        self._viewer, self._form, self._message = viewer, form, message
        self._preview: Preview | None = None
        self._points: dict[int, list[Point]] = {}  # by frame
        self._history: list[tuple[int, list[Point] | None]] = []  # what each change replaced
        self._offered: list[int] = []  # the frames that NEXT has gone to
        self._guessed: dict[int, list[Point] | None] = {}  # in the last of them; None until known
        self._bound: list[Any] = []
        self.marks = Marks(self, viewer)
        self.state = note(3)
        self.state.setIndent(0)  # or a third line would shift the buttons under it
        self.next = NEXT.button("Next frame", self._go_on)
        self.confirm = CONFIRM.button("All right", self._confirm)
        self.empty = button("No animal", lambda: self._set([]), "No animal is in sight here")
        self.frames = menu([], "Go to one of your examples")
        self.remove = button("Clear", lambda: self._set(None), "Remove the marks of this frame")
        self.undo = UNDO.button("Undo", self._undo)
        self.length = paragraph()
        self.measure = button("Measure", self._show, "Drag along one animal, from end to end")
        self.measure.setCheckable(True)
        self.unmeasure = button("\u21ba", lambda: form.reset(["body_length"]), "Work it out")
        self.fixed = paragraph("The values set under Detection limit what examples can mend.")
        self.release = button("Estimate them", form.release, "Go back to their estimates")
        self._limits = row(self.fixed, self.release, wide=self.fixed)
        self.fold = Fold(
            "Examples",
            *(self.state, row(self.next, self.confirm, self.empty)),
            row(self.frames, self.remove, self.undo, wide=self.frames),
            *(row(self.length, self.measure, self.unmeasure, wide=self.length), self._limits),
        )
        stack(self, self.fold)

        self.fold.header.toggled.connect(self._unfolded)
        self.frames.activated.connect(lambda index: self.go(sorted(self._points)[index]))
        self.marks.clicked.connect(self._clicked)
        self.marks.measured.connect(self._measured)
        self.marks.removed.connect(lambda: self.fold.unfold(False))
        form.changed.connect(self._show)

    @property
    def shown_frames(self) -> list[int]:
        return sorted(self._points)

    @property
    def is_unfinished(self) -> bool:
        """Whether the user is still to take back a mark too many in this frame."""
        return self.fold.header.isChecked() and len(self._here) > (self._form.number or MAX_ANIMALS)

    def read(self) -> tuple[Example, ...]:
        return tuple(Example(frame=k, points=tuple(self._points[k])) for k in self.shown_frames)

    def load(self, examples: Sequence[Example]) -> None:
        """Of another video."""
        self._points = {example.frame: [*example.points] for example in examples}
        self._history, self._offered, self._guessed = [], [], {}
        self.fold.unfold(False)
        self._show()

    def add(self, examples: Sequence[Example]) -> None:
        """Each can be undone."""
        if len({*self._points, *(example.frame for example in examples)}) > MAX_EXAMPLES:
            self._refuse(_TOO_MANY)
            return
        for example in examples:
            self._history.append((example.frame, self._points.get(example.frame)))
            self._points[example.frame] = [*example.points]
        self._edited()

    def work_on(self, preview: Preview | None) -> None:
        """Listen to the viewer for the video of this preview; with None, let go of it."""
        keys: dict[Key, Callable[[], None]] = {
            NEXT: self._go_on,
            CONFIRM: self._confirm,
            UNDO: self._undo,
        }
        if self._preview:
            self._preview.detected.disconnect(self._detected)
            self._preview.changed.disconnect(self._show)
            self._viewer.dims.events.point.disconnect(self._show)
        for provider in self._bound:
            for key in keys:
                provider.bind_key(key.combination, None, overwrite=True)
        self._preview, self._bound = preview, []
        if preview:
            preview.detected.connect(self._detected)
            preview.changed.connect(self._show)
            self._viewer.dims.events.point.connect(self._show)
            # The selected layer is asked first, and the preview would take undo for itself.
            self._bound = [self._viewer, preview.layer, self.marks.layer]
        for provider in self._bound:
            for key, action in keys.items():
                provider.bind_key(key.combination, lambda _, act=action: act(), overwrite=True)
        self._show()

    def go(self, frame: int) -> None:
        if self._preview:
            show_frame(self._viewer, self._preview.layer, frame)

    @property
    def _frame(self) -> int:
        return self._preview.frame if self._preview else 0

    @property
    def _here(self) -> list[Point]:
        return self._points.get(self._frame, self._guessed.get(self._frame)) or []

    def _unfolded(self) -> None:
        self.measure.setChecked(False)
        self._show()

    def _clicked(self, point: Point) -> None:
        assert self._preview is not None
        height, width = self._preview.layer.data.shape[1:]
        points = self.marks.toggled(self._here, point)
        if self._form.number == 1:  # no other animal can be meant
            points = points[-1:]
        if point in points and not (0 <= point[0] < width and 0 <= point[1] < height):
            self._refuse("That click was outside the picture. Click on an animal.")
        elif len(points) > MAX_ANIMALS:
            self._refuse(f"A frame can have {MAX_ANIMALS} marks. Take one back first.")
        else:
            self._set(points or None)

    def _measured(self, length: float) -> None:
        if _SHORTEST <= length <= _LONGEST:
            self.measure.setChecked(False)
            self._form.override("body_length", round(length, 1))
        else:
            self._refuse("Press at one end of an animal, drag to its other end, and let go.")
        self._show()

    def _confirm(self) -> None:
        if self._frame not in self._points and self._here:
            self._set(self._here)

    def _set(self, points: list[Point] | None) -> None:
        """Of this frame. With None it is no example."""
        frame = self._frame
        if points is not None and frame not in self._points and len(self._points) >= MAX_EXAMPLES:
            self._refuse(_TOO_MANY)
            return
        self._guessed = {}
        if points != self._points.get(frame):
            self._history.append((frame, self._points.get(frame)))
        self._put(frame, points)

    def _undo(self) -> None:
        if self._history:
            frame, points = self._history.pop()
            self._put(frame, points)
            self.go(frame)

    def _put(self, frame: int, points: list[Point] | None) -> None:
        self._points.pop(frame, None)
        if points is not None:
            self._points[frame] = points
        self._edited()

    def _edited(self) -> None:
        self._show()
        self.changed.emit()

    def _go_on(self) -> None:
        assert self._preview is not None
        self.fold.unfold(True)
        frame = self._preview.most_helpful({*self._points, *self._offered})
        self._offered.append(frame)
        self._guessed = {frame: None}
        self.go(frame)
        self._preview.detect()

    def _detected(self, frame: int, labels: np.ndarray) -> None:
        preview = self._preview
        # Only once, or the guesses would shift under the user's hand.
        if preview and self._guessed == {frame: None}:
            area = preview.counts.area if preview.counts else None
            self._guessed[frame] = guesses(labels, area, self._form.number or preview.animals)
        self._show()

    def _refuse(self, text: str) -> None:
        self._message.tell(IdtrackError(text))

    def _show(self) -> None:
        frame, points, frames = self._frame, self._here, self.shown_frames
        clicking = self._preview is not None and self.fold.header.isChecked()
        guessed = bool(points) and frame not in self._points
        self.marks.listen(clicking)
        self.marks.measuring = self.measure.isChecked()
        self.marks.draw(points if clicking else [], guessed)
        self.fold.note(counted(len(frames), "frame") if frames else "")
        self.state.setText(self._advice(frame, len(points), guessed))
        self.confirm.setEnabled(guessed)
        self.empty.setEnabled(self._points.get(frame) != [])
        self.remove.setEnabled(guessed or frame in self._points)
        self.undo.setEnabled(bool(self._history))
        self.frames.clear()
        self.frames.setPlaceholderText("Go to an example" if frames else "No example yet")
        self.frames.addItems(
            [f"Frame {k}: {counted(len(self._points[k]), 'mark')}" for k in frames]
        )
        self.frames.setCurrentIndex(frames.index(frame) if frame in frames else -1)
        length = self._form.overrides.get("body_length")
        estimate = self._preview.estimate if self._preview else None
        guess = f"about {estimate.settings.body_length:.0f} px" if estimate else "unknown"
        self.length.setText(f"Body length: {f'{length:.0f} px' if length else guess}")
        self.unmeasure.setEnabled(bool(length))
        self._limits.setVisible(self._form.is_tuned)

    def _advice(self, frame: int, marks: int, guessed: bool) -> str:
        animals = self._form.number
        if self.measure.isChecked():
            return "Drag along one animal, from its nose to the end of its body."
        if guessed:
            return (
                "The yellow marks are guesses. Click a wrong one to remove it, and click each "
                f"animal that has none. If all are right, press {CONFIRM}."
            )
        if frame not in self._points:
            return "Click every animal that is in sight in this frame, anywhere on its body."
        if animals and marks > animals:
            return (
                f"{marks} marks are too many for {counted(animals, 'animal')}. Click a mark to "
                "take it back, or correct the number of animals."
            )
        if marks and marks != animals:
            return (
                f"{marks}{f' of {animals}' if animals else ''} marked. Click every other animal in "
                "sight: one without a mark is learned as floor. A second click takes a mark back."
            )
        done = "Every animal is marked." if marks else "You say that no animal is in this frame."
        if self._preview and self._preview.misses(self._here):
            return (
                f"{done} The preview does not fit your marks yet. Measure an animal, or "
                f"press {NEXT} and mark another frame."
            )
        return f"{done} Press {NEXT} to check the frame that is most in doubt."
