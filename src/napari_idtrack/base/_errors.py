"""The error that users are meant to read."""


class IdtrackError(ValueError):
    """A problem that the user can mend. The message names the cause and the remedy."""
