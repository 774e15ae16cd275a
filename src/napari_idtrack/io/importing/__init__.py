"""Making a result of another program's trajectories, so that they can be reviewed.

Private. Start at `_importing.py`.
"""
