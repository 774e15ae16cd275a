"""From trajectories to findings: `paths_of` makes `Paths`, and an analysis makes `Findings`.

The names in ``__all__`` are the whole public API. They load on first use, from where
`__init__.pyi` says. Each analysis has a module of its name: start reading at `_kinematics.py`.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
