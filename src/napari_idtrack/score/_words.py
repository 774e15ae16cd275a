"""The scores in words, for the terminal and the dock alike."""

from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

from ._accuracy import CONFIDENT


class Line(NamedTuple):
    label: str
    value: str
    meaning: str


_SHARES = {
    "accuracy": ("Accuracy", "lone animals with the right identity"),
    "confident_accuracy": ("If confident", f"accuracy at a probability of {CONFIDENT} or more"),
    "individual_accuracy": ("Per animal", "the mean of the animals' own accuracies"),
    "not_identified": ("Not identified", "lone animals with no identity"),
    "misidentified": ("Misidentified", "wrong identities, of those given to lone animals"),
    "precision": ("Precision", "reported positions that are on an animal"),
    "recall": ("Recall", "true positions that were found"),
    "f1": ("F1", "the harmonic mean of precision and recall"),
    "idf1": ("IDF1", "as F1, but the identity must be right too"),
    "alone": ("Alone", "lone animals with their identity within a quarter of a body length"),
    "wrong": ("Elsewhere", "lone animals whose identity is reported somewhere else"),
    "touching": ("Touching", "as Alone, for animals that touch another"),
    "worst": ("Worst animal", "Alone, for the animal with the lowest"),
    "phantom": ("Phantom", "reported positions of an animal out of sight, or of none"),
}
_COUNTS = {
    "mostly_tracked": ("Mostly tracked", "animals found for 80% of their time or more"),
    "partly_tracked": ("Partly tracked", "animals found for 20% to 80% of their time"),
    "hardly_tracked": ("Hardly tracked", "animals found for under 20% of their time"),
    "fragmentations": ("Fragmentations", "times that an animal was lost and found again"),
    "identity_switches": ("ID switches", "times that an animal's identity changed"),
}


def subject(scores: dict[str, Any]) -> str:
    """What was scored."""
    (start, stop), frames, animals = scores["frames"], scores["scored_frames"], scores["animals"]
    sides = (
        f"The result against {Path(scores['truth']).name}"
        if scores["truth"]
        else "The automatic result against your corrections"
    )
    some = "" if frames == stop - start else f"{frames:,} of "
    return (
        f"{sides}: {len(animals)} animal{'s' * (len(animals) != 1)} in {some}frames "
        f"{start}-{stop}, within {scores['radius']:g} body lengths."
    )


def lines(scores: dict[str, Any]) -> tuple[list[Line], list[Line]]:
    """The shares, and the counts."""
    return (
        [Line(label, percent(scores[key]), what) for key, (label, what) in _SHARES.items()],
        [Line(label, f"{scores[key]:,}", what) for key, (label, what) in _COUNTS.items()],
    )


def percent(share: float | None) -> str:
    """Rounding never makes an imperfect score look perfect."""
    if share is None:
        return "n/a"
    return f"{min(max(share, 1e-5), 1 - 1e-5) if 0 < share < 1 else share:.3%}"


def as_text(scores: dict[str, Any]) -> str:
    text = [subject(scores), ""]
    text += [f"{label:<16}{value:>9}  {meaning}" for label, value, meaning in chain(*lines(scores))]
    named = scores["truth"] is not None
    text += ["", "Identity   Accuracy" + "  In the truth" * named]
    for animal in scores["animals"]:
        identity, accuracy = animal["identity"] or "none", percent(animal["accuracy"])
        text.append(f"{identity:>8}{accuracy:>11}" + f"  {animal['truth']}" * named)
    return "\n".join(text)
