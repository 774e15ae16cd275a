"""The rules of interaction, from networks that predict to which side an animal will turn."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ..base._progress import Progress, Work
from ..engine.identify._devices import on_device
from ..settings._settings import make_settings
from .core._clock import usual_step
from .core._findings import Findings, Table, animal_table, frame_table, group_table
from .core._paths import Paths
from .core._plots import name_animals, panels, plot
from .core._registry import run_analysis
from .core._statistics import LEVEL, p_text
from .networks._turn_maps import Maps, draw_interaction, draw_weights, maps_of, zones_of
from .networks._turn_scores import (
    USUAL_TURNS,
    accuracy,
    accuracy_table,
    chance_of_gain,
    turning_by,
)
from .networks._turns import Surroundings, TurnExamples, examples_of, survey_steps

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from .networks._turn_networks import Attention

_ALONE, _STRANGERS = "without neighbours", "attention, neighbours of another time"
_CAUTION = "The neighbours were not shown to help: this may be noise."
_AT_ONCE = 8192  # positions


def attention(
    paths: Paths,
    *,
    horizon: float = 0.5,
    neighbours: int = 9,
    margin: float = 0.2,
    min_speed: float | None = None,
    device: str = "auto",
    seed: int = 0,
) -> Findings:
    """How neighbours make an animal turn, and whom it attends to (Romero Ferrero 2021).

    Parameters
    ----------
    paths
        One trial, from `paths_of`.
    horizon
        The seconds ahead at which the side of the turn is predicted.
    neighbours
        How many of the nearest the networks are given.
    margin
        Turns in this outer share of the arena's radius are left out, as caused by the wall.
    min_speed
        A slower animal has no direction. By default 0.5 body lengths a second.
    device
        Where training runs: "auto", "cpu", "cuda" or "mps".
    seed
        The seed of its random numbers.

    Returns
    -------
    Findings
        Tables "accuracy", "zones", "map", "distances", "frames", "pairs", "animals" and "groups".
        For each frame and animal, the array "neighbours" has the identities of the nearest in
        order, and "weights" the attention that each gets. An empty place has identity 0 and weight
        0; all are empty while the animal is missing, alone, or too slow to have a direction.
        "shown" is False if the neighbours were not shown to help: the weights may then be noise.

    Examples
    --------
    >>> found = analysis.attention(paths, neighbours=2)
    >>> frame, identity = 300, 2
    >>> weights = found.arrays["weights"][frame, identity - 1]
    >>> print(len(weights), weights.sum().round(3))
    2 1.0
    """
    return run_analysis("attention", paths, locals())


def attention_steps(
    paths: Paths,
    *,
    horizon: float,
    neighbours: int,
    margin: float,
    min_speed: float | None,
    device: str,
    seed: int,
) -> Work[Findings]:
    settings = make_settings({"device": device, "seed": seed})
    around = yield from survey_steps(paths, neighbours, min_speed)
    yield Progress("Gathering turns")
    parts = examples_of(paths, around, horizon, margin, seed)
    learning = partial(_learn_steps, paths, around, parts, seed)
    (logits, maps, weights), _, warnings = yield from on_device(learning, settings)
    yield Progress("Testing the networks")
    test, frames = parts[-1], horizon / usual_step(paths)
    rivals = (logits[_ALONE], logits[_STRANGERS])
    p = max(chance_of_gain(test, logits["attention"], rival, frames) for rival in rivals)
    shown = p < LEVEL
    scores = accuracy_table(test, {name: np.nan_to_num(z) for name, z in logits.items()})
    scores["p"] = np.where(scores["network"] == "attention", p, np.nan)
    zones = zones_of(maps) if shown else []
    identities = np.where(around.known[..., None], around.nearest + 1, 0)
    tables = {
        "accuracy": scores,
        "zones": {
            name: np.array([zone[column] for zone in zones])
            for column, name in enumerate(("zone", "start", "end"))
        },
        "distances": maps.rings,
        "map": {name: cells.ravel() for name, cells in maps.cells.items()},
    } | _attention_tables(paths, test, logits, identities, weights)
    caution = "" if shown else _CAUTION
    plots = {
        "interaction": plot(draw_interaction, paths, maps, caution),
        "weights": plot(draw_weights, paths, maps, caution),
        "animals": plot(_draw, paths, tables["pairs"], caution),
    }
    sentences = [_on_accuracy(paths, test, scores, horizon), *_on_rules(paths, p, zones)]
    arrays = {"neighbours": identities, "weights": weights, "shown": np.array(shown)}
    return Findings([*sentences, *warnings], tables, plots, arrays)


def _learn_steps(
    paths: Paths, around: Surroundings, parts: list[TurnExamples], seed: int, device: str
) -> Work[tuple[dict[str, np.ndarray], Maps, np.ndarray]]:
    """Each network's log-odds in the test, and the attention network's maps and weights."""
    from .networks._turn_networks import Alone, Attention, Interaction

    train, validation, test = parts
    attending, logits = Attention(train.pairs, seed), {}
    rivals = {"interaction": Interaction(train.pairs, seed), _ALONE: Alone(train.pairs, seed)}
    for name, network in {"attention": attending, **rivals}.items():
        yield from network.to(device).learn_steps(train, validation)
        logits[name] = network.logits(test.pairs)
    yield Progress("Mapping the interaction")
    strangers = around.strangers(test)
    logits[_STRANGERS] = np.where(np.isnan(strangers[:, 0, 0]), np.nan, attending.logits(strangers))
    maps = maps_of(attending, train.pairs, paths, seed)
    return logits, maps, (yield from _weigh_steps(attending, around))


def _weigh_steps(network: "Attention", around: Surroundings) -> Work[np.ndarray]:
    weights = np.zeros(around.nearest.shape, np.float32)
    frames, animals = np.nonzero(around.known)
    for start in range(0, len(frames), _AT_ONCE):
        yield Progress("Weighing the neighbours", start, len(frames))
        cells = frames[start : start + _AT_ONCE], animals[start : start + _AT_ONCE]
        weights[cells] = network.weights(around.pairs(*cells))
    return weights


def _attention_tables(
    paths: Paths,
    test: TurnExamples,
    logits: dict[str, np.ndarray],
    identities: np.ndarray,
    weights: np.ndarray,
) -> dict[str, Table]:
    count, known = paths.xy.shape[1], identities[..., 0] > 0
    frames = np.where(known.any(axis=0), known.sum(axis=0), np.nan)
    sums = [
        np.bincount(identities[:, i].ravel(), weights[:, i].ravel(), count + 1)
        for i in range(count)
    ]
    paid = np.array(sums)[:, 1:] / frames[:, None]
    attended = 1 / np.where(known, np.einsum("ijk,ijk->ij", weights, weights), np.nan)
    usual = turning_by(test, USUAL_TURNS)
    own = [usual & (test.animal == animal) for animal in range(count)]
    animals = animal_table(
        paths,
        accuracy=np.array([accuracy(test, logits["attention"], among) for among in own]),
        accuracy_alone=np.array([accuracy(test, logits[_ALONE], among) for among in own]),
        attended=np.nansum(attended, axis=0) / frames,
        received=np.where(np.isfinite(paths.xy).any(axis=(0, 2)), np.nansum(paid, axis=0), np.nan),
    )
    top = np.take_along_axis(identities, weights.argmax(axis=-1)[..., None], -1)[..., 0]
    first = {"neighbour": top, "weight": weights.max(axis=-1), "attended": attended}
    payer, payee = np.nonzero(paid > 0)
    return {
        "animals": animals,
        "groups": group_table(paths, animals),
        "pairs": {"individual": payer + 1, "neighbour": payee + 1, "weight": paid[payer, payee]},
        "frames": frame_table(paths, **{k: np.where(known, v, np.nan) for k, v in first.items()}),
    }


def _on_accuracy(paths: Paths, test: TurnExamples, scores: Table, horizon: float) -> str:
    shares, turns = scores["accuracy"], "turns of {} to {} degrees".format(*USUAL_TURNS)
    if np.isnan(shares[0]):
        shares, turns = scores["accuracy_all"], "all turns, which are mostly slight"
    start, end = paths.times[test.frame[[0, -1]]]
    return (
        f"From {start:.1f} s to {end:.1f} s, which training did not see, the attention network "
        f"predicts the side {horizon:g} s ahead for {shares[0]:.1%} of {turns}. The interaction "
        f"network has {shares[1]:.1%}, and the network without neighbours {shares[2]:.1%}."
    )


def _on_rules(paths: Paths, p: float, zones: list[tuple[str, float, float]]) -> list[str]:
    if p >= LEVEL:
        return [
            f"The neighbours were not shown to help the prediction ({p_text(p)}), so no zones are "
            "given, and the maps and weights may be noise. Either the animals do not steer by "
            "each other, or it takes a longer recording."
        ]
    found = ", ".join(f"{kind} from {start:.3g} to {end:.3g}" for kind, start, end in zones)
    return [
        f"The neighbours help the prediction ({p_text(p)}).",
        f"The strongest response to a neighbour, by its distance in {paths.unit} as far as it is "
        f"mapped: {found}."
        if zones
        else "At no distance is there clear repulsion, alignment or attraction.",
    ]


def _draw(figure: "Figure", paths: Paths, pairs: Table, caution: str) -> None:
    (axes,), count = panels(figure, 1, scale=1.3), paths.xy.shape[1]
    paid = np.full((count, count), np.nan)
    paid[pairs["individual"] - 1, pairs["neighbour"] - 1] = pairs["weight"]
    image = axes.imshow(paid, "magma", vmin=0, extent=(0.5, count + 0.5, count + 0.5, 0.5))
    name_animals(axes.xaxis, paths)
    name_animals(axes.yaxis, paths)
    axes.set(xlabel="Neighbour", facecolor="0.75")
    figure.colorbar(image, label="Mean attention that the animal pays")
    figure.suptitle(caution, color="firebrick", fontsize="medium")
