"""Reading the files of positions that people and other programs write.

Private. Start at `_read.py`, which tells the format from the content.
"""
