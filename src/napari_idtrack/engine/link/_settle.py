"""The compiled loop that moves copies of the typical animal until they explain a picture.

A body is a row of a pose (see `detect._crops`), its length and its contrast relative to the
template. Each body hides a share of the light that the others let through, so `light` is the
product of one minus each body's cover. Lengths are in the cells of the picture.
"""

import math

import numpy as np

from ...base._compiled import compiled
from ..detect._crops import BEND, BEND_LEVEL, HEADING, X, Y

LENGTH, CONTRAST = 4, 5
# A body's brief is a row of the pose that is expected, whether that is known (1 or 0), and the part
# of the picture that the body lies in.
KNOWN, TOP, HEIGHT, WIDTH = range(4, 8)
TEMPLATE_CELLS = 48  # to a body length
FAINT = 0.002  # a cover that is as good as none

# The cost, in whole bodies of misfit, of a squared change of each part of a pose: of a body length
# in x and y, a radian and a bend.
_STAY = (0.25, 0.25, 0.03, 0.004)
_MAX_BEND = 2.0


@compiled
def settle(
    image: np.ndarray,
    light: np.ndarray,
    bodies: np.ndarray,
    template: np.ndarray,
    energy: float,
    briefs: np.ndarray,
    rounds: int,
    stride: int,
    stamps: np.ndarray,
    notes: np.ndarray,
    system: np.ndarray,
) -> None:
    """Lay the bodies down, and then in each round lift, improve and lay each one again.

    These are Gauss-Newton steps, with known bodies held to what was expected. `stamps` keeps each
    cell under a body, its cover there, and the slopes of that by x, y, heading and bend.
    `notes` gets the number of a body's cells, and the misfit that it removes. With no `rounds`,
    nothing moves.
    """
    rows, columns = template.shape
    for step in range((rounds + 1 if rounds else 2) * len(bodies)):
        i = step % len(bodies)
        size, contrast, inverse = bodies[i, LENGTH], bodies[i, CONTRAST], 1 / bodies[i, LENGTH]
        top, height, width = np.int64(briefs[i, TOP]), briefs[i, HEIGHT], briefs[i, WIDTH]
        if step >= len(bodies):  # lift the body, and move it
            gain = aa = ab = ac = ad = ar = bb = bc = bd = br = cc = cd = cr = dd = dr = 0.0
            for k in range(np.int64(notes[i, 0])):
                cell, cover = np.uint64(stamps[i, k, 0]), stamps[i, k, 1]
                down, right = cell >> np.uint64(16), cell & np.uint64(65535)
                r = image[down, right] - 1 + light[down, right]
                light[down, right] = others = light[down, right] / (1 - cover)
                gain += others * cover * (2 * r + others * cover)
                a, b = others * stamps[i, k, 2], others * stamps[i, k, 3]
                c, d = others * stamps[i, k, 4], others * stamps[i, k, 5]
                aa, ab, ac, ad, ar = aa + a * a, ab + a * b, ac + a * c, ad + a * d, ar + a * r
                bb, bc, bd, br = bb + b * b, bc + b * c, bd + b * d, br + b * r
                cc, cd, cr, dd, dr = cc + c * c, cd + c * d, cr + c * r, dd + d * d, dr + d * r
            notes[i, 1], unit = gain, energy * (size / TEMPLATE_CELLS) ** 2
            sums = (aa, ab, ac, ad, ar, ab, bb, bc, bd, br, ac, bc, cc, cd, cr, ad, bd, cd, dd, dr)
            for k in range(4):
                for j in range(5):
                    system[k, j] = sums[5 * k + j]
                stay = unit * _STAY[k] * (inverse * inverse if k < 2 else 1.0)
                system[k, k] += stay
                system[k, 4] += stay * (briefs[i, k] - bodies[i, k]) * briefs[i, KNOWN]
            for turn in range(16):
                k, j = turn >> 2, turn & 3
                factor = 0.0 if j == k else system[j, k] / system[k, k]
                for column in range(5):
                    system[j, column] -= factor * system[k, column]
            for k in range(4 if rounds else 0):
                limit = 0.15 * size if k < 2 else 0.4
                moved = bodies[i, k] + max(-limit, min(system[k, 4] / system[k, k], limit))
                high = (width - 1.0, height - 1.0, np.inf, _MAX_BEND)[k]
                bodies[i, k] = max(0.0 if k < 2 else -high, min(moved, high))

        # Lay it down. This is no function of its own, since that would be compiled twice.
        cx, cy, bend, count = bodies[i, X], bodies[i, Y], bodies[i, BEND], 0
        cos, sin = math.cos(bodies[i, HEADING]), math.sin(bodies[i, HEADING])
        half_along = 0.5 * columns / TEMPLATE_CELLS * size
        half_across = (0.5 * rows / TEMPLATE_CELLS + 0.2 * abs(bend)) * size
        reach = half_along * abs(sin) + half_across * abs(cos)
        # Where a row enters and leaves the body's box, from where it crosses each of the two axes.
        by_cos, by_sin = 1 / (cos + 1e-12), 1 / (sin + 1e-12)
        wide_along, wide_across = half_along * abs(by_cos), half_across * abs(by_sin)
        y = np.int64(max(cy - reach, 0.0)) & -stride
        while y < height and y <= cy + reach:
            on_along, on_across = cx - (y - cy) * sin * by_cos, cx + (y - cy) * cos * by_sin
            first = max(max(on_along - wide_along, on_across - wide_across), 0.0)
            last = min(min(on_along + wide_along, on_across + wide_across), width - 1.0)
            x = (np.int64(min(first, 65535.0)) & -stride) - stride
            while (x := x + stride) <= last and count < stamps.shape[1]:
                dx, dy = (x - cx) * inverse, (y - cy) * inverse
                along, across = dx * cos + dy * sin, dy * cos - dx * sin
                arc = along * along - BEND_LEVEL
                u = along * TEMPLATE_CELLS + 0.5 * (columns - 1)
                v = (across - bend * arc) * TEMPLATE_CELLS + 0.5 * (rows - 1)
                if not (0 <= v < rows - 1 and 0 <= u < columns - 1):
                    continue
                iu, iv, one = np.uint64(np.int64(u)), np.uint64(np.int64(v)), np.uint64(1)
                fu, fv = u - np.int64(u), v - np.int64(v)
                upper, lower = template[iv, iu], template[iv + one, iu]
                upper_rise = template[iv, iu + one] - upper
                lower_rise = template[iv + one, iu + one] - lower
                upper, lower = upper + fu * upper_rise, lower + fu * lower_rise
                cover = min(contrast * (upper + fv * (lower - upper)), 0.95)
                if cover < FAINT:
                    continue
                light[np.uint64(top + y), np.uint64(x)] *= 1 - cover
                scale = contrast * TEMPLATE_CELLS if cover > 0.01 else 0.0
                by_across = scale * (lower - upper)
                by_along = scale * (upper_rise + fv * (lower_rise - upper_rise))
                by_along -= 2 * bend * along * by_across
                at, count = np.uint64(count), count + 1
                stamps[i, at, 0], stamps[i, at, 1] = top + y << 16 | x, cover
                stamps[i, at, 2] = (by_across * sin - by_along * cos) * inverse
                stamps[i, at, 3] = -(by_across * cos + by_along * sin) * inverse
                stamps[i, at, 4] = by_along * across - by_across * along
                stamps[i, at, 5] = -by_across * arc
            y += stride
        notes[i, 0] = count
