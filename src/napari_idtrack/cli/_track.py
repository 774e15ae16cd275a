"""idtrack track"""

import argparse
from typing import get_args

from ..settings._settings import Settings
from ._outcome import summarise

HELP = "track a recording"
FLAGS = {
    "animals": "N",
    "detector": "NAME",
    "method": "NAME",
    "size": "NAME",
    "seed": "K",
    "device": "NAME",
    "fps": "RATE",
    "threads": "N",
}


def describe(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "video",
        nargs="+",
        metavar="VIDEO",
        help="a video, a TIFF stack or a folder of images; several are parts of one recording",
    )
    command.add_argument(
        "--out", metavar="DIR", help="the result folder (default: beside the video)"
    )
    add_tracking_options(command)


def add_tracking_options(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    for name, metavar in FLAGS.items():
        field = Settings.model_fields[name]
        kinds = field.annotation, *get_args(field.annotation)  # it may be optional
        words = [word for kind in kinds for word in get_args(kind) if isinstance(word, str)]
        add(f"--{name}", metavar="|".join(words) or metavar, help=field.description)
    add("--settings", metavar="FILE.toml", help="settings, which flags override")
    add(
        "--identities-from",
        metavar="RESULT",
        help="take the numbers and names from an earlier result of the same animals",
    )
    add(
        "--warm-start",
        metavar="RESULT",
        help="begin with the network of an earlier result, which may be of other animals",
    )
    add(
        "--detector-from",
        metavar="RESULT",
        help="find the animals as an earlier result of the same set-up did",
    )
    add("--overwrite", action="store_true", help="replace even a corrected result")
    add("--scheduler", metavar="ADDRESS", help="a dask scheduler, whose workers share the work")


def run(options: argparse.Namespace) -> None:
    from .._track import track
    from .._tracking import unwrap

    names = (
        *FLAGS,
        "out",
        "settings",
        "overwrite",
        "scheduler",
        "identities_from",
        "warm_start",
        "detector_from",
    )
    given = {name: getattr(options, name) for name in names}
    summarise(unwrap(track(options.video, progress=True, **given)))
