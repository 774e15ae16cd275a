"""The settings as a form, made from their declaration."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from magicgui.widgets import CheckBox, ComboBox, FloatSpinBox, LineEdit
from qtpy.QtCore import QObject, Signal
from qtpy.QtWidgets import QAbstractSpinBox, QGridLayout, QLabel, QWidget

from ...base._cores import available_cores
from ...base._errors import IdtrackError
from ...settings._cascade import LEARNING_RATES
from ...settings._settings import DETECTION, OF_CASCADE, OF_PUBLISHED, Settings, make_settings
from ..widgets._parts import SPACING, Fold, button, field, row, stack

_DECLARED = Settings.model_json_schema()["properties"]
_DEFAULTS = make_settings({}).model_dump()
# These have editors of their own.
_ELSEWHERE = ("animals", "regions", "intervals", "examples")
_LIMITING = frozenset(DETECTION) - {"body_length"}  # examples cannot change what these fix
# The values that adjust one detector, and would do something else to another.
_TUNING = _LIMITING - {"detector", "background"}
# Any other setting is shown with the rare ones, so that a new one needs no work here.
OTHER = tuple(name for name in _DECLARED if name not in DETECTION + _ELSEWHERE)
_FOLDED = tuple(name for name in OF_PUBLISHED if name != "size")


def help_of(name: str) -> str:
    """As rich text, which Qt wraps in a tooltip."""
    return f"<p>{'For cascade. ' * (name in OF_CASCADE)}{_DECLARED[name]['description']}</p>"


class Row:
    """One setting: its name, a magicgui widget for each of its values, and the way back."""

    def __init__(self, name: str, form: "Form") -> None:
        kind = _DECLARED[name].get("anyOf", [_DECLARED[name]])[0]
        self._whole = kind["type"] == "integer"
        self.label = QLabel(name.replace("_", " ").capitalize())
        self.widgets = [_widget(item, name in _FOLDED) for item in kind.get("prefixItems", [kind])]
        self.box = row(*(widget.native for widget in self.widgets))
        usual = "estimate" if _DEFAULTS[name] is None and name not in _FOLDED else "default"
        self.back = button("\u21ba", partial(form.reset, [name]), f"Go back to the {usual}")
        for widget in self.widgets:
            widget.changed.connect(lambda: form.override(name, self._value()))
        for part in (self.label, self.box):
            part.setToolTip(help_of(name))

    def show(self, value: Any, overridden: bool) -> None:
        self.back.setEnabled(overridden)
        self.label.setStyleSheet("font-weight: bold" if overridden else "")
        if value is None or value == self._value():  # setting it again would disturb typing
            return
        values = value if isinstance(value, tuple) else [value]
        for widget, item in zip(self.widgets, values, strict=True):
            with widget.changed.blocked():
                widget.value = item

    def _value(self) -> Any:
        values = tuple(int(w.value) if self._whole else w.value for w in self.widgets)
        return values if len(values) > 1 else values[0]


class Form(QObject):
    """Shows the estimates, and keeps apart from them what the user has set."""

    changed = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)  # type: ignore[arg-type]  # PyQt6's stubs want Self
        self.overrides: dict[str, Any] = {}
        self._estimates: dict[str, Any] = {}
        self._held: str | None = None  # the detector that was previewed when its tuning began
        self.rows = {name: Row(name, self) for name in DETECTION + OTHER}
        # Text, so that an impossible number is explained and not cut to a possible one.
        self.animals = LineEdit(tooltip=help_of("animals"))
        self.animals.changed.connect(self._typed)
        self.published = Fold("Parameters of the papers", self._grid(_FOLDED))
        self._show()

    @property
    def values(self) -> dict[str, Any]:
        """The overrides, with the detector that they were meant for, as long as they suit it."""
        detection = {name: self.overrides[name] for name in self.overrides.keys() & DETECTION}
        try:
            make_settings({"detector": self._held} | detection)
        except IdtrackError:
            return self.overrides
        return {"detector": self._held} | self.overrides

    @property
    def number(self) -> int | None:
        """Of animals, if a possible one is typed."""
        try:
            return make_settings({"animals": self.overrides.get("animals")}).animals
        except IdtrackError:
            return None

    @property
    def is_tuned(self) -> bool:
        """Whether anything but the body length is set under Detection."""
        return bool(self.overrides.keys() & _LIMITING)

    def release(self) -> None:
        """Go back to the estimates of all that `is_tuned` asks about."""
        self.reset([*_LIMITING])

    def table(self, names: Sequence[str]) -> QWidget:
        """Those that only a published method reads are folded away below the others."""
        if not {*names} & {*_FOLDED}:
            return self._grid(names)
        box = QWidget()
        stack(box, self._grid([name for name in names if name not in _FOLDED]), self.published)
        return box

    def _grid(self, names: Sequence[str]) -> QWidget:
        box = QWidget()
        grid = QGridLayout(box)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setSpacing(SPACING)
        grid.setColumnStretch(1, 1)
        for line, name in enumerate(names):
            parts = self.rows[name]
            for column, part in enumerate((parts.label, parts.box, parts.back)):
                grid.addWidget(part, line, column)
        return box

    def load(self, settings: Settings) -> None:
        """Take these as the overrides, and forget the estimates."""
        given = settings.model_dump(exclude_defaults=True, exclude=set(_ELSEWHERE) - {"animals"})
        self.overrides, self._estimates, self._held = given, {}, None
        with self.animals.changed.blocked():
            self.animals.value = str(settings.animals or "")
        self._show()

    def show_estimates(self, estimates: dict[str, Any]) -> None:
        self._estimates = estimates
        self._show()

    def override(self, name: str, value: Any) -> None:
        self._change(self.overrides | {name: value})

    def reset(self, names: Sequence[str]) -> None:
        self._change({k: v for k, v in self.overrides.items() if k not in names})

    def _typed(self) -> None:
        self.override("animals", self.animals.value.strip() or None)

    def _change(self, values: dict[str, Any]) -> None:
        overrides = {name: value for name, value in values.items() if value != _DEFAULTS[name]}
        if overrides.get("background") != self.overrides.get("background"):
            overrides.pop("intensity", None)  # its numbers now mean something else
        if not overrides.keys() & _TUNING:
            self._held = None
        elif not self.overrides.keys() & _TUNING:
            self._held = self._estimates.get("detector")
        self.overrides = overrides
        self._show()
        self.changed.emit()

    def _show(self) -> None:
        estimated = {k: v for k, v in self._estimates.items() if _DEFAULTS[k] is None}
        values = _DEFAULTS | estimated | {"threads": available_cores()} | self.overrides
        values |= LEARNING_RATES[str(values["size"])] | self.overrides
        changed = len(self.overrides.keys() & _FOLDED)
        self.published.note(f"{changed} set by you" if changed else "")
        values["blur"] = values["blur"] or 0
        # Only the threshold detector has an upper limit.
        self.rows["intensity"].widgets[1].enabled = values["detector"] in (None, "threshold")
        for name, parts in self.rows.items():
            parts.show(values[name], name in self.overrides)


def _widget(kind: dict[str, Any], fine: bool) -> Any:
    if kind["type"] == "boolean":
        return CheckBox(text="")
    widget = ComboBox(choices=kind["enum"]) if "enum" in kind else _number(kind, fine)
    field(widget.native)
    return widget


def _number(kind: dict[str, Any], fine: bool) -> FloatSpinBox:
    """Also for whole numbers, which may not fit Qt's 32 bits."""
    low = kind["minimum" if "minimum" in kind else "exclusiveMinimum"]
    high = kind["maximum" if "maximum" in kind else "exclusiveMaximum"]
    widget = FloatSpinBox(value=low, min=low, max=high, step=0.05 if high <= 1 else 1)
    if kind["type"] == "integer" or high > 1e6:
        widget.native.setDecimals(0)
    elif fine and high <= 1:  # rates and shares, such as 0.9995
        widget.native.setDecimals(5)
        widget.native.setMinimum(low)  # it was rounded to the decimals
        widget.native.setStepType(QAbstractSpinBox.StepType.AdaptiveDecimalStepType)
    else:
        widget.native.setDecimals(1 if 1 < high < 1e6 else 2)
    if kind["type"] == "number" and high > 1e6:
        widget.native.setButtonSymbols(QAbstractSpinBox.ButtonSymbols.NoButtons)  # for the digits
        widget.native.setStepType(QAbstractSpinBox.StepType.AdaptiveDecimalStepType)
    return widget
