"""Results to look at: the overview, and videos with the identities or of each animal.

Private. Start at `_overview.py` or `_render.py`.
"""
