"""Refusing napari's editing tools on layers that only show something."""

from napari.layers import Layer
from napari.utils.notifications import show_warning

RESULT_ADVICE = (
    "To correct it, click an animal under Plugins > idtrack > Track animals > Review. Then type "
    "its identity, drag its point, or press Delete."
)

_HARMLESS_MODES = ("pan_zoom", "pick")
_PAINTING_OVERLAYS = ("polygon", "brush_stroke")


def refuse(layer: Layer, advice: str) -> None:
    show_warning(f"'{layer.name}' cannot be edited. {advice}")


def refuse_tools(layer: Layer, advice: str) -> None:
    """Answer the choice of a tool with `advice`, which a greyed-out button could not give."""

    def put_back() -> None:
        if layer.mode not in _HARMLESS_MODES:
            layer.mode = "pan_zoom"
            refuse(layer, advice)

    layer.events.mode.connect(put_back, position="last")
    # napari would build their visuals all the same, which is 40% of adding a Labels layer.
    for name, overlay in getattr(layer, "_overlays", {}).items():
        if name in _PAINTING_OVERLAYS:
            overlay.visible = False
