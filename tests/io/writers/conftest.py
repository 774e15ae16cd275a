import numpy as np
import pytest

from napari_idtrack.base._progress import run_to_end
from napari_idtrack.io.writers._export import export_steps
from napari_idtrack.io.writers._formats import FORMATS


@pytest.fixture
def tracking(annotated):
    return annotated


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
