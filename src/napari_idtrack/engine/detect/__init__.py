"""Frames to blobs: the background, estimated settings and stored pixels. Private."""
