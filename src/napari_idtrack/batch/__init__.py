"""Many recordings with the same settings. Private."""
