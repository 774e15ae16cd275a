"""The parts of the Analyse widget: its form, its work and its views.

Private. Start at `_analysing.py`.
"""
