"""The method of idtracker.ai (Romero-Ferrero et al. 2018; Romero Ferrero 2021).

Private. Start at `_method.py`.
"""
