"""Laying copies of the typical animal over a crossing until they explain its pixels.

Everything here is in the cells of a patch. A body is a row of a pose (see `detect._crops`), its
length in cells and its contrast relative to the template. Each body hides a share of the light
that the others let through, so `light` is the product of one minus each body's cover.
"""

import math

import numpy as np

from .._compiled import compiled
from ..detect._crops import BEND, BEND_LEVEL, HEADING, X, Y

LENGTH, CONTRAST = 4, 5
TEMPLATE_CELLS = 48  # to a body length
BLURS = (
    0.075,
    0.025,
)  # body lengths: a wide blur draws a body in from afar, a slight one places it

# How much of a whole body's misfit a change from the expected pose costs, per squared unit.
_STAY_PUT, _STAY_TURNED, _STAY_BENT = 0.25, 0.03, 0.004  # body length, radian, bend
_UNEXPLAINED = 0.22  # of a body: more than this left over, and one body is tried there instead
_DIRECTIONS = 12
_MAX_BEND = 2.0


@compiled
def fit_bodies(
    patch: np.ndarray, templates: np.ndarray, length: float, bodies: np.ndarray, known: int
) -> float:
    """Fit `bodies` in place, and return the misfit in bodies.

    The first `known` hold their expected poses. The others are put where they explain most.
    """
    coarse, fine = _blurred(patch, BLURS[0] * length), _blurred(patch, BLURS[1] * length)
    unit = _energy(templates[1]) * (length / TEMPLATE_CELLS) ** 2
    expected = bodies.copy()
    for i in range(known, len(bodies) + 1):
        _settle(coarse, templates[0], bodies[:i], expected, known, 4 if i == known else 1)
        if i < len(bodies):
            _place(coarse, templates[0], bodies[: i + 1], i)
    _settle(coarse, templates[0], bodies, expected, known, 0 if known == len(bodies) else 4)
    misfit, left_over = _settle(fine, templates[1], bodies, expected, known, 4)
    for attempt in range(min(len(bodies), 2)):
        if left_over < _UNEXPLAINED * unit:
            break
        trial = bodies.copy()
        _place(coarse, templates[0], trial, _idlest(coarse, templates[0], trial, attempt))
        _settle(coarse, templates[0], trial, expected, 0, 4)
        trial_misfit, trial_left_over = _settle(fine, templates[1], trial, expected, 0, 4)
        if trial_misfit < misfit - 0.5 * _UNEXPLAINED * unit:
            misfit, left_over = trial_misfit, trial_left_over
            for i in range(len(bodies)):
                for k in range(4):
                    bodies[i, k] = trial[i, k]
    return misfit / unit


@compiled
def _energy(template: np.ndarray) -> float:
    total = 0.0
    for y in range(template.shape[0]):
        for x in range(template.shape[1]):
            total += template[y, x] * template[y, x]
    return total


@compiled
def _blurred(image: np.ndarray, sigma: float) -> np.ndarray:
    reach = int(2.5 * sigma + 0.5)
    for _ in range(2):  # along the rows, and turned, so twice makes it upright again
        turned, total = np.zeros((image.shape[1], image.shape[0])), 0.0
        for k in range(-reach, reach + 1):
            total += math.exp(-0.5 * (k / sigma) ** 2)
        for k in range(-reach, reach + 1):
            weight = math.exp(-0.5 * (k / sigma) ** 2) / total
            for y in range(image.shape[0]):
                for x in range(max(0, -k), min(image.shape[1], image.shape[1] - k)):
                    turned[x, y] += weight * image[y, x + k]
        image = turned
    return image


@compiled
def _sweep(
    image: np.ndarray,
    light: np.ndarray,
    template: np.ndarray,
    body: np.ndarray,
    change: float,
    system: np.ndarray,
) -> float:
    """Visit the cells under a body: to lay it down (`change` 1), lift it (-1) or only try it (0).

    Returns how much misfit it removes. Lifting also fills `system` with the normal equations of a
    better pose.
    """
    rows, columns = template.shape
    cos, sin, size = math.cos(body[HEADING]), math.sin(body[HEADING]), body[LENGTH]
    bend, contrast, inverse = body[BEND], body[CONTRAST], 1 / size
    half_along = 0.5 * columns / TEMPLATE_CELLS * size
    half_across = (0.5 * rows / TEMPLATE_CELLS + 0.2 * abs(bend)) * size
    reach_x = half_along * abs(cos) + half_across * abs(sin)
    reach_y = half_along * abs(sin) + half_across * abs(cos)
    slope = np.zeros(5)
    gain = 0.0
    for y in range(max(int(body[Y] - reach_y), 0), min(int(body[Y] + reach_y) + 1, len(image))):
        for x in range(
            max(int(body[X] - reach_x), 0), min(int(body[X] + reach_x) + 1, image.shape[1])
        ):
            dx, dy = (x - body[X]) * inverse, (y - body[Y]) * inverse
            along, across = dx * cos + dy * sin, dy * cos - dx * sin
            arc = along * along - BEND_LEVEL
            u = along * TEMPLATE_CELLS + 0.5 * (columns - 1)
            v = (across - bend * arc) * TEMPLATE_CELLS + 0.5 * (rows - 1)
            if not (0 <= v < rows - 1 and 0 <= u < columns - 1):
                continue
            iu, iv = int(u), int(v)
            fu, fv = u - iu, v - iv
            upper, lower = template[iv, iu], template[iv + 1, iu]
            upper_rise, lower_rise = template[iv, iu + 1] - upper, template[iv + 1, iu + 1] - lower
            upper, lower = upper + fu * upper_rise, lower + fu * lower_rise
            cover = min(contrast * (upper + fv * (lower - upper)), 0.95)
            others = light[y, x] / (1 - cover) if change < 0 else light[y, x]
            without = image[y, x] - 1 + others
            residual = without - others * cover
            gain += without * without - residual * residual
            light[y, x] = others * (1 - cover) if change > 0 else others
            if change < 0 and cover > 0.01:
                scale = others * contrast * TEMPLATE_CELLS
                by_across = scale * (lower - upper)
                by_along = scale * (upper_rise + fv * (lower_rise - upper_rise))
                by_along -= 2 * bend * along * by_across
                slope[X] = (by_across * sin - by_along * cos) * inverse
                slope[Y] = -(by_across * cos + by_along * sin) * inverse
                slope[HEADING] = by_along * across - by_across * along
                slope[BEND], slope[4] = -by_across * arc, residual
                for j in range(4):
                    for k in range(5):
                        system[j, k] += slope[j] * slope[k]
    return gain


@compiled
def _light(image: np.ndarray, template: np.ndarray, bodies: np.ndarray, skip: int) -> np.ndarray:
    light, unused = np.ones(image.shape), np.zeros((4, 5))
    for i in range(len(bodies)):
        if i != skip:
            _sweep(image, light, template, bodies[i], 1.0, unused)
    return light


@compiled
def _settle(
    image: np.ndarray,
    template: np.ndarray,
    bodies: np.ndarray,
    expected: np.ndarray,
    known: int,
    rounds: int,
) -> tuple[float, float]:
    """Gauss-Newton steps, a body at a time. Returns the misfit, and the part of it left uncovered."""
    light, energy = _light(image, template, bodies, len(bodies)), _energy(template)
    for _ in range(rounds):
        for i in range(len(bodies)):
            body, system = bodies[i], np.zeros((4, 5))
            _sweep(image, light, template, body, -1.0, system)
            unit = energy * (body[LENGTH] / TEMPLATE_CELLS) ** 2
            for k in range(4):
                stay = _STAY_PUT / body[LENGTH] ** 2 if k < 2 else _STAY_TURNED
                stay = unit * (_STAY_BENT if k == BEND else stay)
                system[k, k] += stay
                if i < known:
                    system[k, 4] += stay * (expected[i, k] - body[k])
            for k in range(4):
                for j in range(4):
                    factor = 0.0 if j == k else system[j, k] / system[k, k]
                    for column in range(5):
                        system[j, column] -= factor * system[k, column]
            for k in range(4):
                limit = 0.15 * body[LENGTH] if k < 2 else 0.4
                body[k] += max(-limit, min(system[k, 4] / system[k, k], limit))
            body[X] = max(0.0, min(body[X], image.shape[1] - 1.0))
            body[Y] = max(0.0, min(body[Y], image.shape[0] - 1.0))
            body[BEND] = max(-_MAX_BEND, min(body[BEND], _MAX_BEND))
            _sweep(image, light, template, body, 1.0, system)
    misfit = left_over = 0.0
    for y in range(image.shape[0]):
        for x in range(image.shape[1]):
            residual = image[y, x] - 1 + light[y, x]
            misfit += residual * residual
            left_over += residual * residual if residual > 0 else 0.0
    return misfit, left_over


@compiled
def _place(image: np.ndarray, template: np.ndarray, bodies: np.ndarray, i: int) -> None:
    """Put body `i` on the darkest spot that the others leave, in the direction that fits best."""
    light, unused = _light(image, template, bodies, i), np.zeros((4, 5))
    spot_x, spot_y, most = 0, 0, -9.0
    for y in range(image.shape[0]):
        for x in range(image.shape[1]):
            if image[y, x] + light[y, x] > most:
                spot_x, spot_y, most = x, y, image[y, x] + light[y, x]
    trial, best = bodies[i].copy(), -1e18
    trial[BEND] = 0.0
    for direction in range(_DIRECTIONS):
        trial[HEADING] = 2 * math.pi * direction / _DIRECTIONS
        for step in range(-1, 3):
            trial[X] = spot_x - 0.13 * step * trial[LENGTH] * math.cos(trial[HEADING])
            trial[Y] = spot_y - 0.13 * step * trial[LENGTH] * math.sin(trial[HEADING])
            gain = _sweep(image, light, template, trial, 0.0, unused)
            if gain > best:
                best = gain
                for k in range(4):
                    bodies[i, k] = trial[k]


@compiled
def _idlest(image: np.ndarray, template: np.ndarray, bodies: np.ndarray, rank: int) -> int:
    """The body that explains least, or with `rank` 1 the next."""
    light, unused = _light(image, template, bodies, len(bodies)), np.zeros((4, 5))
    first, second, least, next_least = 0, 0, 1e18, 1e18
    for i in range(len(bodies)):
        gain = _sweep(image, light, template, bodies[i], -1.0, unused)
        _sweep(image, light, template, bodies[i], 1.0, unused)
        if gain < least:
            first, second, least, next_least = i, first, gain, least
        elif gain < next_least:
            second, next_least = i, gain
    return second if rank else first
