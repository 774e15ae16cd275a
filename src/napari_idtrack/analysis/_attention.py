"""The rules of interaction, from networks that predict to which side an animal will turn."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ..base._progress import Progress, Work
from ..settings._settings import make_settings
from .core._findings import Findings, Table, animal_table, frame_table, group_table
from .core._paths import Paths
from .core._plots import name_animals, panels, plot
from .core._registry import run_analysis
from .core._statistics import LEVEL, p_text
from .networks._device import device_steps
from .networks._turn_maps import Maps, draw_interaction, draw_weights, maps_of, zones_of
from .networks._turn_scores import USUAL_TURNS, accuracy, accuracy_table, turning_by
from .networks._turn_study import (
    ALONE,
    STRANGERS,
    USUAL,
    TurnStudy,
    study_steps,
    weigh_steps,
)
from .networks._turn_variables import compare_steps, draw_variables, on_variables
from .networks._turns import TurnExamples

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_CAUTION = "The neighbours were not shown to help: this may be noise."


def attention(
    paths: Paths,
    *,
    horizon: float = 0.5,
    neighbours: int = 9,
    margin: float = 0.2,
    min_speed: float | None = None,
    focal: str | None = None,
    variables: bool = False,
    size: str = "quick",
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
    focal
        The name of a group. Only its animals' turns are predicted, and only their attention given.
    variables
        Also compare sets of input variables, in the table "variables". It trains six more networks.
    size
        "quick", or "published" for the thesis's networks and training, which take far longer.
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
        0; all are empty while the animal is missing, alone, not focal, or too slow to have a
        direction. "shown" is False if the neighbours were not shown to help: the weights may then
        be noise.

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
    focal: str | None,
    variables: bool,
    size: str,
    device: str,
    seed: int,
) -> Work[Findings]:
    settings = make_settings({"size": size, "device": device, "seed": seed})
    study = yield from study_steps(
        paths,
        horizon=horizon,
        neighbours=neighbours,
        margin=margin,
        min_speed=min_speed,
        focal=focal,
        published=size == "published",
        seed=seed,
    )
    learning = partial(_learn_steps, paths, study, variables)
    (logits, maps, weights, compared), warnings = yield from device_steps(learning, settings)
    yield Progress("Testing the networks")
    test, around = study.test, study.around
    p = study.chance(logits["attention"], logits[ALONE], logits[STRANGERS])
    shown, names = p < LEVEL, ("attention", "interaction", ALONE, STRANGERS)
    scores = accuracy_table(test, [(name, np.nan_to_num(logits[name])) for name in names])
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
    if compared:
        tables["variables"] = compared
        plots["variables"] = plot(draw_variables, compared, caution)
        sentences.append(on_variables(compared, shown))
    arrays = {"neighbours": identities, "weights": weights, "shown": np.array(shown)}
    return Findings([*sentences, *warnings], tables, plots, arrays)


def _learn_steps(
    paths: Paths, study: TurnStudy, variables: bool, device: str
) -> Work[tuple[dict[str, np.ndarray], Maps, np.ndarray, Table]]:
    """Each network's log-odds in the test, the maps, the weights, and any table of variables."""
    from .networks._turn_networks import Interaction

    network, logits = yield from study.attend_steps(device)
    logits["interaction"] = yield from study.logits_steps(Interaction, USUAL, device)
    compared = (yield from compare_steps(study, logits, device)) if variables else {}
    yield Progress("Mapping the interaction")
    maps = maps_of(network, study.train.pairs, paths, study.seed)
    weights = yield from weigh_steps(network.weights, study.around, np.arange(len(paths.xy)))
    return logits, maps, weights, compared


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
        accuracy_alone=np.array([accuracy(test, logits[ALONE], among) for among in own]),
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
