"""The three ways to find animals, and choosing among them by evidence.

Start at `_choose.py`. It tries `_threshold.py`, then `_contrast.py` in the picture that
`_steady.py` has steadied, then `learning/`, and `_trial.py` scores each.
"""
