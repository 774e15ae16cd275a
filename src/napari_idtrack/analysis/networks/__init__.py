"""The networks that the analyses `attention` and `reactions` train.

Private. Start at `_turns.py` for the first, and at `_reactnet.py` for the second.
"""
