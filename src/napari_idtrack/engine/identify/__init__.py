"""Fragments to the evidence of looks. Private."""
