"""Blobs to bodies and fragments, with the evidence of motion.

Private. Start at `follow` in `_follow.py`.
"""
