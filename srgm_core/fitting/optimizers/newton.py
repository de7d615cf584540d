"""Maximizes a smooth function of a few coordinates by a coarse grid search and Newton's method.

The grid covers the slope and the curvature of the log rate, and Newton's method starts from its
three best peaks.
"""

import math
from collections.abc import Callable
from functools import cache
from itertools import combinations
from typing import NamedTuple

import numpy as np

from srgm_core.data import Floats
from srgm_core.models.parameter_spaces import GridAxis

# Maps points of shape (coordinates, candidates, 1) to one value per candidate.
ObjectiveSurface = Callable[[Floats], Floats]

DIVERGENCE_BOUND = 20.0  # a coordinate of this magnitude has diverged
_DIFFERENCE_STEP = 2e-4


class PrincipalAxis(NamedTuple):
    """An eigenvector of the Hessian at a point, with the slope and the curvature along it."""

    vector: tuple[float, ...]
    slope: float
    curvature: float  # positive near a maximum


class LocalOptimum(NamedTuple):
    """A point of a maximization, with the objective's value and principal axes there."""

    point: tuple[float, ...]
    value: float
    principal_axes: tuple[PrincipalAxis, ...] = ()

    @property
    def has_diverged(self) -> bool:
        """Whether any coordinate has reached `DIVERGENCE_BOUND`."""
        return any(abs(x) >= DIVERGENCE_BOUND for x in self.point)

    @property
    def min_curvature(self) -> float:
        return min((axis.curvature for axis in self.principal_axes), default=math.inf)


@cache
def _build_grid(axes: tuple[GridAxis, ...]) -> Floats:
    """Return the Cartesian product of `axes`, with the shape (coordinates, points, 1)."""
    return np.array(np.meshgrid(*axes, indexing="ij"), float).reshape(len(axes), -1, 1)


def find_grid_peaks(
    surface: ObjectiveSurface, axes: tuple[GridAxis, ...], max_count: int = 3
) -> list[tuple[float, ...]]:
    """Return the best `max_count` local maxima of `surface` on the grid of `axes`."""
    grid = _build_grid(axes)
    values = surface(grid)
    padded = np.full((len(axes[0]) + 2, len(values) // len(axes[0]) + 2), -np.inf)
    inner = padded[1:-1, 1:-1]
    inner[:] = np.where(np.isfinite(values), values, -np.inf).reshape(inner.shape)
    row_maxima = np.maximum(np.maximum(padded[:-2], padded[2:]), padded[1:-1])
    neighborhood_maxima = np.maximum(
        np.maximum(row_maxima[:, :-2], row_maxima[:, 2:]), row_maxima[:, 1:-1]
    )
    indices = np.flatnonzero((inner == neighborhood_maxima) & (inner > -np.inf)).tolist()
    indices.sort(key=lambda index: -values[index])
    return [tuple(grid[:, index, 0].tolist()) for index in indices[:max_count]]


@cache
def _build_stencil(dimension: int) -> Floats:
    """Return the finite-difference offsets: 0, then ± a step along each axis and each pair
    of axes.
    """
    axes = np.eye(dimension)
    steps = [*axes, *(first + second for first, second in combinations(axes, 2))]
    points = [np.zeros(dimension), *(sign * step for step in steps for sign in (1, -1))]
    return _DIFFERENCE_STEP * np.transpose(points)[..., None]


def _compute_principal_axes(values: Floats, dimension: int) -> tuple[PrincipalAxis, ...]:
    """Return the principal axes from the objective's `values` on the stencil."""
    forward, backward = values[1::2], values[2::2]
    slopes, second_differences = (
        (forward - backward)[:dimension] / (2 * _DIFFERENCE_STEP),
        (2 * values[0] - forward - backward) / _DIFFERENCE_STEP**2,
    )
    hessian = np.diag(second_differences[:dimension])
    for (i, j), pair_difference in zip(
        combinations(range(dimension), 2), second_differences[dimension:], strict=True
    ):
        hessian[j, i] = (pair_difference - second_differences[i] - second_differences[j]) / 2
    curvatures, vectors = np.linalg.eigh(hessian)
    columns = map(tuple, vectors.T.tolist()), (slopes @ vectors).tolist(), curvatures.tolist()
    return tuple(map(PrincipalAxis, *columns, strict=True))


def evaluate_point(surface: ObjectiveSurface, point: tuple[float, ...]) -> LocalOptimum:
    """Return the value and the principal axes at `point`, by central differences in one call."""
    values = surface(np.array(point)[:, None, None] + _build_stencil(len(point))).tolist()
    if not math.isfinite(sum(values)):
        return LocalOptimum(point, -math.inf)
    # With one or two coordinates, the scalar code below is several times faster.
    if len(point) > 2:
        return LocalOptimum(point, values[0], _compute_principal_axes(np.array(values), len(point)))
    gx, xx = (
        (values[1] - values[2]) / (2 * _DIFFERENCE_STEP),
        (2 * values[0] - values[1] - values[2]) / _DIFFERENCE_STEP**2,
    )
    if len(point) == 1:
        return LocalOptimum(point, values[0], (PrincipalAxis((1.0,), gx, xx),))
    gy, yy = (
        (values[3] - values[4]) / (2 * _DIFFERENCE_STEP),
        (2 * values[0] - values[3] - values[4]) / _DIFFERENCE_STEP**2,
    )
    xy = ((2 * values[0] - values[5] - values[6]) / _DIFFERENCE_STEP**2 - xx - yy) / 2
    angle = math.atan2(2 * xy, xx - yy) / 2
    cos, sin = math.cos(angle), math.sin(angle)
    mean_curvature, half_gap = (xx + yy) / 2, math.hypot((xx - yy) / 2, xy)
    major_axis = PrincipalAxis((cos, sin), gx * cos + gy * sin, mean_curvature + half_gap)
    return LocalOptimum(
        point,
        values[0],
        (major_axis, PrincipalAxis((-sin, cos), gy * cos - gx * sin, mean_curvature - half_gap)),
    )


def maximize_surface(surface: ObjectiveSurface, start: tuple[float, ...]) -> LocalOptimum:
    """Maximize `surface` from `start` by Newton's method with a trust radius, which escapes
    saddles.
    """
    current, radius = evaluate_point(surface, start), 0.5
    for _ in range(200):
        if not current.principal_axes or current.has_diverged or radius < 1e-7:
            break
        point, gain, step_length = current.point, 0.0, 0.0
        for vector, slope, curvature in current.principal_axes:
            is_within_radius = abs(slope) < radius * curvature
            step = slope / curvature if is_within_radius else math.copysign(radius, slope)
            point = tuple(
                [x + step * component for x, component in zip(point, vector, strict=True)]
            )
            gain, step_length = (
                gain + step * (slope - curvature * step / 2),
                max(step_length, abs(step)),
            )
        if step_length < min(1e-3, radius) and gain < 1e-3:
            # The step is too short to need verification.
            return LocalOptimum(point, current.value + gain, current.principal_axes)
        if gain < 1e-9:
            break
        trial = evaluate_point(surface, point)
        if trial.value > current.value:
            radius = (
                max(radius, 2 * step_length)
                if trial.value - current.value > gain / 4
                else step_length / 2
            )
            current = trial
        else:
            radius = step_length / 4
    return current
