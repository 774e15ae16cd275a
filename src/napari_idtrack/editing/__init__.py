"""An open result: correcting it, saving it and finding its video.

Private. Start at `_open_result.py`, whose `OpenResult` is what the layers above work with.
"""
