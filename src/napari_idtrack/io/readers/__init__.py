"""Files of positions that people and other programs write. Private."""
