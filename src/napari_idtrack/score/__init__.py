"""Scores of a result against its corrections or a truth.

Private. Start at `_score.py`. The benchmarks reach the same scores through `_benchmark.py`.
"""
