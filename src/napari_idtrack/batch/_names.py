"""Where the result of each video of a batch goes."""

import glob
import os
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from ..base._errors import IdtrackError
from ..base._files import whole_path
from ..result._folder import SUFFIX, default_folder


def listed(names: Sequence[str]) -> list[Path]:
    """Each video once. Wildcards are expanded, since the shells of Windows leave that undone."""
    videos: list[Path] = []
    for name in names:
        if not name:
            raise IdtrackError("One of the videos has an empty name. Check the command.")
        matches = [] if os.path.lexists(name) else sorted(glob.glob(os.path.expanduser(name)))
        videos += map(whole_path, matches or [name])
    return list(dict.fromkeys(videos))


def result_names(videos: Sequence[Path]) -> list[str]:
    """The stem of each, and as many of its folders in front as it takes to tell it from the rest.

    Letter case tells nothing apart, since it does not on every drive.
    """
    stems = [default_folder(video).name.removesuffix(SUFFIX) for video in videos]
    twins = _clashing([str(video.parent / stem) for video, stem in zip(videos, stems, strict=True)])
    names = [v.name if twin else stem for v, stem, twin in zip(videos, stems, twins, strict=True)]
    folders = [list(video.parent.parts[1:]) for video in videos]
    while longer := [i for i, clash in enumerate(_clashing(names)) if clash and folders[i]]:
        for i in longer:
            names[i] = f"{folders[i].pop()}_{names[i]}"
    if clashes := [str(v) for v, clash in zip(videos, _clashing(names), strict=True) if clash]:
        raise IdtrackError(f"{' and '.join(clashes)} would share one result. Rename one of them.")
    return [name + SUFFIX for name in names]


def _clashing(names: list[str]) -> list[bool]:
    counts = Counter(name.casefold() for name in names)
    return [counts[name.casefold()] > 1 for name in names]
