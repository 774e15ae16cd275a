"""Rendering the characters of the identities before they are first drawn."""

from typing import Any

from napari.components import ViewerModel

from ..widgets._job import Turns

# vispy measures a line of any text by the letters.
_CHARACTERS = "0123456789? ÅÉÑŐjgpqy"


def render_glyphs(viewer: ViewerModel) -> Turns:
    """One a turn. The first drawing of a number would render them all, in a third of a second."""
    font = _canvas_font(viewer)
    for character in _CHARACTERS if font else "":
        font[character]
        yield


def _canvas_font(viewer: Any) -> Any:
    """napari has no public way to it. Without it, the glyphs are rendered as they are drawn."""
    try:
        fonts = viewer.window._qt_viewer.canvas.font_info()  # noqa: SLF001 (napari has no other way)
        return fonts.font_manager.get_font(fonts.face)
    except AttributeError:
        return None
