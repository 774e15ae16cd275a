"""Whether, and when, each animal reacts to each onset of a stimulus."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from ..base._errors import IdtrackError
from ..base._progress import Progress, Work
from ..settings._settings import Settings, make_settings
from ._aligned import FEWEST_TO_DIFFER, apart, moments_around
from ._around_reactions import around_reactions_steps
from ._attention_shares import attend_steps, shares_steps
from ._onsets import NO_LIGHT, find_onsets_steps
from .core._clock import frames_at, known_mean, usual_step
from .core._findings import Findings, animal_table, group_table
from .core._nearest import places_of
from .core._paths import Paths
from .core._plots import animal_bars, panels, plot
from .core._registry import run_analysis
from .core._statistics import LEVEL, p_text, permutation_test
from .networks._device import device_steps
from .networks._react_inputs import react_inputs
from .networks._turn_study import TurnStudy, study_steps

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LEAD, _QUICKEST = 0.47, 0.0625  # seconds: watched before an onset, and before any reaction
_FEWEST_MOMENTS = 8  # in a window
_FEWEST_PATHS = 18  # of one animal around one onset
_LEAST_COVER = 0.8  # of each window, in which an animal must be measured
_WATCHED = 3  # moments with no gap before a reaction, for its time to be known
_MOST_CURVES = 200


def reactions(
    paths: Paths,
    *,
    light: Any = None,
    onsets: Sequence[int] | None = None,
    window: float = 4.0,
    point: Any = None,
    threshold: float = 0.8,
    attention: bool = False,
    horizon: float = 0.5,
    neighbours: int = 9,
    margin: float = 0.2,
    min_speed: float | None = None,
    focal: str | None = None,
    size: str = "quick",
    device: str = "auto",
    seed: int = 0,
) -> Findings:
    """Reaction times, by ReactNet (Romero Ferrero 2021).

    A network learns to tell from an animal's path whether the stimulus has begun. The animal has
    reacted once the network is sure of that.

    Parameters
    ----------
    paths
        One trial, from `paths_of`.
    light, onsets, window
        As in `stimulus`. It takes six onsets that are two windows apart.
    point
        A set-up point's name, or (x, y) in pixels, that the animals may approach or flee.
    threshold
        The probability that counts as sure.
    attention
        Also train the attention network, and align the attention to the reactions.
    horizon, neighbours, margin, min_speed, focal
        For that network, as in the analysis `attention`.
    size
        "quick", or "published" for the thesis's networks and training, which take far longer and
        need `point`.
    device
        Where training runs: "auto", "cpu", "cuda" or "mps".
    seed
        The seed of its random numbers.

    Returns
    -------
    Findings
        Tables "times", "animals", "groups" and "onsets". The array "seconds" has the (onsets,
        animals) reaction times, and "probability" a curve over the array "time" for each. If there
        are reactions in the first half of the window, also the tables "aligned" and "tests"; with
        two groups "differences"; and with `attention` "shares", "sequence" and "excess".

    Examples
    --------
    >>> found = analysis.reactions(paths, onsets=range(100, 1800, 300), window=0.5)
    >>> found.sentences[0]
    'No reaction to the stimulus stands out from chance, ...'
    """
    return run_analysis("reactions", paths, locals())


def reactions_steps(
    paths: Paths,
    *,
    light: Any,
    onsets: Sequence[int] | None,
    window: float,
    point: Any,
    threshold: float,
    attention: bool,
    size: str,
    device: str,
    seed: int,
    **turning: Any,
) -> Work[Findings]:
    settings = make_settings({"size": size, "device": device, "seed": seed})
    step = usual_step(paths)
    places = [] if point is None else [*places_of(paths, point).values()]
    if (published := size == "published") and not places:
        raise IdtrackError(
            "At the published size, ReactNet sees each path from the place of the stimulus. Give "
            "the option point, or use the size quick."
        )
    frames = (yield from find_onsets_steps(paths, light, onsets)).frames
    if not len(frames):
        raise IdtrackError(NO_LIGHT)
    used, side = apart(paths.times[frames], 2 * window), round(window / step)
    if side < _FEWEST_MOMENTS:
        raise IdtrackError(
            f"A window of {window:g} s holds too few frames to see a reaction in. Give at least "
            f"{_FEWEST_MOMENTS * step:.3g} s."
        )
    yield Progress("Aligning")
    frames = frames[used]
    if len(frames) < FEWEST_TO_DIFFER:
        raise IdtrackError(
            f"ReactNet needs {FEWEST_TO_DIFFER} onsets that are two windows ({2 * window:g} s) "
            f"apart, and there are {len(frames)}. Use more stimuli, or a shorter window."
        )
    moments = np.arange(-side, side) * step
    aligned = frames_at(paths, paths.times[frames, None] + moments)
    inputs = react_inputs(paths, places, aligned, published)
    seen = np.isfinite(inputs[..., 0])
    usable = np.minimum(seen[..., :side].mean(-1), seen[..., side:].mean(-1)) >= _LEAST_COVER
    if usable.any(axis=1).sum() < FEWEST_TO_DIFFER or usable.sum() < _FEWEST_PATHS:
        raise IdtrackError(
            f"ReactNet needs {_FEWEST_PATHS} paths, from {FEWEST_TO_DIFFER} onsets, in which an "
            f"animal is seen for most of the {window:g} s on both sides. There are {usable.sum()} "
            f"from {usable.any(axis=1).sum()}. Use more stimuli or animals, or a shorter window."
        )
    if not published:
        inputs -= np.nanmean(inputs[usable], axis=(0, 1))
        inputs /= np.nanstd(inputs[usable], axis=(0, 1)) + 1e-3
    study = None
    if attention:  # before any training, so that too few turns are refused at once
        study = yield from study_steps(paths, published=published, seed=seed, **turning)
    lead, quickest = (min(round(seconds / step), side // 4) for seconds in (_LEAD, _QUICKEST))

    def judge(device: str) -> Work[list[np.ndarray]]:
        from .networks._reactnet import judge_steps

        spans = [slice(side - lead, None), slice(side)]
        return judge_steps(inputs, usable, side + quickest, spans, published, seed, device)

    (probability, sham), warnings = yield from device_steps(judge, settings)
    # The time before an onset, with no stimulus in it, shows how many reactions chance gives.
    rates = [known_mean(_reacted(p[..., :side], lead, threshold), 1) for p in (sham, probability)]
    gain, p = permutation_test(*rates, paired=True)
    shown = gain > 0 and p < LEVEL
    reacted = _reacted(probability, lead, threshold) if shown else np.full(usable.shape, np.nan)
    moment = side - lead + (probability >= threshold).argmax(axis=-1)
    # A reaction that shows just after a gap may have begun anywhere in it.
    watched = np.take_along_axis(seen, moment[..., None] - np.arange(_WATCHED + 1), -1).all(axis=-1)
    frame = np.take_along_axis(aligned, moment, 1)
    seconds = paths.times[frame] - paths.times[frames, None]
    seconds, frame = (np.where((reacted == 1) & watched, v, np.nan) for v in (seconds, frame))

    onset, animal = np.indices(usable.shape).reshape(2, -1)
    animals = animal_table(paths, reacted=known_mean(reacted), seconds=known_mean(seconds))
    tables = {
        "animals": animals,
        "groups": group_table(paths, animals),
        "times": {"onset": frames[onset], "individual": animal + 1, "reacted": reacted.ravel()}
        | {"frame": frame.ravel(), "seconds": seconds.ravel()},
        "onsets": {"frame": frames, "before": rates[0], "after": rates[1]},
    }
    chance = (
        f"ReactNet becomes sure in {known_mean(rates[1]):.0%} of the paths after an onset, and in "
        f"{known_mean(rates[0]):.0%} of those before one ({p_text(p)}, paired over "
        f"{np.isfinite(rates[1] - rates[0]).sum()} onsets)."
    )
    sentences = [_verdict(reacted, seconds), chance]
    if shown:
        sentences.append(
            "A time is when the reaction became evident. One that looks like ordinary movement "
            "began earlier."
        )
    if left_out := (~used).sum():
        sentences.append(f"Onsets within two windows of the one before are left out: {left_out}.")
    if empty := shown * (np.isnan(seconds) & (reacted != 0)).sum():
        sentences.append(
            f"Times that are empty because of a gap, or because the animal seemed to have reacted "
            f"before the onset: {empty}."
        )
    times = moments[side - lead :]
    plots = {"times": plot(_draw, paths, times, probability[usable], threshold, animals["seconds"])}
    arrays = {"time": times, "probability": probability, "seconds": seconds}
    early = np.where(reacted == 0, np.inf, np.where(seconds < window / 2, seconds, np.nan))
    if np.isfinite(early).any():
        parts = yield from _align_steps(paths, places, frames, early, window / 2, study, settings)
        for part in parts:
            sentences += part.sentences
            tables, plots = tables | dict(part.tables), plots | dict(part.plots)
    elif shown:
        sentences.append(
            "No reaction is timed in the first half of the window, so none is aligned."
        )
    return Findings([*dict.fromkeys([*sentences, *warnings])], tables, plots, arrays)


def _align_steps(
    paths: Paths,
    places: list[np.ndarray],
    onsets: np.ndarray,
    reactions: np.ndarray,
    seconds: float,
    study: TurnStudy | None,
    settings: Settings,
) -> Work[list[Findings]]:
    """`reactions` are (onsets, animals) seconds: infinite for none, and NaN if late or unknown."""
    moments, heeded, parts = moments_around(paths, seconds), None, []
    if study:
        heeding = partial(attend_steps, paths, study, onsets, reactions, moments)
        heeded, warnings = yield from device_steps(heeding, settings)
        parts = [(yield from shares_steps(paths, heeded)), Findings(warnings, {}, {})]
    times = paths.times[onsets, None] + np.where(np.isfinite(reactions), reactions, np.nan)
    return [(yield from around_reactions_steps(paths, places, times, moments, heeded)), *parts]


def _reacted(probability: np.ndarray, lead: int, threshold: float) -> np.ndarray:
    """1 or 0 for each path. NaN if it was not judged, or the network was sure before the onset."""
    return np.where(
        probability[..., lead - 1] < threshold, probability[..., -1] >= threshold, np.nan
    )


def _verdict(reacted: np.ndarray, seconds: np.ndarray) -> str:
    if np.isnan(reacted).all():
        return (
            "No reaction to the stimulus stands out from chance, so no times are given. Either "
            "the animals do not react, or it takes more onsets."
        )
    share = f"The animals react {np.nansum(reacted):.0f} times of {np.isfinite(reacted).sum()}"
    known = seconds[np.isfinite(seconds)]
    return f"{share}, after a median of {np.median(known):.3g} s." if len(known) else f"{share}."


def _draw(
    figure: "Figure",
    paths: Paths,
    times: np.ndarray,
    probability: np.ndarray,
    threshold: float,
    seconds: np.ndarray,
) -> None:
    curves, *bars = panels(figure, 1 + int(np.isfinite(seconds).any()))
    some = probability[:: len(probability) // _MOST_CURVES + 1]
    curves.plot(times, some.T, color="tab:blue", alpha=0.3, linewidth=0.8)
    curves.axhline(threshold, color="black", linestyle=":")
    curves.axvline(0, color="grey", linewidth=0.5)
    curves.set(
        xlabel="Time after the onset (s)", ylabel="Probability of a stimulus", ylim=(0, 1.02)
    )
    for axes in bars:
        animal_bars(axes, paths, seconds, "Mean reaction time (s)")
