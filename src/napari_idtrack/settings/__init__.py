"""The settings of a run, and their files: ours, and idtracker.ai's.

Private. Start at `_settings.py`, which declares each one for the command, the file, the form and
the docs.
"""
