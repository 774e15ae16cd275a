"""Track unmarked animals in video and keep their identities.

The names in ``__all__`` are the whole public API. They load on first use, so importing the
package brings in neither torch, Qt nor napari. `__init__.pyi` says where each one lives.

The examples in the docstrings take ``import napari_idtrack as idtrack``, ``np`` and ``Path`` as
given. ``fish.mp4`` shows three fish in 60 frames, ``fish.idtrack`` is its result, and ``tracking``
is that result, loaded.

To read the code, start at `pipeline/_pipeline.py` for the method, and at `_tracking.py` for what
can be done with a result.
"""

import lazy_loader

__version__ = "0.1.0"

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
