"""What the analyses share: paths, time, motion, statistics, options and plots.

Private. Start at `_paths.py` and `_findings.py`, their input and output. `_registry.py` lists and
runs the analyses.
"""
