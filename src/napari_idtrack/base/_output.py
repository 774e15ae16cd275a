"""Printing a command's results."""

import errno
import os
import sys

_CLOSED_PIPE = (errno.EPIPE, errno.EINVAL)  # Windows reports the second


def say(line: str = "") -> None:
    """Print at once, since a log may hold both streams. If nobody reads on, the work goes on."""
    try:
        print(line, flush=True)
    except OSError as error:
        if error.errno not in _CLOSED_PIPE:
            raise
        # Such as into `head`. Python would flush once more on leaving.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
