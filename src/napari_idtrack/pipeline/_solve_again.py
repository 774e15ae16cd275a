"""Solving again: the corrections become facts, the network learns them, and all else is decided."""

import logging
import secrets
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from ..base._cores import limited_work
from ..base._errors import IdtrackError
from ..base._files import DAMAGE, damaged_part, read_arrays, write_arrays
from ..base._progress import Progress, Work, run_in_thread
from ..editing._open_result import OpenResult
from ..engine.detect._blobs import PixelSource
from ..engine.detect._crops import CropGrid
from ..engine.identify._devices import on_device
from ..engine.identify._gallery import CropSources
from ..engine.identify._learner import EmbeddingSample, Learner
from ..engine.identify._methods import uses_looks
from ..engine.solve._again import solve_again
from ..engine.solve._solve import STAGE, Solution
from ..engine.solve._strangers import doubt_strangers
from ..result._beliefs import Beliefs
from ..result._corrections import Entry, Solve
from ..result._evidence import EVIDENCE, Evidence
from ..result._pixels import PixelFiles
from ..result._record import Record
from ..settings._settings import Settings
from ._assemble import beliefs_of, named
from ._old_evidence import evidence_from_paths
from ._pieces import Pieces, make_pieces
from ._solve_paths import solve_paths

_READING = Progress("Reading the corrections")


def solve_steps(result: OpenResult, device: str | None = None) -> Work[Callable[[], Entry]]:
    """Changes nothing that is shown. What it returns is for `OpenResult.commit`."""
    return (yield from limited_work(result.settings.threads, _solve_steps(result, device)))


def _solve_steps(result: OpenResult, device: str | None) -> Work[Callable[[], Entry]]:
    result.refresh()
    cells, length = result.identities, result.report.body_length
    steps, record = cells.steps, cells.record
    # The result may have come from a computer with another device.
    device = device or ("cpu" if result.settings.device == "cpu" else "auto")
    settings = result.settings.changed(device=device)
    by_looks = record.has_blobs and uses_looks(settings, result.report.animals)
    pixels = _pixels(result) if by_looks else None
    evidence = yield from run_in_thread(_READING, partial(_evidence, result, pixels))
    parts = []
    for arena, first in enumerate(evidence.first_identity.tolist()):
        pieces = yield from run_in_thread(
            _READING, partial(make_pieces, cells, evidence, arena, length)
        )
        if len(pieces.fragment):
            solution, plot = yield from (
                _decide(pieces, record, evidence, arena, pixels, settings)
                if record.has_blobs
                else _by_paths(pieces, result)
            )
            if record.has_blobs:
                solution = _with_strangers_doubted(solution, pieces, result, first)
            kept = pieces.crossing | pieces.facts.fixed | (not record.has_blobs)
            identity = named(solution, kept, pieces.facts.animals, first)
            parts.append(beliefs_of(solution, pieces.fragment, identity, first, plot))
    if not parts:
        raise IdtrackError("No animal is left to decide about. Undo or clear some corrections.")

    def entry() -> Solve:
        if cells.steps != steps:
            raise IdtrackError("The result was corrected while it was being solved. Solve again.")
        name = f"solve-{secrets.token_hex(4)}.npz"
        write_arrays(beliefs, result.data / name)
        return Solve(file=name)

    beliefs = Beliefs.joined(parts)
    return entry


def _decide(
    pieces: Pieces,
    record: Record,
    evidence: Evidence,
    arena: int,
    pixels: PixelSource | None,
    settings: Settings,
) -> Work[tuple[Solution, EmbeddingSample]]:
    facts, bodies = pieces.facts, pieces.bodies
    rows, columns, step, length = evidence.grid[arena].tolist()
    grid = CropGrid(int(rows), int(columns), step, length)

    def by_looks(pixels: PixelSource, device: str) -> Work[tuple[Solution, EmbeddingSample] | None]:
        from ..engine.identify._contrastive import describe

        frame, f, random = record.body_frame[bodies], pieces.fragments, np.random.default_rng(seed)
        pose, whole = evidence.body_pose[bodies], evidence.body_whole[bodies]
        colour = evidence.body_colour[bodies] if evidence.body_colour.size else pose[:, :0]
        sources = CropSources(
            frame, record.body_blob[bodies], pose, whole, colour.astype("f4"), grid
        )
        known = np.where(facts.fixed, facts.identity, -1)
        found = yield from describe(sources, f, pixels, facts.animals, seed, random, device, known)
        if found is None:
            return None
        share = evidence.news[pieces.fragment]
        learner = Learner(facts.animals, f, share, found[0], frame[found[0]], found[1])
        del found, sources, pose
        solution = yield from solve_again(facts, learner, random)
        plot = learner.plot(solution.identity, solution.probability)
        return solution, EmbeddingSample(bodies[plot.body], plot.points)

    seed, decided = settings.seed, None
    if pixels and facts.animals > 1 and evidence.body_whole[bodies].any():
        decided, _, warnings = yield from on_device(partial(by_looks, pixels), settings)
        for warning in warnings:
            logging.getLogger("napari_idtrack").warning("%s", warning)
    return decided or (
        (yield from solve_again(facts, None, np.random.default_rng())),
        EmbeddingSample.empty(),
    )


def _with_strangers_doubted(
    solution: Solution, pieces: Pieces, result: OpenResult, first_identity: int
) -> Solution:
    """The points that the user gave have no bodies, and stand in for some."""
    cells, f = result.identities, solution.fragments
    given = np.flatnonzero(pieces.fragment < 0)
    column = first_identity + pieces.facts.identity
    paths = [cells.xy[f.start[piece] : f.stop[piece], column[piece]] for piece in given]
    xy = np.concatenate([cells.record.body_xy[pieces.bodies], *paths]) / result.report.body_length
    whole = replace(f, of_body=np.append(f.of_body, np.repeat(given, f.frames[given])))
    doubted, _ = doubt_strangers(replace(solution, fragments=whole), xy, pieces.facts.fixed)
    return replace(solution, probability=doubted.probability)


def _by_paths(pieces: Pieces, result: OpenResult) -> Work[tuple[Solution, EmbeddingSample]]:
    origin = result.report.imported
    stated = origin is not None and "probability" not in origin.guessed
    solving = partial(solve_paths, pieces, result.identities.automatic_beliefs(), stated)
    return (yield from run_in_thread(Progress(STAGE), solving)), EmbeddingSample.empty()


def _pixels(result: OpenResult) -> PixelSource:
    files, starts = PixelFiles(result.data), result.identities.record.blob_starts
    if not files.holds(starts[-1]):
        raise IdtrackError(
            f"The blobs' pixels in {result.data} were dropped or are cut short, and the "
            "animals' looks cannot be learned without them. Copy the whole result again or, after "
            "idtrack slim, track again."
        )
    return partial(files.mapped, starts)


def _evidence(result: OpenResult, pixels: PixelSource | None) -> Evidence:
    record, report, path = result.identities.record, result.report, result.data / EVIDENCE
    if report.format_version != 2 and not path.exists():  # a split raises format 1 to 3
        arena_sizes = result.settings.arena_sizes
        sizes = arena_sizes if sum(arena_sizes) == report.animals else [report.animals]
        return evidence_from_paths(record, report, sizes, pixels)
    try:
        evidence = read_arrays(path, Evidence)
        sizes = [len(evidence.arena), len(evidence.body_whole)]
        coloured = not evidence.body_colour.size or evidence.body_colour.shape == (sizes[1], 3)
        if coloured and sizes == [len(record.fragment_span), len(record.body_frame)]:
            return evidence
    except DAMAGE:
        pass
    raise damaged_part(path)
