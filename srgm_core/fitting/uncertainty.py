"""The uncertainty of a fit: its likelihood confidence region and its standard errors.

The region holds the curves whose log-likelihood is within χ²₁/2 of the maximum. The
profile-likelihood interval of any quantity is its range over that region. The region is sampled
once, as a set of curves, and reused for every quantity.

Standard errors assume that the model and the Poisson process are true. Each method gives the
independent error components of the estimate, as columns of one standard deviation in the
optimizer's coordinates. The chain rule converts those to the public parameters.
"""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
from scipy.optimize import minimize
from scipy.special import ndtri

from srgm_core.data import FailureData, Floats
from srgm_core.fitting.objectives import LeastSquares, Objective, PoissonLikelihood
from srgm_core.fitting.optimizers.newton import DIVERGENCE_BOUND, evaluate_point
from srgm_core.fitting.solution import (
    ScaledCurve,
    ScaledStepCurve,
    Solution,
    build_scaled_curve,
    format_coefficient_key,
)
from srgm_core.models.curves import FloatOrArray

Interval = tuple[float, float]
CurveQuantity = Callable[[ScaledCurve | ScaledStepCurve], FloatOrArray]
_MAX_RAYS, _MAX_RAY_CELLS = 1000, 200_000  # cells = rays × periods


class ConfidenceRegion:
    """A sample of the curves in the likelihood confidence region of a solution.

    The caller must suppress NumPy's floating-point warnings, because many trial curves overflow.
    """

    def __init__(self, solution: Solution, data: FailureData, level: float) -> None:
        self._solution, self._data = solution, data
        self._space, self._optimum = solution.space, solution.optimum
        self._has_many_axes = bool(solution.covariate_scale) or len(solution.optimum.point) > 2
        exact, self._moments = (
            solution.build_likelihood(data),
            PoissonLikelihood.from_data(data).compute_moments(),
        )
        # Downsampling merges periods, which would lose their covariates.
        self._likelihood: Any = exact if solution.covariate_scale else exact.downsample(200)
        points = best_point = np.array(self._optimum.point).reshape(-1, 1)
        self._max_drop = ndtri((1 + level) / 2) ** 2 / 2
        self._threshold = self._log_likelihood(best_point).max() - self._max_drop
        if len(best_point):
            axes = [
                np.divide(direction.vector, max(direction.curvature, 1) ** 0.5)
                for direction in self._optimum.principal_axes
            ]
            self._basis = np.transpose(axes)
            samples = (
                self._sample_by_rays(best_point)
                if self._has_many_axes
                else self._sample_by_grid(best_point)
            )
            points = np.hstack([best_point, samples])
        # A limit inside the region is approached in two steps, to detect which quantities diverge.
        self._limit_approaches = []
        for axis in self._space.limit_axis_indices:
            limit_points = points.copy()
            limit_points[axis] = 0
            limit_points = np.unique(limit_points.round(3), axis=1)
            limit_points = limit_points[:, self._log_likelihood(limit_points) > self._threshold]
            if limit_points.size:
                near_points = limit_points.copy()
                near_points[axis] = 0.03
                self._limit_approaches.append(
                    (self._build_curves(near_points), self._build_curves(limit_points))
                )
                points = np.hstack([points, limit_points])
        self._points, self.curves = points, self._build_curves(points, at_scale_bounds=True)

    def compute_param_intervals(self) -> dict[str, Interval]:
        """Return the interval of each estimated parameter."""
        solution = self._solution
        intervals = {
            name: self.compute_interval(
                lambda curves, name=name: solution.compute_params(curves)[name]  # type: ignore[misc]
            )
            for name in solution.compute_params(solution.scaled_curve)
            if name not in (*solution.fixed_params, *solution.unidentified_params)
        }
        if solution.subspace:
            bounds = solution.subspace.transform.model.function.bounds
            intervals |= {name: bounds[name] for name in solution.unidentified_params}
        covariates = solution.covariate_scale.names if solution.covariate_scale else ()
        for name, effects in zip(covariates[::-1], self._points[::-1], strict=False):
            low, high = intervals[format_coefficient_key(name)]
            intervals[format_coefficient_key(name)] = (
                low if effects.min() > -DIVERGENCE_BOUND else -math.inf,
                high if effects.max() < DIVERGENCE_BOUND else math.inf,
            )
        return intervals

    def _log_likelihood(self, points: Floats) -> Floats:
        """Return the log-likelihood at each column of `points`."""
        curve = self._space.build_curve(self._moments, *points[..., None])
        return np.atleast_1d(self._likelihood(curve, self._space.log_multiplier)[0])

    def _sample_by_rays(self, center: Floats) -> Floats:
        """Return boundary points in random directions from `center`, where a grid has too many
        axes.
        """
        ray_count = int(np.clip(_MAX_RAY_CELLS // len(self._data.cumulative()[0]), 50, _MAX_RAYS))
        rays = np.random.default_rng(0).standard_normal((len(center), ray_count))
        rays = self._basis @ (rays / np.linalg.norm(rays, axis=0))
        inner_radius, outer_radius = (
            np.full(ray_count, 1e-3),
            2 * DIVERGENCE_BOUND / np.abs(rays).max(axis=0),
        )
        for _ in range(10):
            middle = np.sqrt(inner_radius * outer_radius)
            is_inside = self._log_likelihood(center + rays * middle) > self._threshold
            inner_radius, outer_radius = (
                np.where(is_inside, middle, inner_radius),
                np.where(is_inside, outer_radius, middle),
            )
        return center + rays * inner_radius

    def _sample_by_grid(self, center: Floats) -> Floats:
        """Return the region's points from a grid whose bounds are adjusted until they
        enclose it.
        """
        low, high = np.full(len(center), -3.0), np.full(len(center), 3.0)
        size = 41 if len(center) == 2 else 801
        for _ in range(8):
            axes = np.linspace(low, high, size, axis=1)
            grid = np.array(np.meshgrid(*axes)).reshape(len(center), -1)
            points = center + self._basis @ grid
            is_inside = (self._log_likelihood(points) > self._threshold) & (
                np.abs(points) < 2 * DIVERGENCE_BOUND
            ).all(axis=0)
            cell_size = (high - low) / (size - 1)
            inside_min = grid[:, is_inside].min(axis=1, initial=0)
            inside_max = grid[:, is_inside].max(axis=1, initial=0)
            touches_low, touches_high = (
                inside_min < low + cell_size / 2,
                inside_max > high - cell_size / 2,
            )
            if (
                not (touches_low | touches_high).any()
                and (inside_max - inside_min > (high - low) / 2).all()
            ):
                break
            low = np.where(touches_low, 2 * low, inside_min - 2 * cell_size)
            high = np.where(touches_high, 2 * high, inside_max + 2 * cell_size)
        return np.hstack(
            [points[:, is_inside], self._project_to_boundary(points[:, is_inside], center)]
        )

    def _project_to_boundary(self, points: Floats, center: Floats) -> Floats:
        """Return the outer `points` moved onto the region's boundary, which a grid does
        not reach.
        """

        def compute_relative_drop(positions: Floats) -> Floats:
            return 1 - (self._log_likelihood(positions) - self._threshold) / self._max_drop

        outer = points[:, compute_relative_drop(points) > 0.75]
        for _ in range(3):
            outer = center + (outer - center) / np.sqrt(compute_relative_drop(outer) + 0.01)
        return outer[:, compute_relative_drop(outer) < 1]

    def _build_curves(
        self, points: Floats, at_scale_bounds: bool = False
    ) -> ScaledCurve | ScaledStepCurve:
        """Return the curves at `points` with the optimal multiplier, or with its two extreme
        values.
        """
        fixed_log_scale = self._space.log_multiplier
        shift: FloatOrArray = 0.0
        if at_scale_bounds and fixed_log_scale is None:
            slack = np.maximum(self._log_likelihood(points) - self._threshold, 0) / self._data.total
            points, shift = np.hstack([points, points]), _solve_log_scale_bounds(slack)
        curve = self._space.build_curve(self._moments, *points[..., None])
        best_log_scale = math.log(self._data.total) - self._likelihood.log_exposure(curve)
        log_scale = (
            np.reshape(best_log_scale + shift, (-1, 1))
            if fixed_log_scale is None
            else fixed_log_scale
        )
        return build_scaled_curve(self._solution.model, curve, log_scale, self._data.end)

    def compute_interval(self, quantity: CurveQuantity, scale: float = 0) -> Interval:
        """Return the range of `quantity` over the region.

        A change that is small relative to `scale` does not count as divergence at a limit.
        """
        values = np.ravel(quantity(self.curves))
        extremes = [np.fmin.reduce(values), np.fmax.reduce(values)]
        if self._has_many_axes and np.isfinite(extremes).all() and extremes[0] < extremes[1]:
            extremes += [self._optimize_extreme(quantity, values, sign) for sign in (-1, 1)]
        for near_curves, limit_curves in self._limit_approaches:
            near_values, limit_values = (
                np.ravel(quantity(near_curves)),
                np.ravel(quantity(limit_curves)),
            )
            ratio = np.median((np.abs(limit_values) + scale) / (np.abs(near_values) + scale))
            if ratio > 1.3:
                extremes.extend(np.copysign(np.inf, limit_values))
            elif ratio < 1 / 1.3:
                extremes.append(0.0)
        return float(min(extremes)), float(max(extremes))

    def _optimize_extreme(self, quantity: CurveQuantity, values: Floats, sign: int) -> float:
        """Return the maximum (`sign` 1) or minimum (−1) of `quantity` by constrained optimization.

        It starts from the most extreme of `values`, because rays are too sparse to hit the extreme.
        """
        best_index = int(np.nanargmax(sign * values))
        side, column = divmod(best_index, self._points.shape[1])
        start, dimension = self._points[:, column], len(self._points)
        fixed_log_scale, log_scale_std = self._space.log_multiplier, self._data.total**-0.5
        value_range = np.nanmax(values) - np.nanmin(values)
        offsets = 1e-6 * np.eye(dimension + 1, dimension + 2, 1)

        @lru_cache(1)
        def evaluate_step(step: tuple[float, ...]) -> tuple:
            """Return the objective and the slack at `step` and its offsets, and the quantity."""
            steps = np.array(step)[:, None] + offsets
            points = start[:, None] + self._basis @ steps[:-1]
            curves = self._build_curves(points)
            slack = self._log_likelihood(points) - self._threshold
            if fixed_log_scale is None:
                shift = steps[-1] * log_scale_std
                curves = curves._replace(log_scale=curves.log_scale + shift[:, None])
                slack -= self._data.total * (np.expm1(shift) - shift)
            quantity_value = np.ravel(quantity(curves))
            return -sign * np.arcsinh(quantity_value / value_range), slack, float(quantity_value[0])

        def build_callbacks(index: int) -> dict[str, Callable]:
            def compute_gradient(step: Floats) -> Floats:
                probe_values: Any = evaluate_step(tuple(step))[index]
                return (probe_values[1:] - probe_values[0]) / 1e-6

            return {
                "fun": lambda step: evaluate_step(tuple(step))[index][0],
                "jac": compute_gradient,
            }

        initial_step = np.append(np.zeros(dimension), 0.1 * (2 * side - 1))
        constraint = {"type": "ineq", **build_callbacks(1)}
        step = minimize(
            x0=initial_step, **build_callbacks(0), constraints=constraint, options={"maxiter": 30}
        ).x
        _, slack, quantity_value = evaluate_step(tuple(step))
        return (
            quantity_value
            if slack[0] > -1e-3 and math.isfinite(quantity_value)
            else float(values[best_index])
        )


def _solve_log_scale_bounds(slack: Floats) -> Floats:
    """Return both roots y of eʸ − 1 − y = `slack`.

    They are the shifts of the log multiplier that reduce the log-likelihood by `slack` per failure.
    """
    slack = np.tile(slack, 2) + 1e-20
    y = np.sqrt(2 * slack) * np.repeat([-1, 1], len(slack) // 2)
    for _ in range(12):
        y -= (np.expm1(y) - y - slack) / np.expm1(y)
    return y


_DIFFERENCE_STEP = 1e-5


def compute_standard_errors(solution: Solution, data: FailureData, method: str) -> dict[str, float]:
    """Return the standard error of each parameter of `solution`; NaN if the data do not
    bound it.
    """
    with np.errstate(all="ignore"):
        perturbed = _build_perturbed_curves(solution, data, method)
        error_components = (
            _compute_information_errors(solution, data)
            if method == "mle"
            else _compute_sandwich_errors(perturbed, data)
        )
        errors = {}
        for name, values in solution.compute_params(perturbed).items():
            gradient = _compute_central_differences(
                np.broadcast_to(values, (2 * len(error_components), 1))
            )[:, 0]
            errors[name] = float(np.hypot.reduce(gradient @ error_components, initial=0))
    return {name: error if 0 < error < np.inf else np.nan for name, error in errors.items()}


def _build_perturbed_curves(
    solution: Solution, data: FailureData, method: str
) -> ScaledCurve | ScaledStepCurve:
    """Return the curves one step forward along each coordinate, then one step backward along each.

    The last coordinate is the log of a free multiplier, relative to its optimal value.
    """
    space, dimension = solution.space, len(solution.optimum.point)
    forward = _DIFFERENCE_STEP * np.eye(space.parameter_count)
    steps = np.hstack([forward, -forward])[..., None]
    points = np.reshape(solution.optimum.point, (-1, 1, 1)) + steps[:dimension]
    curve = space.build_curve(PoissonLikelihood.from_data(data).compute_moments(), *points)
    log_scale = space.log_multiplier
    if log_scale is None:
        objective: Objective = (
            solution.build_likelihood(data) if method == "mle" else LeastSquares.from_data(data)
        )
        log_scale = np.reshape(objective(curve)[1], (-1, 1)) + steps[-1]
    return build_scaled_curve(solution.model, curve, log_scale, data.end)


def _compute_central_differences(values: Floats) -> Floats:
    """Return a row of derivatives per coordinate, from a row of `values` per perturbed curve."""
    forward, backward = np.split(values, 2)
    return (forward - backward) / (2 * _DIFFERENCE_STEP)


def _compute_information_errors(solution: Solution, data: FailureData) -> Floats:
    """Return the error components from the observed information.

    In these coordinates the multiplier is independent of the other parameters.
    """
    space, point = solution.space, solution.optimum.point
    likelihood: Objective = solution.build_likelihood(data)
    moments = PoissonLikelihood.from_data(data).compute_moments()

    def evaluate(points: Floats) -> Floats:
        return likelihood(space.build_curve(moments, *points), space.log_multiplier)[0]

    error_components = np.eye(space.parameter_count) / np.sqrt(data.total)
    if point:
        directions = evaluate_point(evaluate, point).principal_axes
        columns = [
            np.divide(direction.vector, np.sqrt(direction.curvature)) for direction in directions
        ]
        error_components[: len(point), : len(point)] = np.transpose(columns) if columns else np.nan
    return error_components


def _compute_sandwich_errors(perturbed: ScaledCurve | ScaledStepCurve, data: FailureData) -> Floats:
    """Return the error components of (JᵀJ)⁻¹ JᵀΣJ (JᵀJ)⁻¹, with Σᵢⱼ = m(min(tᵢ, tⱼ)) for one
    system.

    Σ is never formed: the failures of each step are independent, and shift every later total.
    """
    times = data.cumulative()[0]
    totals = perturbed.between(data.system_starts.min(), times)
    variances = np.diff(totals.mean(axis=0), prepend=0) / np.maximum(
        data.count_systems_at_risk(times), 1
    )
    jacobian = _compute_central_differences(totals).T
    if not np.isfinite(jacobian).all():
        return np.full((jacobian.shape[1], 1), np.nan)
    total_influence = np.linalg.pinv(jacobian)
    step_influence = np.cumsum(total_influence[:, ::-1], axis=1)[:, ::-1]
    return step_influence * np.sqrt(np.maximum(variances, 0))
