"""Blobs to bodies and fragments, with the evidence of motion. Private."""
