"""A quick and rough estimate, for the preview to show while the user clicks examples."""

from ...base._progress import Work
from ...settings._settings import Settings
from ...video._recording import Recording
from ..detect._samples import Samples, few_with_examples
from ._bench import Bench
from ._choose import choose
from ._estimate import Estimate


def first_answer(samples: Samples, recording: Recording, settings: Settings) -> Work[Estimate]:
    """From a few of the `samples` and the examples, at a low resolution and with no network."""
    few = yield from few_with_examples(samples, recording, settings)
    if settings.detectors != ["threshold"]:
        settings = settings.changed(detector="contrast")
    return (yield from choose(Bench(few, settings, hasty=True)))
