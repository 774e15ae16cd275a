"""What the user of a run is told: each cause, and a remedy."""

import json

import numpy as np

from ..engine.identify._methods import SIZED
from ..review._verdict import SURE_DETECTION, SURE_IDENTITIES
from ..settings._settings import Settings
from ..video._recording import listed_frames
from ._accuracy import Accuracy
from ._pipeline import Tracked
from ._remedies import remedy

_FEW_PIXELS = 100  # of one animal
_OFTEN = 0.2  # share of the frames
_NOTHING_LIKE_ANIMALS = 0.1  # see `Accuracy.explained`
_DOUBTFUL = (
    0.8  # trust in the blobs: below this, they say nothing of the animals' number or likeness
)
_WORTH_A_WORD = 0.01  # share of the animals' time
_SHAKE = (2.0, 0.1)  # pixels and body lengths: a camera that moves by less than either is still
_LISTED = 5  # identities


def troubles(tracked: Tracked, asked: Settings, accuracy: Accuracy) -> list[str]:
    """What makes the tracks doubtful, the gravest first. `asked` are the user's own settings."""
    used, cure = tracked.settings, remedy(asked, tracked.estimate)
    trust = accuracy.clean * accuracy.smooth * accuracy.explained
    if accuracy.explained < _NOTHING_LIKE_ANIMALS:
        return [f"No animal was found: what was followed is not like one. If there is one: {cure}"]
    # Where all the stated animals are seen well, what is left over may be more of them.
    trial = tracked.estimate.trial
    counted = trust > _DOUBTFUL or min(trial.present, trial.smooth) > _DOUBTFUL
    found, miscounts = [], _miscounts(tracked, accuracy) if counted else []
    if accuracy.detection < SURE_DETECTION and (faults := _faults(accuracy, not miscounts)):
        found.append(f"The animals were not always found rightly: {'; '.join(faults)}. {cure}")
    found = miscounts + found
    if not asked.animals and not asked.arena_sizes:
        found.append(
            f"The number of animals was not given, and was estimated at {used.animals}. "
            "If that is wrong, give the number and track again."
        )
    if accuracy.identities < SURE_IDENTITIES and trust > _DOUBTFUL:
        found.append(_why_unsure(tracked, accuracy))
    return found + _of_the_camera(tracked, accuracy)


def notes(tracked: Tracked, accuracy: Accuracy) -> list[str]:
    """What the user should know, though the tracks may be right."""
    said = (said for arena in tracked.arenas for said in json.loads(arena.extras.warnings))
    found = list(dict.fromkeys(said))
    if tracked.settings.size == "published" and tracked.settings.method not in SIZED:
        found.append("Only the methods cascade and heads have a published size, so it was ignored.")
    if len(blank := tracked.frames[tracked.scan.blank]):
        found.append(
            f"The picture is black or washed out at frame {listed_frames(blank)}, so nobody is "
            "seen there. To leave those frames out, give intervals."
        )
    animals = tracked.settings.animals or 1
    most = sum(np.bincount(arena.linked.bodies.frame).max() for arena in tracked.arenas)
    if most < animals and accuracy.detection >= SURE_DETECTION:
        found.append(
            f"At most {most} of the {animals} animals were seen at once. That is fine if some stay "
            "under a shelter. Otherwise correct the number."
        )
    return found


def _faults(accuracy: Accuracy, with_spare: bool) -> list[str]:
    faults, found = accuracy.faults, []
    for frames, words in (
        (faults.lost, "an animal is missing, and was not seen to leave or to hide"),
        (faults.false, "what is followed keeps still, and may be no animal"),
        (faults.partial, "a body is seen only in part, or its outline is unsteady"),
        (faults.merged, "a blob is too large or too small for the animals in it"),
    ):
        if (share := frames.sum() / faults.in_sight) > _WORTH_A_WORD / 2:
            whose = _identities(frames > frames.max() / 2) if len(frames) > 1 else ""
            found.append(
                (
                    share,
                    f"for {max(share, 0.01):.0%} of the time {words}" + f" ({whose})" * bool(whose),
                )
            )
    for share, words in (
        (accuracy.met, "some animals of the examples were not found"),
        (
            accuracy.explained if with_spare else 1,
            "much of what moves in the picture was not followed",
        ),
        (accuracy.named if with_spare else 1, "other things look and move like an animal"),
        (accuracy.clean if with_spare else 1, "many things that are no animal stand out as much"),
        (accuracy.smooth, "the outlines change too much from frame to frame"),
    ):
        if 1 - share > _WORTH_A_WORD / 2:
            found.append((1 - share, words))
    return [words for _, words in sorted(found, reverse=True)]


def _identities(chosen: np.ndarray) -> str:
    numbers = (np.flatnonzero(chosen) + 1).tolist()
    listed = ", ".join(map(str, numbers[:_LISTED])) + " and more" * (len(numbers) > _LISTED)
    return listed and f"{'identity' if len(numbers) == 1 else 'identities'} {listed}"


def _miscounts(tracked: Tracked, accuracy: Accuracy) -> list[str]:
    used, found = tracked.settings, []
    sizes = used.arena_sizes or [used.animals or 0]
    by_first = {arena.first_identity: arena.linked for arena in tracked.arenas}
    for number, (size, first) in enumerate(zip(sizes, np.cumsum([0, *sizes]), strict=False), 1):
        where = f" in arena {number}" if used.arena_sizes else ""
        if (linked := by_first.get(first)) is None:
            found.append(f"No animal was found{where}. Check its outline, or give examples.")
            continue
        most = np.bincount(linked.bodies.frame).max()
        if 2 * most < size:
            found.append(
                f"Far fewer animals were found{where} than the {size} stated: at most {most} at "
                "once. Unless the others hide or rest, correct the number and track again."
            )
        elif (
            most < size
            and accuracy.faults.lost[first : first + size].sum() > len(tracked.frames) / 2
        ):
            found.append(
                f"At most {most} of the {size} animals{where} were seen at once. Unless the others "
                "hide or rest, correct the number and track again."
            )
        if (spare := linked.surplus.lifelike.sum() / len(tracked.frames)) > _OFTEN:
            found.append(
                f"There seem to be more animals{where} than the {size} stated: on average "
                f"{spare:.1f} more blobs in each frame look and move like one. Check the number, "
                "or exclude reflections with a region."
            )
    return found


def _why_unsure(tracked: Tracked, accuracy: Accuracy) -> str:
    method = tracked.settings.method
    area = np.median(np.concatenate([arena.linked.area for arena in tracked.arenas]))
    if accuracy.detection < 1 - 2 * (1 - accuracy.identities) or accuracy.detection < _DOUBTFUL:
        cause, advice = "the animals are often lost or seen in part", "Mend that first"
    elif any(arena.strangers for arena in tracked.arenas):
        cause = "some come back into sight farther away than they could have gone"
        advice = "If other animals enter the picture, give the number of them all"
    elif method == "motion":
        cause = "motion alone cannot tell who is who after every crossing or pause"
        advice = "Use the default method, which also learns the animals' looks"
    elif method != "contrastive":
        cause = f"the method {method} cannot tell these animals apart everywhere"
        advice = "Try the default method, which also weighs motion"
    elif area < _FEW_PIXELS:
        cause = f"an animal has only about {area:.0f} pixels, too few to show how it differs"
        advice = "Raise the resolution, or film from closer"
    else:
        cause = "the animals look too alike in this video, or are too seldom apart"
        advice = "Film for longer, in sharper focus or with less compression"
    return (
        f"Some identities are uncertain: {cause}. {advice}, and check where the probability is low."
    )


def _of_the_camera(tracked: Tracked, accuracy: Accuracy) -> list[str]:
    used, shown, found = tracked.settings, ~tracked.scan.blank, []
    assert used.resolution and used.body_length
    shift = tracked.scan.shift[shown] / used.resolution
    away = np.hypot(*(shift - shift[0]).T)
    if len(moved := np.flatnonzero(away > max(_SHAKE[0], _SHAKE[1] * used.body_length))):
        found.append(
            f"The camera moves, first at frame {tracked.frames[shown][moved[0]]} and by up to "
            f"{away.max():.0f} pixels. Positions are those of each frame as it is shown, so "
            "speeds, distances and zones include that movement. Fix the camera, or track only an "
            "interval in which it is still."
        )
    repeats = float(np.median([arena.linked.repeats for arena in tracked.arenas]))
    if repeats and accuracy.detection > _DOUBTFUL:
        found.append(
            f"About {repeats:.0%} of the frames seem to repeat the picture before them. Speeds "
            "from one frame to the next are then zero or too high, though distances are right. "
            "Smooth the paths, or record at a rate that the camera keeps up with."
        )
    return found
