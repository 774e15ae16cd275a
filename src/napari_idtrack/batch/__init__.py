"""Many recordings with the same settings.

Private. Start at `_batch.py`.
"""
