"""idtrack simulate"""

import argparse
import os

from ..base._errors import IdtrackError
from ..base._output import say

HELP = "make a video of simulated animals, with their true positions"

_VIDEO = "video.mp4"


def describe(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("scene", metavar="SCENE", help="such as sample, fish10, fish60, flies30 or shelter")
    add("out", metavar="DIR", help="the folder for video.mp4 and truth.npz")
    add("--seed", type=int, default=0, metavar="K", help="picks the animals (default: 0)")
    add(
        "--day",
        type=int,
        default=0,
        metavar="D",
        help="another day shows the same animals on other paths, under other light (default: 0)",
    )


def run(options: argparse.Namespace) -> None:
    from ..base._progress import run_to_end
    from ..base._progress_bar import progress_bar
    from ..editing._destination import named_path
    from ..simulate._render import TRUTH_NAME, render
    from ..simulate._scenes import SCENES

    if options.scene not in SCENES:
        raise IdtrackError(
            f"There is no scene named {options.scene!r}. Choose one of {', '.join(SCENES)}."
        )
    if min(options.seed, options.day) < 0:
        raise IdtrackError("The seed and the day cannot be negative. Give whole numbers from 0.")
    folder = named_path(options.out)
    for path in (folder / _VIDEO, folder / TRUTH_NAME):
        if os.path.lexists(path):
            raise IdtrackError(f"{path} would be replaced. Choose another folder, or remove it.")
    with progress_bar() as show:
        work = render(SCENES[options.scene], folder, options.seed, options.day, name=_VIDEO)
        say(f"Wrote {run_to_end(work, show)} and {TRUTH_NAME}")
