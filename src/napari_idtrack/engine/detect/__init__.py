"""Frames to blobs: what all detectors share, from the samples to the stored pixels.

Private. Start at `_detector.py` for the blobs of one frame. The detectors are in `../detectors`.
"""
