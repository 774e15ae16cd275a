"""Frame k of a recording, exactly. Private."""
