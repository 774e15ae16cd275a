"""Findings as a folder of tables and plots, with a page that shows them.

Private. Start at `_report.py`.
"""
