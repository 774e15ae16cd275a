"""What the user can do when the animals were not found, or not well."""

from ..base._errors import IdtrackError
from ..engine.detectors._estimate import Estimate
from ..settings._settings import DETECTION, Settings
from ..video._recording import Recording


def remedy(asked: Settings, estimate: Estimate) -> str:
    """A setting that the user gave is the first suspect."""
    if estimate.polarity_seen:
        return (
            f"The polarity was given as {asked.polarity}, but what moves is "
            f"{estimate.polarity_seen}. Leave the polarity and the intensity to be estimated."
        )
    changed = asked.model_dump(exclude_defaults=True, exclude={"body_length"})
    given = [name for name in DETECTION if name in changed]
    if given:
        return (
            f"What was given for {', '.join(given)} may not suit this video. Leave that to be "
            "estimated, and track again."
        )
    if estimate.taught:
        return "The detector that was taken from another video may not fit. Track without it."
    if asked.examples:
        return "Add examples in frames where it went wrong, and track again."
    return "Click the animals in a few frames under Set up, or give examples, and track again."


def nothing_found(recording: Recording, asked: Settings, estimate: Estimate) -> IdtrackError:
    return IdtrackError(
        f"No animal was found in {recording.paths[0].name}: nothing in it moves like one. "
        f"{remedy(asked, estimate)}"
    )
