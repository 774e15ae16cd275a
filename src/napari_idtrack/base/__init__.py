"""What every layer uses: errors, progress, threads, memory and safe writing.

Private. Start at `_progress.py`: all long work in this package is a generator of its reports.
"""
