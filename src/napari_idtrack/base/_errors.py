"""The error that users are meant to read."""


class IdtrackError(ValueError):
    """A problem that the user can mend. The message names the cause and the remedy.

    The `idtrack` command prints it, and exits with status 2.

    Examples
    --------
    >>> try:
    ...     tracking.swap(20, 1, 7)
    ... except idtrack.IdtrackError as error:
    ...     print(error)
    The identity cannot be 7: give a whole number from 1 to 3.
    """
