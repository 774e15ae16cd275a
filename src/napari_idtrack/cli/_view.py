"""idtrack view"""

import argparse
from pathlib import Path

HELP = "open a video or a result in napari"


def describe(command: argparse.ArgumentParser) -> None:
    command.add_argument("path", nargs="?", type=Path, metavar="VIDEO | RESULT")


def run(options: argparse.Namespace) -> None:
    from ..base._files import whole_path
    from ..gui._launch import view

    view(options.path and whole_path(options.path))
