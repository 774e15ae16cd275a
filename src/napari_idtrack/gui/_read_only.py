"""Refusing napari's editing tools on layers that only show something."""

from napari.layers import Layer
from napari.utils.notifications import show_warning

RESULT_ADVICE = "To correct it, click an animal under Plugins > Track animals > Review."

_HARMLESS_MODES = ("pan_zoom", "pick")


def refuse(layer: Layer, advice: str) -> None:
    show_warning(f"'{layer.name}' cannot be edited. {advice}")


def refuse_tools(layer: Layer, advice: str) -> None:
    """Answer the choice of a tool with `advice`, which a greyed-out button could not give."""

    def put_back() -> None:
        if layer.mode not in _HARMLESS_MODES:
            layer.mode = "pan_zoom"
            refuse(layer, advice)

    layer.events.mode.connect(put_back, position="last")
