"""Print the table of docs/filming.md: the real zebrafish, made smaller, blurred and compressed.

The alterations are those of Romero Ferrero (2021), section 2.4.8, with harsher compression added.
"""

from collections.abc import Iterator
from contextlib import closing

import cv2
import numpy as np
from inputs import CACHE, header, real, row, write_video

import napari_idtrack as idtrack
from napari_idtrack.score._benchmark import score
from napari_idtrack.video._recording import open_recording

CODECS = {
    "MPEG-4, best quality": ("mpeg4", {"qmin": "1", "qmax": "1"}),
    "H.264, CRF 0": ("libx264", {"crf": "0", "preset": "veryfast"}),
    **{
        f"H.264, CRF {crf}": ("libx264", {"crf": str(crf), "preset": "veryfast"})
        for crf in (23, 33, 43)
    },
}


def main() -> None:
    case, path = real("zebrafish8"), CACHE / "altered.mkv"
    CACHE.mkdir(parents=True, exist_ok=True)

    def frames() -> Iterator[np.ndarray]:
        with closing(open_recording(case.video)) as recording:
            yield from recording.grey(range(recording.frames))

    def report(name: str, factor: float = 1) -> None:
        tracking = idtrack.track(path, case.animals)
        idf1 = score(case.truth, (tracking.xy + 0.5) / factor - 0.5)["idf1"]
        length = round(float(case.truth["body_length"]) * factor)
        row(name, length, idf1, 100 * tracking.estimated_accuracy)

    header("Alteration", "Body length, px", "idf1", "Estimated accuracy")
    for factor in (1, 0.75, 0.5, 0.35, 0.25, 0.15):
        write_video(
            (
                cv2.resize(f, None, fx=factor, fy=factor, interpolation=cv2.INTER_AREA)
                for f in frames()
            ),
            path,
        )
        report(f"Resolution {factor}", factor)
    for sigma in (0.5, 1, 2, 3, 4, 5):
        write_video((cv2.GaussianBlur(f, (0, 0), sigma) for f in frames()), path)
        report(f"Blur of {sigma} px")
    for name, (codec, options) in CODECS.items():
        write_video(frames(), path, codec, **options)
        report(name)


if __name__ == "__main__":
    main()
