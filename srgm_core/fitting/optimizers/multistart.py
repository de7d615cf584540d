"""Fits a custom model without initial values, by refining the best of thousands of random
points.
"""

from typing import NamedTuple

import numpy as np

from srgm_core.data import FailureData, Floats
from srgm_core.fitting.objectives import LeastSquares, PoissonLikelihood
from srgm_core.fitting.optimizers.newton import LocalOptimum, maximize_surface
from srgm_core.models.custom import CustomCurve, LocalSubspace, ParameterTransform

_STARTS_PER_COORDINATE = 800
# For each round: the size of the downsampled data, the start points kept, and the maximum steps.
_ROUNDS = ((20, 40, 30), (200, 5, 40), (1500, 1, 150))
_DIFFERENCE_STEP = 1e-5
_DAMPING_FACTORS = np.array([0.03, 1, 30])
# A valid curve does not decrease between any two neighboring points of this grid.
_MONOTONICITY_GRID = np.union1d(np.linspace(0, 1, 13) ** 2, [1e-5, 1 - 1e-5])
# Below this curvature, changing a parameter by a factor of e has a negligible effect.
_MIN_CURVATURE = 1e-4


class MultistartResult(NamedTuple):
    """The optimum, with the subspace around it. `is_limit` means that there is no finite maximum.

    Otherwise any unidentified parameters are redundant.
    """

    subspace: LocalSubspace
    optimum: LocalOptimum
    is_limit: bool


class _GaussNewtonSurface(NamedTuple):
    """The objective as a sum of terms, whose Jacobian gives its gradient and approximate
    curvature.
    """

    transform: ParameterTransform
    objective: PoissonLikelihood | LeastSquares

    def evaluate_terms(self, points: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """Return the objective, its terms, and its first and second derivative by each term.

        The last axis of `points` holds the coordinates.
        """
        flat_points = points.reshape(-1, points.shape[-1]).T[..., None]
        curve = self.transform.build_curve(flat_points, strict=True)
        parts = (
            self._evaluate_squares(curve)
            if isinstance(self.objective, LeastSquares)
            else self._evaluate_likelihood(curve)
        )
        value, *term_arrays = parts
        increase, error = curve._replace(includes_intercept=False).compute_increase(
            _MONOTONICITY_GRID[:-1], _MONOTONICITY_GRID[1:]
        )
        is_valid = np.isfinite(value) & ~(increase < -error).any(axis=-1)
        value = np.where(is_valid, value, -np.inf).reshape(points.shape[:-1])
        terms, slopes, curvatures = (
            part.reshape(*value.shape, -1) for part in np.broadcast_arrays(*term_arrays)
        )
        return value, terms, slopes, curvatures

    def _evaluate_likelihood(self, curve: CustomCurve) -> tuple[Floats, ...]:
        """Return the arrays of `evaluate_terms` for the log-likelihood of `curve`."""
        objective = self.objective
        assert isinstance(objective, PoissonLikelihood)
        log_terms = (
            curve.log_rate(objective.high)
            if objective.low is None
            else curve.log_mass(objective.low, objective.high)
        )
        log_exposure = objective.log_exposure(curve)[:, None]
        log_fractions = log_terms - log_exposure
        if self.transform.scaling_params:
            return (
                log_fractions @ objective.weights,
                log_fractions,
                objective.weights,
                objective.weights,
            )
        # Without a multiplier, the expected total is one more term.
        expected, weights = (
            np.exp(log_exposure),
            np.broadcast_to(objective.weights, log_fractions.shape),
        )
        value = (
            log_fractions @ objective.weights + (objective.total * log_exposure - expected)[:, 0]
        )
        slopes = np.hstack([weights, objective.total - expected])
        curvatures = np.hstack([weights, np.maximum(expected, objective.total)])
        return value, np.hstack([log_fractions, log_exposure]), slopes, curvatures

    def _evaluate_squares(self, curve: CustomCurve) -> tuple[Floats, ...]:
        """Return the arrays of `evaluate_terms` for the squared error of `curve`."""
        objective = self.objective
        assert isinstance(objective, LeastSquares)
        fitted, error = curve.compute_increase(objective.low, objective.high)
        fitted = np.where(
            error > 1e-8 * fitted[:, -1:], np.nan, fitted * (objective.high > objective.low)
        )
        if self.transform.scaling_params:
            normalized = fitted / np.where(fitted[:, -1:] > 1e-290, fitted[:, -1:], np.nan)
            scale = (
                normalized
                @ (objective.weights * objective.observed)
                / (normalized * normalized @ objective.weights)
            )
            fitted = normalized * scale[:, None]
        residuals = objective.observed - fitted
        return (
            -(residuals**2 @ objective.weights),
            fitted,
            2 * objective.weights * residuals,
            2 * objective.weights,
        )

    def compute_derivatives(self, points: Floats) -> tuple[Floats, Floats]:
        """Return the gradient and the curvature matrix at each of `points`."""
        dimension = points.shape[1]
        steps = _DIFFERENCE_STEP * np.vstack(
            [np.zeros(dimension), np.eye(dimension), -np.eye(dimension)]
        )
        _, terms, slopes, curvatures = self.evaluate_terms(points[:, None] + steps)
        forward, backward = np.split(terms[:, 1:], 2, axis=1)
        jacobian = np.nan_to_num((forward - backward) / (2 * _DIFFERENCE_STEP), posinf=0, neginf=0)
        gradient = jacobian @ slopes[:, 0, :, None]
        curvature = jacobian * curvatures[:, :1] @ jacobian.transpose(0, 2, 1)
        return np.nan_to_num(gradient[..., 0]), np.nan_to_num(curvature).clip(-1e150, 1e150)


def _run_levenberg_marquardt(
    surface: _GaussNewtonSurface, points: Floats, max_steps: int, min_gain: float
) -> Floats:
    """Run Levenberg-Marquardt from each of `points`, and return the distinct maxima, best first."""
    points, values = points.copy(), surface.evaluate_terms(points)[0]
    damping, active = np.ones(len(points)), np.flatnonzero(np.isfinite(values))
    for _ in range(max_steps):
        if not len(active):
            break
        gradient, curvature = surface.compute_derivatives(points[active])
        eigenvalues, eigenvectors = np.linalg.eigh(curvature)
        dampings = damping[active, None] * _DAMPING_FACTORS
        eigen_steps = (gradient[:, None] @ eigenvectors) / (
            np.maximum(eigenvalues[:, None], 0) + dampings[..., None]
        )
        steps = np.clip(np.nan_to_num(eigen_steps), -2, 2) @ eigenvectors.transpose(0, 2, 1)
        trials = points[active, None] + np.concatenate([steps, steps[:, :1] / 4], axis=1)
        trial_values = surface.evaluate_terms(trials)[0]
        best_trials, rows = trial_values.argmax(axis=1), np.arange(len(active))
        gain = trial_values[rows, best_trials] - values[active]
        improved = active[gain > 0]
        points[improved], values[improved] = (
            trials[rows, best_trials][gain > 0],
            trial_values.max(axis=1)[gain > 0],
        )
        factors = np.append(_DAMPING_FACTORS / 3, 1)[best_trials]
        damping[active] = np.maximum(damping[active] * np.where(gain > 0, factors, 1000), 1e-14)
        is_done = np.where(
            gain > 0, (gain < min_gain) & (damping[active] < 1e-3), damping[active] > 1e9
        )
        active = active[~is_done & ~(np.abs(gain) < min_gain / 100)]
    order = np.argsort(-values)[: np.isfinite(values).sum()]
    is_new = np.diff(values[order], prepend=np.inf) < -1e-3
    return points[order[is_new]]


def run_multistart(
    transform: ParameterTransform, exact: PoissonLikelihood | LeastSquares, data: FailureData
) -> MultistartResult | None:
    """Maximize the objective `exact`. Return None if no curve can be computed on `data`.

    The caller must suppress NumPy's floating-point warnings.
    """
    dimension = len(transform.names)
    if not dimension:
        return MultistartResult(
            LocalSubspace(transform, np.zeros(0), np.zeros((0, 0))), LocalOptimum((), 0.0), False
        )
    coarse_surface = _GaussNewtonSurface(transform, exact.downsample(_ROUNDS[0][0]))
    points = transform.sample_start_points(_STARTS_PER_COORDINATE * dimension, data.total).T
    values = coarse_surface.evaluate_terms(points)[0]
    points = starts = points[np.argsort(-values)[: min(np.isfinite(values).sum(), 200)]]
    for sample_size, max_points, max_steps in _ROUNDS:
        surface = _GaussNewtonSurface(transform, exact.downsample(sample_size))
        if not len(points):
            return None
        # The best points on coarse data may be infeasible on finer data.
        if points is not starts:
            points = np.vstack([points, starts[: 4 * max_points]])
            points = points[np.argsort(-surface.evaluate_terms(points)[0], kind="stable")]
        points = _run_levenberg_marquardt(
            surface, points[:max_points], max_steps, 1e-8 if max_points == 1 else 1e-4
        )
    if not len(points):
        return None
    start_eigenvalues = np.linalg.eigvalsh(coarse_surface.compute_derivatives(starts[:40])[1])
    redundant_count = int((start_eigenvalues < 1e-11 * data.total).sum(axis=1).min())
    return _refine_optimum(surface, exact, points[0], redundant_count, data.total)


def _refine_optimum(
    surface: _GaussNewtonSurface,
    exact: PoissonLikelihood | LeastSquares,
    point: Floats,
    redundant_count: int,
    total: float,
) -> MultistartResult:
    """Refine `point` by Newton's method on all the data, along the directions that they
    determine.
    """
    transform = surface.transform
    eigenvalues, eigenvectors = np.linalg.eigh(surface.compute_derivatives(point[None])[1][0])
    is_identified = eigenvalues > _MIN_CURVATURE
    basis = eigenvectors[:, is_identified] * np.minimum(
        np.sqrt(total / eigenvalues[is_identified]), 1
    )
    exact_surface = _GaussNewtonSurface(transform, exact)

    def evaluate(steps: Floats) -> Floats:
        return exact_surface.evaluate_terms(point + steps[..., 0].T @ basis.T)[0]

    optimum = (
        maximize_surface(evaluate, (0.0,) * basis.shape[1])
        if is_identified.any()
        else LocalOptimum((), 0.0)
    )
    center = point + basis @ np.array(optimum.point)
    if (
        not exact_surface.evaluate_terms(center[None])[0][0]
        >= exact_surface.evaluate_terms(point[None])[0][0] - 1e-9
    ):
        center = point
    remaining_gains = [
        direction.slope**2 / direction.curvature if direction.curvature > 0 else np.inf
        for direction in optimum.principal_axes
    ]
    is_unconverged = is_identified.any() and not (
        optimum.principal_axes and max(remaining_gains) < 2e-3
    )
    flat_directions = eigenvectors[:, : max((~is_identified).sum(), int(is_unconverged))]
    unidentified = _find_varying_params(transform, exact, center, flat_directions)
    subspace = LocalSubspace(transform, center, basis, unidentified)
    is_limit = is_unconverged or (~is_identified).sum() > redundant_count
    return MultistartResult(
        subspace, optimum._replace(point=(0.0,) * basis.shape[1]), bool(is_limit)
    )


def _find_varying_params(
    transform: ParameterTransform,
    exact: PoissonLikelihood | LeastSquares,
    center: Floats,
    directions: Floats,
) -> tuple[str, ...]:
    """Return the parameters that change along any column of `directions`."""
    if not directions.size:
        return ()
    sensitivities = dict(zip(transform.names, directions, strict=True))
    if transform.scaling_params:
        points = center[:, None] + 1e-3 * np.hstack([0 * directions[:, :1], directions])
        log_scales = exact(transform.build_curve(points[..., None]))[1]
        scale_sensitivity = np.nan_to_num(log_scales[1:] - log_scales[0], nan=1) / 1e-3
        sensitivities |= {
            name: sensitivities.get(name, 0) + scale_sensitivity
            for name in transform.scaling_params
        }
    return tuple(
        name for name in transform.model.free_params if np.abs(sensitivities[name]).max() > 0.02
    )
