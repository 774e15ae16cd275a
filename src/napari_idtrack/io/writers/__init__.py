"""Results as the files that other programs read: a module for each format.

Private. Start at `_export.py`. `_formats.py` lists the formats.
"""
