"""Progress on standard error."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from tqdm import tqdm

from ._progress import Progress

_KNOWN, _UNKNOWN = "{desc} {percentage:3.0f}%|{bar}| {elapsed}", "{desc} {elapsed}"
_QUIET_SECONDS = 2  # of the first stage, so that a mistake that it finds is the only line


@contextmanager
def progress_bar(shown: bool = True) -> Iterator[Callable[[Progress], None]]:
    """A function that shows progress as a bar on a terminal, and elsewhere as a line a stage."""
    on_terminal = shown and sys.stderr is not None and sys.stderr.isatty()
    met: set[str] = set()
    named: set[str] = set()
    quiet_until = time.monotonic() + _QUIET_SECONDS
    with tqdm(disable=not on_terminal, leave=False, bar_format=_UNKNOWN, miniters=0) as bar:

        def show(progress: Progress) -> None:
            if on_terminal:
                bar.desc, bar.n, bar.total = progress.stage, progress.done, progress.total
                bar.bar_format = _KNOWN if progress.total else _UNKNOWN
                bar.update(0)
            elif shown and progress.stage not in named:
                met.add(progress.stage)
                if len(met) > 1 or time.monotonic() > quiet_until:
                    named.add(progress.stage)
                    print(progress.stage, file=sys.stderr, flush=True)

        yield show
