"""Frames to blobs: the background, estimated settings and stored pixels.

Private. Start at `_estimate.py` for the settings, and at `_detector.py` for the blobs of one frame.
"""
