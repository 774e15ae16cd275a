"""idtrack batch"""

import argparse
import sys

from ._track import FLAGS, add_tracking_options

HELP = "track many recordings alike"

_SOME_FAILED = 1


def describe(command: argparse.ArgumentParser) -> None:
    command.add_argument("video", nargs="+", metavar="VIDEO", help="each is a recording of its own")
    command.add_argument(
        "--out", metavar="DIR", required=True, help="the folder for the results and their summary"
    )
    add_tracking_options(command)
    command.add_argument(
        "--zones-from", metavar="RESULT", help="give every result the zones and scale of this one"
    )


def run(options: argparse.Namespace) -> int:
    from .._track import chosen_settings, refuse_examples_of_another
    from ..base._files import whole_path
    from ..batch._batch import batch
    from ..pipeline._transfer import TransferOptions

    settings = chosen_settings(options.settings, {name: getattr(options, name) for name in FLAGS})
    if settings.examples:
        videos = [whole_path(name) for name in options.video]
        refuse_examples_of_another(whole_path(options.settings).parent, videos)
    out = whole_path(options.out)
    earlier = TransferOptions.named(
        options.identities_from, options.warm_start, options.detector_from
    )
    zones = None if options.zones_from is None else whole_path(options.zones_from)
    failed = batch(
        options.video, out, settings, options.overwrite, options.scheduler, earlier, zones
    )
    if failed:
        print(f"idtrack: Not tracked: {', '.join(map(str, failed))}", file=sys.stderr)
    return _SOME_FAILED if failed else 0
