"""The computation of tracking. It knows neither result folders nor windows.

Private. Read the folders in the order of the data: `detect/`, `link/`, then `identify/`, which
calls `solve/`. `pipeline/_pipeline.py` joins them.
"""
