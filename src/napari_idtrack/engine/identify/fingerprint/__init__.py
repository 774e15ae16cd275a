"""The method of idTracker (Pérez-Escudero et al. 2014).

Private. Start at `_method.py`. Section numbers are those of the paper's Supplementary Note 2.
"""
