"""DeepLabCut's CSV for several animals, with one body part, the body's centre.

    scorer,napari-idtrack,napari-idtrack,napari-idtrack,...
    individuals,Ada,Ada,Ada,2,2,2
    bodyparts,centroid,centroid,centroid,...
    coords,x,y,likelihood,x,y,likelihood
    0,12.500,40.250,0.9990,,,

A line for each frame, from 0. A missing animal has empty cells, and the likelihood is the
probability of the identity. One animal gets the same four lines of header. There is never a byte
order mark, since readers look for `scorer` at the very start.
"""

from typing import BinaryIO

from ...base._progress import Work
from ...base._spreadsheets import cell, no_formula
from ._content import KEYPOINT, Content


def write_dlc(content: Content, file: BinaryIO) -> Work[None]:
    animals, length = content.xy.shape[1], content.length_format
    header = [
        "scorer" + ",napari-idtrack" * 3 * animals,
        "individuals" + "".join(f",{cell(label)}" * 3 for label in content.labels(no_formula)),
        "bodyparts" + f",{KEYPOINT}" * 3 * animals,
        "coords" + ",x,y,likelihood" * animals,
    ]
    file.write("".join(f"{line}\n" for line in header).encode())
    form = "%d" + f",{length},{length},%.4f" * animals + "\n"

    def text(frames: slice) -> str:
        rows = enumerate(content.triples(frames), frames.start)
        return "".join(form % (frame, *row) for frame, row in rows).replace("nan", "")

    yield from content.write_lines(file, text)
