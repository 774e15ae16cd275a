"""The panel for names, groups, set-up points and the scale.

Private. Start at `_annotations_panel.py`.
"""
