"""The result folder, and the Tracking object that users hold. Private."""
