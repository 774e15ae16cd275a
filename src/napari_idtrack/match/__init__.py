"""Recognising the same animals in two results.

Private. Start at `_match.py`, which compares the pictures that `_templates.py` makes.
`_published.py` runs the papers' methods, `_idmatcher.py` and `_fingerprint.py`.
"""
