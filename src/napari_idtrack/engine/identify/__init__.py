"""Telling the animals apart by their appearance.

Private. Start at `_methods.py`. The default method is `_contrastive.py`, and each published one has
a folder.
"""
