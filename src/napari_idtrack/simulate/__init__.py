"""Videos with known truth. Private."""
