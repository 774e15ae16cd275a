"""Results as the files that other programs read: one module for each format."""
