"""From trajectories to findings: `paths_of` makes `Paths`, and an analysis makes `Findings`.

The names in ``__all__`` are the whole public API. They load on first use, from where
`__init__.pyi` says. Each analysis has a module of its name: start reading at `_kinematics.py`.

Lengths and speeds are in the unit of the `Paths`. Too little data raises `IdtrackError`.
docs/analysis.md and docs/networks.md define the columns of the tables.

In the examples, ``paths`` is two simulated minutes of four animals, each of which follows the one
before it, and ``trials`` is a list of three such.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
