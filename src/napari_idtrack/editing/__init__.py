"""An open result. Private."""
