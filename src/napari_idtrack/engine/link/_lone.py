"""Animals alone in their blobs: which end is the head, and what a typical one looks like."""

from dataclasses import dataclass

import cv2
import numpy as np

from ...base._compiled import compiled
from ..detect._blobs import Blobs, PixelSource
from ..detect._crops import BEND, HEADING, CropGrid, X, Y, crops
from ._chains import chain_numbers
from ._contacts import Contacts
from ._settle import FAINT, TEMPLATE_CELLS

# Body lengths: a wide blur draws a body in from afar, and a slight one places it.
BLURS = (0.075, 0.025)

_ABOUT_TURN = 8.0  # votes that it takes to believe that an animal turned round in one frame
_BRISK = 0.04  # body lengths a frame: from this speed, the direction of travel gets a full vote
_TEMPLATE_CROPS = 1000
_DARKEST = 1.35  # times one animal's peak contrast: what any pile of animals tends to


@dataclass(frozen=True)
class Template:
    """The typical animal."""

    images: list[np.ndarray]  # its cover, 0 to 1, at each of `BLURS`
    full_cover: float  # the contrast that a cover of 1 stands for
    lead: float  # body lengths from its centre of contrast forward to the centre of its outline


def headed_poses(
    blobs: Blobs,
    poses: np.ndarray,
    lone: np.ndarray,
    contacts: Contacts,
    length: float,
) -> np.ndarray:
    """The `lone_poses` of the blobs, with the head told from the tail.

    The blunt end and the direction of travel each vote, and the heading must change smoothly.
    """
    before, after = contacts.one_to_one(lone)
    place, facing = poses[:, X] + 1j * poses[:, Y], np.exp(1j * poses[:, HEADING])
    step = np.zeros(len(blobs), np.complex64)
    step[after] = place[after] - place[before]
    travel = np.clip((step / facing).real / (_BRISK * length), -1, 1)
    blunt = np.cos(blobs.axis - poses[:, HEADING])
    # How far the blunt end is the head in this species; below zero, it is the tail.
    agreement = (np.sum(travel * blunt, where=lone) + 1) / (np.sum(np.abs(travel), where=lone) + 1)
    votes = travel + float(agreement) * blunt
    del place, step, travel, blunt

    order = np.argsort(chain_numbers(len(blobs), before, after), kind="stable")
    bond = np.zeros(len(blobs), np.float32)
    bond[after] = _ABOUT_TURN * (facing[after] / facing[before]).real
    _smooth_signs(signs := votes[order], bond[order])
    backwards = order[signs < 0]
    poses[backwards, HEADING] += np.pi
    poses[backwards, BEND] *= -1
    return poses


@compiled
def _smooth_signs(lead: np.ndarray, bond: np.ndarray) -> None:
    """Turn votes into the signs that best agree with them and, by `bond`, each with the last."""
    for i in range(1, len(lead)):
        carried = lead[i - 1] if bond[i] > 0 else -lead[i - 1]
        most = abs(bond[i])  # `min` and `max` would each be compiled by themselves
        lead[i] += most if carried > most else -most if carried < -most else carried
    following = 0.0
    for i in range(len(lead) - 1, -1, -1):
        lead[i] = 1.0 if lead[i] + following >= 0 else -1.0
        following = lead[i] * bond[i]


def typical_animal(
    blobs: Blobs,
    pixels: PixelSource,
    members: np.ndarray,
    poses: np.ndarray,
    typical: np.ndarray,
    length: float,
) -> Template:
    chosen = np.flatnonzero(typical)
    chosen = chosen[:: len(chosen) // _TEMPLATE_CROPS + 1]
    stoutness = np.median(blobs.width[chosen]) / length
    rows, columns = (2 * round(TEMPLATE_CELLS * (s / 2 + 0.17)) + 1 for s in (stoutness, 1.15))
    grid = CropGrid(rows, columns, length / TEMPLATE_CELLS, length)
    mean = crops(pixels, members[chosen], poses[chosen], grid).mean(axis=0)
    mean = (mean + mean[::-1]) / 2
    full_cover = _DARKEST * max(mean.max(), 1)
    images = [cv2.GaussianBlur(mean / full_cover, (0, 0), b * TEMPLATE_CELLS) for b in BLURS]
    offset = (blobs.xy[chosen] - poses[chosen][:, [X, Y]]) @ [1, 1j]
    lead = np.median((offset * np.exp(-1j * poses[chosen, HEADING])).real) / length
    return Template([*map(_cropped, images)], float(full_cover), float(lead))


def _cropped(cover: np.ndarray) -> np.ndarray:
    """Without the margins that are empty on both sides."""
    down, across = (int((cover.max(axis=a) >= FAINT).argmax()) for a in (1, 0))
    across = min(across, int((cover.max(axis=0) >= FAINT)[::-1].argmax()))
    down, across = max(down - 1, 0), max(across - 1, 0)
    return cover[down : cover.shape[0] - down, across : cover.shape[1] - across].copy()
