"""Videos and results as napari layers.

Private. Start at `_video.py` for a recording, and at `_overlay.py` for the result over it.
"""
