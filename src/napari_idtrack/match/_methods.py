"""The ways to match, by name, and what a published one returns. This loads quickly."""

from dataclasses import dataclass

DEFAULT = "discriminant"
# Each of the others is a module with `propose(a: Sightings, b: Sightings) -> Work[Proposal]`.
METHODS = (DEFAULT, "idmatcher", "fingerprint")
DESCRIPTION = (
    "discriminant allows strangers in both groups; idmatcher (idmatcher.ai) and fingerprint "
    "(idTracker) need all animals of the smaller group in the larger"
)
REJECTED = (
    "Each group may hold animals that the other lacks, or the videos may be too short or too "
    f"unlike. Try the method {DEFAULT}."
)


@dataclass(frozen=True)
class Proposal:
    """The outcome by the paper's own rule: a partner for all of the smaller group, or for none."""

    # By the identities in a and in b, the method's own figures for that pair.
    pairs: dict[tuple[int, int], dict[str, float]]
    warnings: list[str]
