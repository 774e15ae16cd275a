"""Applying corrections to a result in memory, and finding what to look at next.

Private. Start at `_corrected_grid.py` for corrections, undo and redo, and at `_doubts.py` for the
doubts.
"""
