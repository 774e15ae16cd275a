"""Reading the files of positions that people and other programs write: a module for each format.

Private. Start at `_read.py`, which tells the format from the content.
"""
