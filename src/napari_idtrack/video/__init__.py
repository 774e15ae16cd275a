"""Frame k of a recording, exactly: from video files, TIFF stacks, folders of images or arrays.

Private. Start at `_recording.py`.
"""
