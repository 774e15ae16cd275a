"""The napari plugin: the only code that imports Qt or napari.

Private. Start at `_dock.py`, which joins the panels of `track/`, `review/`, `annotate/` and
`save/`. `_analyse_dock.py` joins those of `analyse/`. All build on `layers/` and `widgets/`.
"""
