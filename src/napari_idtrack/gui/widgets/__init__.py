"""The pieces from which the panels are built. They know nothing of tracking.

Private. Start at `_parts.py` for layout, and at `_job.py` for work in a thread.
"""
