"""Layers that go to another frame without the work that napari spends on what stays the same.

At each step napari places every layer anew, measures its extent, makes its thumbnail and paints
the layer list. It has no public way to leave that out, so private methods are overridden here.
Where napari has renamed one, a step is only slower.
"""

import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from functools import cache
from typing import Any, TypeVar

from napari import layers
from napari.components import Dims

Kind = TypeVar("Kind", bound=type)

_REST_SECONDS = 0.3  # without a step, after which the thumbnail catches up

_last_slice: list[Any] = [None, None]  # what was asked, and the answer


class Light(layers.Layer):
    """Comes first among the bases of a layer."""

    in_place = False  # for the moment, only what the layer shows can change, and not where
    _same_data = False
    _view: object = None  # the axes and units in which a viewer last asked for a slice
    _to_world: Any = None  # forgotten with the extent, as happens whenever the layer is moved
    _thumbnail_due: float | None = None

    @contextmanager
    def lightly(self, same_data: bool = False) -> Iterator[None]:
        """For changes that leave the layer's name, place and visibility as they are."""
        before = self.in_place, self._same_data
        self.in_place, self._same_data = self._view is not None, same_data
        try:
            with self.events.blocker():  # only for those who listen to all events: the layer list
                yield
        finally:
            self.in_place, self._same_data = before

    def _slice_dims(self, dims: Dims, *more: Any, **options: Any) -> None:
        before, self._view = self._view, (dims.ndisplay, dims.order, dims.units)
        with self.lightly(same_data=True) if self._view == before else nullcontext():
            super()._slice_dims(dims, *more, **options)

    def _get_layer_slicing_state(self, *more: Any, **options: Any) -> Any:
        state: Any = super()._get_layer_slicing_state(*more, **options)  # type: ignore[safe-super]
        state.__class__ = _sharing_slices(state.__class__)
        return state

    def _set_highlight(self, *more: Any, **options: Any) -> None:
        if not self._same_data or getattr(self, "selected_data", None):
            super()._set_highlight(*more, **options)

    @property
    def _data_to_world(self) -> Any:
        if not self.in_place:
            return super()._data_to_world
        if self._to_world is None:
            self._to_world = super()._data_to_world
        return self._to_world

    def _clear_extent(self) -> None:
        if not self._same_data:
            self._to_world = None
            super()._clear_extent()

    def _update_thumbnail(self) -> None:
        if self.in_place and (self._thumbnail_due is not None or self._look_again()):
            self._thumbnail_due = time.monotonic() + _REST_SECONDS
        else:
            super()._update_thumbnail()  # type: ignore[safe-super]

    def _look_again(self) -> bool:
        """False without a window, where no timer would run out."""
        with suppress(ImportError):
            from qtpy.QtCore import QCoreApplication, QTimer

            if QCoreApplication.instance():
                QTimer.singleShot(round(1000 * _REST_SECONDS), self._catch_up)
                return True
        return False

    def _catch_up(self) -> None:
        if time.monotonic() < (self._thumbnail_due or 0):
            self._look_again()
        else:
            self._thumbnail_due = None
            if self.visible:  # a hidden layer holds no frame
                self._update_thumbnail()


@cache
def _sharing_slices(usual: Any) -> Any:
    """Each layer asks several times a step where it is sliced, and all get the same answer."""

    class Sharing(usual):
        @property
        def data_slice(self) -> Any:
            layer = self.layer
            try:
                placed = layer.in_place and layer._data_to_world.affine_matrix.tobytes()  # noqa: SLF001
                question = self._slice_input, placed, self._units, layer.units
            except AttributeError:
                placed = False
            if not placed:
                return super().data_slice
            if _last_slice[0] != question:
                _last_slice[:] = question, super().data_slice
            return _last_slice[1]

    return Sharing


def light_visual(kind: Kind) -> Kind:
    """For a class of `Light` layer: its visual stays where it is while the layer does."""
    with suppress(ImportError, StopIteration):
        from napari._vispy.utils.visual import layer_to_visual

        usual: Any = next(layer_to_visual[base] for base in kind.mro() if base in layer_to_visual)

        class LightVisual(usual):  # type: ignore[misc]
            _placed = None  # an image has a node for each type of data
            _empty: bool | None = None  # napari gives no size to the markers of an empty layer

            def _on_matrix_change(self) -> None:
                if not (self.layer.in_place and self.node is self._placed):
                    self._placed = self.node
                    super()._on_matrix_change()

            def reset(self) -> None:
                """Points call this for new data, but mostly only their text has to follow."""
                was_empty, self._empty = self._empty, not len(self.layer.data)
                alike = self.layer.in_place and was_empty == self._empty
                if alike and hasattr(self, "_update_text"):
                    self._update_text()
                else:
                    super().reset()

        layer_to_visual[kind] = LightVisual
    return kind


# napari takes a layer's type from the name of its class.
@light_visual
class Image(Light, layers.Image):
    pass


@light_visual
class Labels(Light, layers.Labels):
    pass
