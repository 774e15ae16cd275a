"""Videos and paths with known truth, for the sample, the tests and the benchmarks.

Private. Start at `_scenes.py` for what a video shows, and at `_render.py` for how it is made.
"""
