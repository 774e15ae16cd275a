"""Laying copies of the typical animal over a crossing until they explain its pixels.

Everything here is in the cells of a patch. A body is a row of a pose (see `detect._crops`), its
length in cells and its contrast relative to the template. Each body hides a share of the light
that the others let through, so `light` is the product of one minus each body's cover.
"""

import math

import cv2
import numpy as np

from ...base._compiled import compiled
from ..detect._crops import BEND, BEND_LEVEL, HEADING, X, Y

LENGTH, CONTRAST = 4, 5
TEMPLATE_CELLS = 48  # to a body length
BLURS = (
    0.075,
    0.025,
)  # body lengths: a wide blur draws a body in from afar, a slight one places it

# The cost, in whole bodies of misfit, of a squared change of a body length, a radian and a bend.
_STAY_PUT, _STAY_TURNED, _STAY_BENT = 0.25, 0.03, 0.004
_UNEXPLAINED = 0.22  # of a body: with more than this left over, one body is tried there instead
_MAX_BEND = 2.0
_ROUNDS = 4
_SMOOTH = 1.5  # cells of blur, beyond which every other cell says as much as all
_UNITS = {stride: np.array([stride, stride, 1, 1, stride, 1.0]) for stride in (1, 2)}
_LAY, _TRY, _LIFT = 1.0, 0.0, -1.0
# Twelve headings, each with four points of the body on a given spot.
_TRIALS = np.exp(2j * np.pi * np.arange(12) / 12), 0.13 * np.arange(-1, 3)


def fit_bodies(
    patch: np.ndarray, templates: np.ndarray, length: float, bodies: np.ndarray, known: int
) -> tuple[np.ndarray, float]:
    """The fitted bodies, and their misfit in bodies.

    The first `known` of `bodies` hold their expected poses. The rest go where they explain most.
    """
    coarse, fine = (
        _View(cv2.GaussianBlur(patch, (0, 0), blur * length), template, bodies)
        for blur, template in zip(BLURS, templates, strict=True)
    )
    unit = fine.energy * (length / TEMPLATE_CELLS) ** 2
    bodies = bodies.copy()
    coarse.settle(bodies[:known], known, stride=2 if BLURS[0] * length > _SMOOTH else 1)
    for i in range(known, len(bodies)):
        bodies[i] = fine.placed(bodies[i], bodies[:i])
    if known < len(bodies):
        fine.settle(bodies, known)
    # The first were placed on pixels that belong to the later ones, so each gets a second try.
    for i in range(known, len(bodies)):
        trial = bodies.copy()
        trial[i] = fine.placed(bodies[i], np.delete(bodies, i, axis=0))
        if fine.settle(trial, known)[0] < fine.settle(bodies, known)[0]:
            bodies = trial
    misfit, left_over = fine.settle(bodies, known)
    for rank in range(2):
        if left_over < _UNEXPLAINED * unit:
            break
        trial, idle = bodies.copy(), np.argsort(coarse.usefulness(bodies))[rank]
        trial[idle] = coarse.placed(bodies[idle], np.delete(bodies, idle, axis=0))
        coarse.settle(trial, 0)
        trial_misfit, trial_left_over = fine.settle(trial, 0)
        if trial_misfit < misfit - 0.5 * _UNEXPLAINED * unit:
            bodies, misfit, left_over = trial, trial_misfit, trial_left_over
    return bodies, misfit / unit


class _View:
    """A patch and the template at one blur."""

    def __init__(self, image: np.ndarray, template: np.ndarray, expected: np.ndarray) -> None:
        self._image, self._template, self._expected = image, template, expected
        self.energy = float(np.vdot(template, template))
        self._unused = np.zeros((4, 5))

    def settle(self, bodies: np.ndarray, known: int, stride: int = 1) -> tuple[float, float]:
        """Improve `bodies` in place. Returns the misfit, and the part of it that is uncovered."""
        image, unit = np.ascontiguousarray(self._image[::stride, ::stride]), _UNITS[stride]
        bodies /= unit
        args = (self._template, self.energy, bodies, self._expected / unit, known, self._unused)
        misfits = _settle(image, np.ones(image.shape), *args)
        bodies *= unit
        return misfits

    def placed(self, body: np.ndarray, others: np.ndarray) -> np.ndarray:
        """`body`, on the darkest spot that the others leave and in the direction that fits best."""
        light = self._light(others)
        y, x = divmod(int((self._image + light).argmax()), light.shape[1])
        facing, back = _TRIALS
        centres = (x + 1j * y - body[LENGTH] * np.outer(facing, back)).ravel()
        trials = np.tile(body, (len(centres), 1))
        trials[:, X], trials[:, Y], trials[:, BEND] = centres.real, centres.imag, 0
        trials[:, HEADING] = np.repeat(np.angle(facing), len(back))
        return np.asarray(max(trials, key=lambda trial: self._sweep(light, trial, _TRY)))

    def usefulness(self, bodies: np.ndarray) -> list[float]:
        """How much more misfit there would be without each body."""
        light = self._light(bodies)
        return [self._sweep(light.copy(), body, _LIFT) for body in bodies]

    def _light(self, bodies: np.ndarray) -> np.ndarray:
        light = np.ones(self._image.shape)
        for body in bodies:
            self._sweep(light, body, _LAY)
        return light

    def _sweep(self, light: np.ndarray, body: np.ndarray, change: float) -> float:
        return _sweep(self._image, light, self._template, body, change, self._unused)


@compiled
def _sweep(
    image: np.ndarray,
    light: np.ndarray,
    template: np.ndarray,
    body: np.ndarray,
    change: float,
    system: np.ndarray,
) -> float:
    """Visit the cells under a body to lay it down, lift it or try it.

    Returns the misfit that it removes. Lifting also fills `system` with the normal equations of a
    better pose.
    """
    rows, columns = template.shape
    cos, sin, size = math.cos(body[HEADING]), math.sin(body[HEADING]), body[LENGTH]
    bend, contrast, inverse = body[BEND], body[CONTRAST], 1 / size
    half_along = 0.5 * columns / TEMPLATE_CELLS * size
    half_across = (0.5 * rows / TEMPLATE_CELLS + 0.2 * abs(bend)) * size
    reach_y = half_along * abs(sin) + half_across * abs(cos)
    cx, cy = body[X], body[Y]
    top, bottom = max(int(cy - reach_y), 0), min(int(cy + reach_y) + 1, image.shape[0])
    # Where a row enters and leaves the body's box, from where it crosses each of the two axes.
    by_cos, by_sin = 1 / (cos + 1e-12), 1 / (sin + 1e-12)
    wide_along, wide_across = half_along * abs(by_cos), half_across * abs(by_sin)
    gain = aa = ab = ac = ad = ar = bb = bc = bd = br = cc = cd = cr = dd = dr = 0.0
    for y in range(top, bottom):
        on_along, on_across = cx - (y - cy) * sin * by_cos, cx + (y - cy) * cos * by_sin
        left = max(on_along - wide_along, on_across - wide_across, 0.0)
        right = min(on_along + wide_along, on_across + wide_across, image.shape[1] - 1.0)
        for x in range(max(int(left), 0), int(right) + 1):
            dx, dy = (x - cx) * inverse, (y - cy) * inverse
            along, across = dx * cos + dy * sin, dy * cos - dx * sin
            arc = along * along - BEND_LEVEL
            u = along * TEMPLATE_CELLS + 0.5 * (columns - 1)
            v = (across - bend * arc) * TEMPLATE_CELLS + 0.5 * (rows - 1)
            if not (0 <= v < rows - 1 and 0 <= u < columns - 1):
                continue
            iu, iv = max(int(u), 0), max(int(v), 0)  # so that numba need not wrap them round
            fu, fv = u - iu, v - iv
            upper, lower = template[iv, iu], template[iv + 1, iu]
            upper_rise, lower_rise = template[iv, iu + 1] - upper, template[iv + 1, iu + 1] - lower
            upper, lower = upper + fu * upper_rise, lower + fu * lower_rise
            cover = min(contrast * (upper + fv * (lower - upper)), 0.95)
            others = light[y, x] / (1 - cover) if change == _LIFT else light[y, x]
            without = image[y, x] - 1 + others
            r = without - others * cover
            gain += without * without - r * r
            light[y, x] = others * (1 - cover) if change == _LAY else others
            if change == _LIFT and cover > 0.01:
                scale = others * contrast * TEMPLATE_CELLS
                by_across = scale * (lower - upper)
                by_along = scale * (upper_rise + fv * (lower_rise - upper_rise))
                by_along -= 2 * bend * along * by_across
                # The slopes of the residual r by x, y, heading and bend.
                a = (by_across * sin - by_along * cos) * inverse
                b = -(by_across * cos + by_along * sin) * inverse
                c, d = by_along * across - by_across * along, -by_across * arc
                aa, ab, ac, ad, ar = aa + a * a, ab + a * b, ac + a * c, ad + a * d, ar + a * r
                bb, bc, bd, br = bb + b * b, bc + b * c, bd + b * d, br + b * r
                cc, cd, cr, dd, dr = cc + c * c, cd + c * d, cr + c * r, dd + d * d, dr + d * r
    sums = (aa, ab, ac, ad, ar, ab, bb, bc, bd, br, ac, bc, cc, cd, cr, ad, bd, cd, dd, dr)
    for k in range(20):
        system[k // 5, k % 5] = sums[k]
    return gain


@compiled
def _settle(
    image: np.ndarray,
    light: np.ndarray,
    template: np.ndarray,
    energy: float,
    bodies: np.ndarray,
    expected: np.ndarray,
    known: int,
    system: np.ndarray,
) -> tuple[float, float]:
    """Gauss-Newton steps, one body at a time, with the `known` ones held to what was expected."""
    for i in range(len(bodies)):
        _sweep(image, light, template, bodies[i], _LAY, system)
    for step in range(_ROUNDS * len(bodies)):
        i = step % len(bodies)
        body = bodies[i]
        _sweep(image, light, template, body, _LIFT, system)
        unit, put = energy * (body[LENGTH] / TEMPLATE_CELLS) ** 2, _STAY_PUT / body[LENGTH] ** 2
        for k in range(4):
            stay = unit * (put, put, _STAY_TURNED, _STAY_BENT)[k]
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
        _sweep(image, light, template, body, _LAY, system)
    misfit = left_over = 0.0
    for y in range(image.shape[0]):
        for x in range(image.shape[1]):
            residual = image[y, x] - 1 + light[y, x]
            misfit += residual * residual
            left_over += residual * residual if residual > 0 else 0.0
    return misfit, left_over
