"""idTracker (Pérez-Escudero et al. 2014). Section numbers are those of its Supplementary Note 2."""
