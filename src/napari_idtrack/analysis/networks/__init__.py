"""The networks that the analyses `attention` and `reactions` train.

Private. Start at `_turn_study.py` for the first, and at `_reactnet.py` for the second.
"""
