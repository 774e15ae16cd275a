"""Which variables predict a turn: tables 3.1 and 3.2 of Romero Ferrero (2021)."""

from typing import TYPE_CHECKING

import numpy as np

from ...base._progress import Work
from ..core._findings import Table
from ..core._statistics import LEVEL, p_text
from ._turn_scores import accuracy_table
from ._turn_study import ALONE, OWN, USUAL, TurnStudy

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_ALL = *USUAL, "acceleration"
_ROWS = (
    ("interaction", ("speed",)),
    ("interaction", OWN),
    ("interaction", (*OWN, "acceleration")),
    ("interaction", (*OWN, "velocity")),
    ("interaction", (*OWN, "place")),
    ("interaction", (*OWN, "place", "acceleration")),
    ("interaction", USUAL),
    ("interaction", _ALL),
    ("attention", USUAL),
    ("attention", _ALL),
)


def compare_steps(study: TurnStudy, known: dict[str, np.ndarray], device: str) -> Work[Table]:
    """`known` has the log-odds of the networks that every analysis of attention trains."""
    from ._turn_networks import Attention, Interaction

    kinds = {"interaction": Interaction, "attention": Attention}
    logits: dict[tuple[str, tuple[str, ...]], np.ndarray] = {
        # A mirror negates the answer and leaves the speed as it is, so that answer is always 0.
        ("interaction", ("speed",)): np.zeros_like(known[ALONE]),
        ("interaction", OWN): known[ALONE],
    }
    logits |= {(name, USUAL): known[name] for name in kinds}
    chances = []
    for name, variables in _ROWS:
        if (name, variables) not in logits:
            logits[name, variables] = yield from study.logits_steps(kinds[name], variables, device)
        rivals = [logits[row] for row in _ROWS if row[0] == name and {*row[1]} < {*variables}]
        chances.append(study.chance(logits[name, variables], *rivals) if rivals else np.nan)
    scores = accuracy_table(study.test, [(row[0], logits[row]) for row in _ROWS])
    listed = np.array([", ".join(variables) for _, variables in _ROWS])
    return {"variables": listed} | scores | {"p": np.array(chances)}


def on_variables(table: Table, shown: bool) -> str:
    """`shown` is whether the neighbours were shown to help."""
    if not shown:
        return "No set of variables is singled out: neighbours may only tell where the walls are."
    rows = np.flatnonzero((table["network"] == "interaction") & (table["p"] < LEVEL))
    if not len(rows):
        return "No set of variables was shown to beat every smaller set within it."
    best = rows[table["loss"][rows].argmin()]
    return (
        "The best set of variables that beats every smaller set within it is: "
        f"{table['variables'][best]} ({p_text(table['p'][best])}). Speed and swerve are the "
        "animal's own, and any others are its neighbours'."
    )


def draw_variables(figure: "Figure", table: Table, caution: str) -> None:
    figure.set_size_inches(9.2, 3.6)
    axes, rows = figure.add_subplot(), np.arange(len(table["network"]))
    usual = np.isfinite(table["accuracy"]).all()
    shares = 100 * table["accuracy" if usual else "accuracy_all"]
    for name in ("interaction", "attention"):
        own = table["network"] == name
        bars = axes.barh(rows[own], shares[own] - 50, left=50, label=f"{name.capitalize()} network")
        axes.bar_label(bars, [f"{share:.1f}" for share in shares[own]], padding=3)
    axes.set_yticks(rows, table["variables"])
    axes.margins(x=0.1)
    axes.set(xlabel=f"Side predicted (% of {'turns of 20 to 160°' if usual else 'all turns'})")
    axes.legend(fontsize="small", loc="upper left", bbox_to_anchor=(1, 1))
    figure.suptitle(caution, color="firebrick", fontsize="medium")
