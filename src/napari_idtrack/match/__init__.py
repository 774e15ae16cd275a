"""Recognising the same animals in two results.

Private. Start at `_match.py`, which compares the pictures that `_templates.py` makes. The papers'
methods are `_idmatcher.py` and `_fingerprint.py`.
"""
