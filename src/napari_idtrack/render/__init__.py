"""Results as videos: identities drawn on the recording, or each animal cut out of it.

Private. Start at `_render.py`.
"""
