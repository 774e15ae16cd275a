"""The panels that find errors and correct them.

Private. Start at `_review_panel.py`. `_reviewer.py` holds the state that they share.
"""
