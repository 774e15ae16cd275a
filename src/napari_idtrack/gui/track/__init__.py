"""The panels that set up a run and start it.

Private. Start at `_setup_panel.py`, then `_track_panel.py`.
"""
