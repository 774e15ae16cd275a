"""A rim around each letter of a layer's text, so that it can be read on any animal and floor."""

from contextlib import suppress
from typing import Any, TypeVar

Kind = TypeVar("Kind", bound=type)

# These replace the last lines of vispy's shader. `distance` is 0.5 at a letter's edge, and falls
# to 0 an eighth of its height away.
_PLAIN = "if (alpha <= 0) discard;", "gl_FragColor = vec4(v_color.rgb, v_color.a * alpha);"
_RIMMED = (
    "float rim = max(alpha, smoothstep(0.01, 0.12, distance)); if (rim <= 0.0) discard;",
    "vec3 opposite = vec3(step(dot(v_color.rgb, vec3(0.3, 0.59, 0.11)), 0.5));"
    "gl_FragColor = vec4(mix(opposite, v_color.rgb, alpha), v_color.a * rim);",
)


def give_halo(kind: Kind) -> Kind:
    """To the text of this class of Points layer. napari has no public way to it.

    Where napari or vispy has changed, the text stays plain.
    """
    with suppress(ImportError):
        from napari._vispy.layers.points import VispyPointsLayer
        from napari._vispy.utils.visual import layer_to_visual

        class RimmedPoints(VispyPointsLayer):
            def __init__(self, *arguments: Any, **options: Any) -> None:
                super().__init__(*arguments, **options)
                with suppress(AttributeError):
                    _add_rim(self.node.text)

        layer_to_visual[kind] = RimmedPoints
    return kind


def _add_rim(text: Any) -> None:
    code = text.view_program.frag.code
    if all(line in code for line in _PLAIN):
        for plain, rimmed in zip(_PLAIN, _RIMMED, strict=True):
            code = code.replace(plain, rimmed)
        text.shared_program.frag = code
