"""Corrections and their history. Private."""
