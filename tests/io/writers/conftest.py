import av
import numpy as np
import pytest

import napari_idtrack as idtrack
from napari_idtrack.base._progress import run_to_end
from napari_idtrack.io.writers._export import export_steps
from napari_idtrack.io.writers._formats import FORMATS


@pytest.fixture
def tracking(known_result):
    """Annotated, with 4 pixels to the cm, and with a swap that its own table does not have."""
    tracking = idtrack.load(known_result)
    tracking.swap(10, 1, 2)
    tracking.annotate(
        names={1: "=1+1", 3: 'Müller, "nan" 5%'},
        groups={"treated": [1, 3], "a/b": [2]},
        points={"feeder": (12, 45.5), ".": [(10, 10), (63, 10)]},
        scale=(40, 10, "cm"),
    )
    return tracking


@pytest.fixture(params=[(True, False), (False, True)], ids=["as usual", "calibrated and seen"])
def case(request, tracking):
    """The options of an export, and the positions and probabilities that it must hold."""
    estimated, calibrated = request.param
    xy, probability = tracking.xy / (4 if calibrated else 1), tracking.probability.astype(float)
    if not estimated:  # the crossings of `known_result`, after the swap
        for frames, columns in ((slice(25, 27), [0, 1]), (slice(21, 24), [0, 2])):
            xy[frames, columns] = probability[frames, columns] = np.nan
    return {"estimated": estimated, "calibrated": calibrated}, xy, probability


@pytest.fixture
def export(tmp_path):
    def run(tracking, format, **options):
        path = tmp_path / "exports" / f"fish{FORMATS[format].ending}"
        return run_to_end(export_steps(tracking._result, path, format, **options))

    return run


@pytest.fixture(scope="session")
def film():
    """A function that writes RGB frames as a video, with no loss."""

    def write(path, images):
        with av.open(str(path), "w", "matroska") as container:
            stream = container.add_stream("ffv1", 30)
            stream.height, stream.width, stream.pix_fmt = *images[0].shape[:2], "bgr0"
            for image in images:
                container.mux(stream.encode(av.VideoFrame.from_ndarray(image, format="rgb24")))
            container.mux(stream.encode())
        return path

    return write
