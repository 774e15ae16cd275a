"""Matching across videos: how many animals find their partner, and how many a wrong one.

    python benchmarks/matching.py [--method NAME] [--again]

Each video is tracked once, by itself, and kept in the cache. `--again` tracks all of them anew.
"""

import argparse
import os
import time
from dataclasses import replace
from pathlib import Path

import av
import cv2
import numpy as np
from inputs import CACHE, header, real_folder, row, simulated, write_video
from scipy.optimize import linear_sum_assignment

import napari_idtrack as idtrack
from napari_idtrack.base._progress import run_to_end
from napari_idtrack.match._match import compare_steps
from napari_idtrack.match._methods import DEFAULT, METHODS
from napari_idtrack.match._published import confirmed, propose_steps
from napari_idtrack.match._sightings import Sightings
from napari_idtrack.match._templates import templates_steps

# A result's sightings, and the animal that each of its identities really is.
Side = tuple[Sightings, list[object]]

ZOOM, GAMMA, GAIN = 0.6, 1.5, 0.7  # of the other camera


def tracked(name: str, video: Path, animals: int, again: bool) -> idtrack.Tracking:
    folder = CACHE / f"{name}.idtrack"
    if again or not (folder / "report.json").exists():
        return idtrack.track(video, animals, out=folder)
    return idtrack.load(folder)


def scene(name: str, seed: int, day: int, again: bool) -> Side:
    case = simulated(name, seed, day)
    tracking = tracked(case.video.parent.name, case.video, case.animals, again)
    apart = np.linalg.norm(tracking.xy[::10, :, None] - case.truth["xy"][::10, None], axis=-1)
    animals = case.truth["animal"][nearest(np.nanmedian(apart, axis=0))]
    return Sightings.of(tracking._result), [(seed, animal) for animal in animals.tolist()]


def nearest(distance: np.ndarray) -> np.ndarray:
    return linear_sum_assignment(np.nan_to_num(distance, nan=1e6))[1]


def by_another_camera(video: Path, path: Path) -> Path:
    if not path.exists():
        light = (255 * GAIN * np.linspace(0, 1, 256) ** GAMMA).astype(np.uint8)
        with av.open(str(video)) as container:
            stream = container.streams.video[0]
            size = [2 * round(ZOOM * side / 2) for side in (stream.width, stream.height)]
            frames = (frame.to_ndarray(format="gray") for frame in container.decode(stream))
            altered = (light[cv2.resize(f, size, interpolation=cv2.INTER_AREA)] for f in frames)
            partial = path.with_stem(f"{path.stem}-partial")
            write_video(altered, partial, crf="18", preset="ultrafast").replace(path)
    return path


def zebrafish(again: bool) -> list[Side]:
    """Part 1, part 2, and part 2 altered. Who is who follows from where the parts meet."""
    folder = real_folder("zebrafish8")
    first = tracked("zebrafish8-part1", folder / "part1.avi", 8, again)
    altered = by_another_camera(folder / "part2.avi", CACHE / "zebrafish8-altered.mp4")
    sides: list[Side] = [(Sightings.of(first._result), [*range(8)])]
    for name, video, zoom in (
        ("zebrafish8", folder / "part2.avi", 1),
        ("zebrafish8-altered", altered, ZOOM),
    ):
        second = tracked(name, video, 8, again)
        apart = np.linalg.norm(second.xy[0, :, None] / zoom - first.xy[-1], axis=-1)
        sides.append((Sightings.of(second._result), nearest(apart).tolist()))
    return sides


def only(side: Side, animals: list[object]) -> Side:
    """As if the others had not been filmed."""
    seen, who = side
    bodies = {k + 1: seen.bodies[who.index(animal) + 1] for k, animal in enumerate(animals)}
    return replace(seen, animals=len(animals), bodies=bodies), animals


def show(method: str, case: str, *trials: tuple[Side, Side]) -> None:
    began, shared, chances = time.process_time(), 0, []
    matched, proposed = [], []  # whether each pair is right
    for (a, in_a), (b, in_b) in trials:
        shared += len(set(in_a) & set(in_b))
        found = run_to_end(compare_steps(*(run_to_end(templates_steps(side)) for side in (a, b))))
        if method != DEFAULT:
            proposal = run_to_end(propose_steps(a, b, method, found))
            proposed += [in_a[i - 1] == in_b[j - 1] for i, j in proposal.pairs]
            found = confirmed(proposal, found)
        for match in found["matches"]:
            matched.append(in_a[match["a"] - 1] == in_b[match["b"] - 1])
            chances += [match["probability"]] * matched[-1]
    least, seconds = f"{min(chances):.3f}" if chances else "", time.process_time() - began
    alone = "" if method == DEFAULT else f"{sum(proposed)} right, {proposed.count(False)} wrong"
    partners = f"{sum(matched)} of {shared}"
    row(case, partners, matched.count(False), least, alone, seconds / len(trials))


def drawn(
    a: Side, b: Side, sizes: tuple[int, int], shared: int, times: int
) -> list[tuple[Side, Side]]:
    """Pairs of smaller groups, with so many animals in common."""
    random, (first, second) = np.random.default_rng(0), sizes
    orders = ([a[1][k] for k in random.permutation(len(a[1]))] for _ in range(times))
    return [(only(a, order[:first]), only(b, order[first - shared :][:second])) for order in orders]


def small_groups(method: str, again: bool) -> None:
    draws = 4 if method == "idmatcher" else 10  # it trains two networks for each
    if os.environ.get("IDTRACK_TEST_DATA"):
        first, second, altered = zebrafish(again)
        show(method, "`zebrafish8`, part 1 with part 2", (first, second))
        show(method, "The same, part 2 smaller and darker", (first, altered))
        for sizes, shared in (((5, 8), 5), ((6, 6), 4), ((4, 4), 3), ((4, 4), 0), ((2, 2), 0)):
            case = f"`zebrafish8`, {sizes[0]} with {sizes[1]}, {shared} in common, {draws} draws"
            show(method, case, *drawn(first, second, sizes, shared, draws))
    days = [scene("fish10", 0, day, again) for day in range(2)]
    show(method, "`fish10` with its day 1", (days[0], days[1]))
    show(method, "`fish10` with its seed 1", (days[0], scene("fish10", 1, 0, again)))


def large_groups(again: bool) -> None:
    seeds = [scene("fish10", seed, 0, again and seed == 2) for seed in range(3)]
    days = [scene("fish60", 0, day, again) for day in range(2)]
    show(DEFAULT, "`fish60` with its day 1", (days[0], days[1]))
    # A seed's first animals are the same in every scene of fish.
    show(DEFAULT, "`fish10` with day 1 of `fish60`: 50 strangers", (seeds[0], days[1]))
    show(DEFAULT, "`fish60`, 35 with 35, 10 in common, 3 draws", *drawn(*days, (35, 35), 10, 3))
    show(DEFAULT, "`fish60` with seeds 1 and 2 of `fish10`", *((days[0], s) for s in seeds[1:]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--method", choices=METHODS, default=DEFAULT)
    parser.add_argument("--again", action="store_true")
    options = parser.parse_args()
    figures = "Partners found", "Wrong matches", "Least probability", "By the paper's rule alone"
    header("Case", *figures, "CPU s")
    small_groups(options.method, options.again)
    if options.method == DEFAULT:
        large_groups(options.again)


if __name__ == "__main__":
    main()
