"""What a trained attention network has learned: maps around the animal, and zones by distance."""

from dataclasses import dataclass
from itertools import groupby
from typing import TYPE_CHECKING

import numpy as np
from scipy.ndimage import uniform_filter

from ..core._findings import Table
from ..core._paths import Paths
from ..core._plots import panels
from ._turns import AHEAD, FORWARDS, RIGHT, RIGHTWARDS, SPEED, SWERVE

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from ._turn_networks import Attention

_CELLS = 32  # along each side of a map: even, so that each cell is to the left or to the right
_RINGS, _BEARINGS = 48, 8
_STATES = 24  # of the animal and its neighbour, that an interaction is averaged over
_MAPPED_PERCENT = 90  # of the neighbours
_LEAST_PAIRS = 20  # in and beside a cell or ring, or it is left empty
_LEAST_SCORE = 0.1  # log-odds that make a zone
_LEAST_ATTENTION = 0.2  # of an even share, in a zone
_SPEEDS = {"slow": 10, "usual": 50, "fast": 90}  # percentiles


@dataclass(frozen=True)
class Maps:
    """In the unit of the paths. A map's rows run ahead, and its columns to the right."""

    reach: float
    cells: dict[str, np.ndarray]  # (cells, cells) each; NaN where neighbours were hardly seen
    rings: Table


def maps_of(network: "Attention", pairs: np.ndarray, paths: Paths, seed: int) -> Maps:
    """`pairs` are those that it learned from."""
    there = np.isfinite(pairs[..., 0])
    pairs, shares = pairs[there], (network.weights(pairs) * there.sum(axis=1)[:, None])[there]
    states = np.random.default_rng(seed).choice(pairs, _STATES)
    speeds = dict(zip(_SPEEDS, np.percentile(pairs[:, SPEED], [*_SPEEDS.values()]), strict=True))
    distance = np.hypot(pairs[:, RIGHT], pairs[:, AHEAD])
    reach = max(float(np.percentile(distance, _MAPPED_PERCENT)), 1.0)

    def log_weight(places: np.ndarray, own: str = "usual", other: str = "usual") -> np.ndarray:
        state = np.zeros(pairs.shape[-1])
        state[[SPEED, FORWARDS]] = speeds[own], speeds[other]
        return network.log_weights(_placed(state[None], places))[..., 0]

    edges = np.linspace(-reach, reach, _CELLS + 1)
    places = np.stack(np.meshgrid(*[(edges[1:] + edges[:-1]) / 2] * 2), axis=-1)
    counts = np.histogram2d(pairs[:, AHEAD], pairs[:, RIGHT], (edges, edges))[0]
    seen = 9 * uniform_filter(counts + counts[:, ::-1], 3) >= _LEAST_PAIRS
    # Only the ratios of one animal's weights mean anything, so each of its speeds has its own zero.
    zero = {own: np.average(log_weight(places, own), weights=counts + 1e-9) for own in speeds}
    cells = _scores(network, states, places) | {"log_weight": log_weight(places) - zero["usual"]}
    for speed in ("slow", "fast"):
        cells[f"log_weight_{speed}_animal"] = log_weight(places, own=speed) - zero[speed]
        cells[f"log_weight_{speed}_neighbour"] = log_weight(places, other=speed) - zero["usual"]
    cells = {name: np.where(seen, values, np.nan) for name, values in cells.items()}

    counts, edges = np.histogram(distance, _RINGS, (0, reach))
    radii, turn = (edges[1:] + edges[:-1]) / 2, (np.arange(_BEARINGS) + 0.5) * np.pi / _BEARINGS
    circles = radii[:, None, None] * np.column_stack([np.sin(turn), np.cos(turn)])
    rings = _scores(network, states, circles) | {"log_weight": log_weight(circles) - zero["usual"]}
    rings = {k: np.where(counts >= _LEAST_PAIRS, v.mean(axis=1), np.nan) for k, v in rings.items()}
    paid = np.histogram(distance, edges, weights=shares.astype(float))[0]
    rings["attention"] = paid / np.where(counts >= _LEAST_PAIRS, counts, np.nan)
    right, ahead = np.moveaxis(places * paths.body_length, -1, 0)
    return Maps(
        reach * paths.body_length,
        {"right": right, "ahead": ahead} | cells,
        {"distance": radii * paths.body_length} | rings,
    )


def zones_of(maps: Maps) -> list[tuple[str, float, float]]:
    """Each run of distances in which one response is the strongest, with its start and end."""
    attraction, alignment = maps.rings["attraction"], maps.rings["alignment"]
    scores = {"": np.full(_RINGS, _LEAST_SCORE), "repulsion": -attraction}
    scores |= {"alignment": alignment, "attraction": attraction}
    kinds = np.array([*scores])[np.nan_to_num([*scores.values()]).argmax(axis=0)]
    # Training does not shape the response to a neighbour that is ignored.
    kinds[maps.rings["attention"] < _LEAST_ATTENTION] = ""
    runs = [(str(kind), [*run]) for kind, run in groupby(range(_RINGS), kinds.__getitem__)]
    width = maps.reach / _RINGS
    return [(kind, run[0] * width, (run[-1] + 1) * width) for kind, run in runs if kind]


def draw_interaction(figure: "Figure", paths: Paths, maps: Maps, caution: str) -> None:
    attraction, alignment, rings = panels(figure, 3, columns=3, scale=0.9)
    titles = "Turns away (blue) or towards (red)", "Turns against (blue) or with its heading (red)"
    names = "attraction", "alignment"
    _draw_maps([attraction, alignment], paths, maps, dict(zip(names, titles, strict=True)))
    for name in names:
        rings.plot(maps.rings["distance"], maps.rings[name], label=name.capitalize())
    rings.axhline(0, color="grey", linewidth=0.5)
    rings.set(xlabel=f"Distance ({paths.unit})", ylabel="Log-odds", xlim=(0, maps.reach))
    rings.legend(fontsize="small")
    figure.suptitle(caution, color="firebrick")


def draw_weights(figure: "Figure", paths: Paths, maps: Maps, caution: str) -> None:
    titles = {"log_weight": "Both at the median speed"} | {
        f"log_weight_{speed}_{who}": f"A {speed} {who}"
        for who in ("animal", "neighbour")
        for speed in ("slow", "fast")
    }
    usual, slow, fast, rings, *others = panels(figure, 6, columns=3, scale=0.9)
    _draw_maps([usual, slow, fast, *others], paths, maps, titles)
    rings.plot(maps.rings["distance"], maps.rings["log_weight"])
    rings.set(xlabel=f"Distance ({paths.unit})", ylabel="Log of the weight", xlim=(0, maps.reach))
    figure.suptitle(caution, color="firebrick")


def _draw_maps(axes: list["Axes"], paths: Paths, maps: Maps, titles: dict[str, str]) -> None:
    values = np.array([maps.cells[name] for name in titles])
    # A floor on the range keeps a flat map looking flat.
    top = max(float(np.percentile(np.nan_to_num(abs(values)), 99.5)), 5 * _LEAST_SCORE)
    extent = (-maps.reach, maps.reach, -maps.reach, maps.reach)
    for panel, cells, (name, title) in zip(axes, values, titles.items(), strict=True):
        image = panel.imshow(cells, "RdBu_r", vmin=-top, vmax=top, origin="lower", extent=extent)
        panel.plot(0, 0, "^", color="white", markeredgecolor="black")
        panel.set(xlabel=f"To the right ({paths.unit})", ylabel=f"Ahead ({paths.unit})")
        panel.set_facecolor("0.75")
        panel.set_title(title, fontsize="medium")
        panel.figure.colorbar(image, label="Log of the weight" if "weight" in name else "Log-odds")


def _scores(network: "Attention", states: np.ndarray, places: np.ndarray) -> dict[str, np.ndarray]:
    """The log-odds of turning to the side where a neighbour is, and to the side where it heads.

    Each state is taken with both signs of its swerve and heading, so that neither score can come
    from the other, or from a turn that is already under way.
    """
    states = np.tile(states, (2, 2, 1, 1))
    states[0, :, :, SWERVE] *= -1
    states[:, 0, :, RIGHTWARDS] *= -1
    pairs = _placed(states.reshape(-1, states.shape[-1]), places)
    logits = network.interactions(pairs)
    sides = {"attraction": RIGHT, "alignment": RIGHTWARDS}
    return {
        name: (logits * np.sign(pairs[..., side])).mean(axis=-1) for name, side in sides.items()
    }


def _placed(states: np.ndarray, places: np.ndarray) -> np.ndarray:
    """(..., states, 8): each state with the neighbour at each of (..., 2) places."""
    pairs = np.tile(states.astype(np.float32), (*places.shape[:-1], 1, 1))
    pairs[..., RIGHT : AHEAD + 1] = places[..., None, :]
    return pairs
