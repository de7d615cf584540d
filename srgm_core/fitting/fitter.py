"""Fits a model by optimizing in its interior and at its limit models, and keeping the best."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from itertools import product
from typing import Literal

import numpy as np

from srgm_core.data import (
    FailureCounts,
    FailureData,
    FailureTimes,
    Floats,
    Observations,
    to_failure_data,
)
from srgm_core.fitting.covariate_scale import CovariateScale
from srgm_core.fitting.objectives import (
    InterfailureLikelihood,
    LeastSquares,
    Objective,
    PoissonLikelihood,
)
from srgm_core.fitting.optimizers.multistart import MultistartResult, run_multistart
from srgm_core.fitting.optimizers.newton import (
    LocalOptimum,
    ObjectiveSurface,
    find_grid_peaks,
    maximize_surface,
)
from srgm_core.fitting.ranking import Ranking
from srgm_core.fitting.result import Fit, FitStatus
from srgm_core.fitting.solution import (
    ScaledCurve,
    Solution,
    build_parameter_space,
    build_scaled_curve,
)
from srgm_core.model_lookup import get_model
from srgm_core.models.custom import (
    POSITIVE_BOUNDS,
    Bounds,
    CustomCurve,
    CustomModel,
    ParameterTransform,
)
from srgm_core.models.parameter_spaces import CONSTANT_RATE_LIMIT, ParameterSpace
from srgm_core.models.registry import MAX_SHAPE, MODELS, Model

_NO_CURVE_MESSAGE = "No curve of this formula rises over these data and can be computed on them."
_SCORE_TOLERANCE = 1e-4


def _fit_custom_model(
    model: CustomModel, shape: float | None, data: FailureData, method: str
) -> Fit:
    """Fit the custom `model` to `data`.

    The caller must suppress NumPy's floating-point warnings.
    """
    constrained_model = (
        model.with_fixed_params({model.shape.parameter: shape}) if model.shape and shape else model
    )
    common_fields = (method, data, len(constrained_model.free_params), shape)

    def build_failed_fit(reason: str) -> Fit:
        return Fit(model.name, "failed", {}, math.nan, *common_fields, reason, definition=model)

    if len(np.unique(data.cumulative()[0])) < len(constrained_model.free_params):
        return build_failed_fit(
            f"Too few data: {len(constrained_model.free_params)} parameters need as many "
            f"different times."
        )
    likelihood = PoissonLikelihood.from_data(data)
    objective = likelihood if method == "mle" else LeastSquares.from_data(data)
    if not (
        result := run_multistart(
            ParameterTransform.from_model(constrained_model, data.end, method == "lse"),
            objective,
            data,
        )
    ):
        return build_failed_fit(_NO_CURVE_MESSAGE)
    result = _hold_active_bounds(result, objective, data)
    transform = result.subspace.transform
    active_bounds = {
        name: value
        for name, value in transform.model.fixed_params
        if name in constrained_model.free_params
    }
    curve = result.subspace(None, *result.optimum.point)
    value, log_scale = objective(curve._replace(strict=method == "mle"), transform.log_multiplier)
    if not math.isfinite(value) or _is_decreasing(curve, 0, 1):
        return build_failed_fit(_NO_CURVE_MESSAGE)
    strict_curve = curve._replace(includes_intercept=False, strict=True)
    log_likelihood = float(likelihood(strict_curve, log_scale)[0])
    optimum, scaled_curve = (
        result.optimum._replace(value=float(value)),
        ScaledCurve(curve, float(log_scale), data.end),
    )
    solution = Solution(
        model, shape, None, optimum, scaled_curve, result.subspace, tuple(active_bounds)
    )
    params = {name: float(number) for name, number in solution.compute_params(scaled_curve).items()}
    status, message = _classify_custom_fit(result)
    for name, bound in active_bounds.items():
        message = f"{message} {name} is at its bound of {bound:g}, and is held there.".strip()
    if _is_decreasing(curve, 1, 10):
        message = f"{message} The curve falls after the data end, so it cannot predict.".strip()
    return Fit(
        model.name,
        status,
        params,
        log_likelihood,
        *common_fields,
        message,
        None,
        solution,
        (),
        model,
    )


def _hold_active_bounds(
    result: MultistartResult, objective: PoissonLikelihood | LeastSquares, data: FailureData
) -> MultistartResult:
    """Return `found`, searched again with each parameter held that has run to a declared bound.

    The search's coordinates put a bound at infinity, so it takes an estimate there for a limit.
    """
    if not result.is_limit:
        return result
    transform = result.subspace.transform
    model, values = transform.model, result.subspace(None, *result.optimum.point).values
    min_score = _compute_score(result, objective) - _SCORE_TOLERANCE
    for name in model.free_params:
        if (bound := _find_adjacent_bound(values[name], model.function.bounds[name])) is None:
            continue
        restricted = ParameterTransform.from_model(
            model.with_fixed_params({name: bound}), data.end, transform.includes_intercept
        )
        refitted = run_multistart(restricted, objective, data)
        if refitted and _compute_score(refitted, objective) >= min_score:
            return _hold_active_bounds(refitted, objective, data)
    return result


def _find_adjacent_bound(value: float, bounds: Bounds) -> float | None:
    """Return the finite bound within 1% of `value`, or None. The default bounds do not count."""
    if bounds == POSITIVE_BOUNDS:
        return None
    width = bounds[1] - bounds[0]
    for bound in filter(math.isfinite, bounds):
        if abs(value - bound) <= 0.01 * min(abs(bound) or 1, width):
            return bound
    return None


def _compute_score(result: MultistartResult, objective: PoissonLikelihood | LeastSquares) -> float:
    curve = result.subspace(None, *result.optimum.point)
    return float(objective(curve, result.subspace.transform.log_multiplier)[0])


def _is_decreasing(curve: CustomCurve, start: float, stop: float) -> bool:
    """Return whether `curve` decreases anywhere between the scaled times `start` and `stop`."""
    edges = np.linspace(start, stop, 400)
    increase, error = curve._replace(includes_intercept=False).compute_increase(
        edges[:-1], edges[1:]
    )
    return bool((increase < -error - 1e-9 * np.abs(increase).max()).any())


def _format_list(names: Sequence[str]) -> str:
    """Join `names` with commas and a final "and"."""
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def _classify_custom_fit(result: MultistartResult) -> tuple[FitStatus, str]:
    """Return the status and the message for the multistart `result`."""
    unidentified = result.subspace.unidentified_params
    if result.is_limit:
        limit_phrase = "run to their limits" if unidentified[1:] else "runs to its limit"
        return "limit", (
            f"No finite estimate: the fit improves as "
            f"{_format_list(unidentified) or 'a parameter'} {limit_phrase}. "
            "The curve holds, but such a value means nothing by itself."
        )
    if unidentified[1:]:
        return (
            "ok",
            f"The data cannot tell {_format_list(unidentified)} apart. Hold one of them fixed.",
        )
    return "ok", f"The data say nothing about {unidentified[0]}." if unidentified else ""


ShapeChoice = float | Literal["estimate"] | None
_DIVERGENT_LOG_RATE = 300


class _NoEstimateError(Exception):
    """A model cannot be fitted to the data. The message gives the reason."""


def fit(
    data: Observations,
    model: str | Model,
    shape: ShapeChoice = None,
    method: str = "mle",
    *,
    covariates: Iterable[str] | None = None,
    fixed: Mapping[str, float] | None = None,
) -> Fit:
    """Fit one model.

    Args:
        data: Failure times or counts.
        model: A model's name, in any case, or a `Model` of your own.
        shape: Fixes the model's shape at this value. If omitted, it is estimated, except that
            Erlang's is 2 unless this is "estimate".
        method: "mle" for maximum likelihood, or "lse" for least squares.
        covariates: Names from `data.effort`. A period then counts as its length times exp(β·x).
        fixed: Parameters to hold at these values: any of a formula, or a built-in model's shape.

    Returns:
        The fit. Where the data give no estimate, its `status` and `message` say so.

    >>> found = fit(FailureCounts([1, 2, 3], [4, 2, 1]), "goel-okumoto")
    >>> found.status, round(found.params["theta"], 4)
    ('ok', 8.0)
    >>> fit(FailureCounts([1, 2, 3], [1, 2, 4]), "goel-okumoto").became
    'constant-rate'
    """
    model = get_model(model)
    if fixed and isinstance(model, CustomModel):
        model = model.with_fixed_params(fixed)
    elif fixed:
        if not model.shape or fixed.keys() != {model.shape.parameter}:
            allowed = f"only {model.shape.parameter!r}" if model.shape else "no parameter"
            raise ValueError(
                f"fixed can have {allowed} for {model.title}, but has {list(fixed)}. "
                "For a formula, it can have any parameter."
            )
        shape = fixed[model.shape.parameter]
    return Fitter(data, method, covariates).fit(model, shape)


def compare(
    data: Observations,
    method: str = "mle",
    *,
    models: Iterable[str | Model] | None = None,
    covariates: Iterable[str] | None = None,
    progress: Callable[[float], object] | None = None,
) -> Ranking:
    """Fit several models and rank them.

    Args:
        data, method, covariates: As for `fit`.
        models: The models to fit, by default all that apply to the data.
        progress: Called with the completed fraction after each model.

    Returns:
        A list of the fits, best first by AIC, or by MSE for least squares. The gap models follow
        the others, since their AICs do not compare with an NHPP's. Failed fits come last.
    """
    data = to_failure_data(data)
    fitter, fits = Fitter(data, method, covariates), []
    if models is None:
        models = [
            model for model in MODELS.values() if model.ranked and model.is_applicable(data, method)
        ]
    selected_models = [models] if isinstance(models, str | Model) else list(models)
    for model in selected_models:
        fits.append(fitter.fit(model))
        if progress:
            progress(len(fits) / len(selected_models))
    return Ranking.of(fits)


def normalize_covariate_names(covariates: Iterable[str] | None) -> tuple[str, ...]:
    """Return `covariates`, which may be one name or None, as a tuple without duplicates."""
    if isinstance(covariates, str):
        return (covariates,)
    return () if covariates is None else tuple(dict.fromkeys(covariates))


class Fitter:
    """Fits models to one data set, reusing the objectives and the solutions of limit models."""

    def __init__(
        self, data: Observations, method: str = "mle", covariates: Iterable[str] | None = None
    ) -> None:
        data = to_failure_data(data)
        if method not in ("mle", "lse"):
            raise ValueError(f'method must be "mle" or "lse", not {method!r}.')
        self.data, self.method, self.covariates = (
            data,
            method,
            normalize_covariate_names(covariates),
        )
        self.covariate_scale = (
            CovariateScale.from_data(data, self.covariates) if self.covariates else None
        )
        self.likelihood = PoissonLikelihood.from_data(data)
        self.moments = self.likelihood.compute_moments()
        self._objectives = self._build_objective_levels(
            self.likelihood if method == "mle" else LeastSquares.from_data(data)
        )
        self._tolerance = 1e-5 + 1e-9 * data.total
        self._solutions: dict[tuple[Model, float | None], Solution] = {}
        # Only a likelihood of exact failure times, which is a density, can be unbounded.
        self._uses_density = method == "mle" and isinstance(data, FailureTimes)
        points = data.times if isinstance(data, FailureTimes) else data.ends
        self._distinct_time_count = 1 + np.count_nonzero(points[1:] != points[:-1])

    def _build_objective_levels(self, exact: Objective) -> tuple[Objective, Objective, Objective]:
        """Return `exact` at three resolutions: for the grid, Newton's method and the final
        refinement.
        """
        return (
            exact.downsample(32),
            exact if self.covariate_scale else exact.downsample(1500),
            exact,
        )

    @cached_property
    def _gap_objectives(self) -> tuple[Objective, Objective, Objective]:
        return self._build_objective_levels(InterfailureLikelihood.from_data(self.data))

    def fit(self, name: str | Model, shape: ShapeChoice = None) -> Fit:
        """Fit the model `name`, with its shape fixed at `shape` if that is a number."""
        model = get_model(name)
        fixed_shape = _resolve_fixed_shape(model, shape)
        if isinstance(model, CustomModel):
            if self.covariates:
                raise ValueError(
                    f"covariates must be empty for the formula {model.title}, "
                    f"not {list(self.covariates)}."
                )
            with np.errstate(all="ignore"):
                return _fit_custom_model(model, fixed_shape, self.data, self.method)
        common_fields = (
            self.method,
            self.data,
            build_parameter_space(model, fixed_shape, self.covariate_scale).parameter_count,
            fixed_shape,
        )
        request_fields = (self.covariates, model)
        with np.errstate(all="ignore"):
            try:
                has_integer_shape = (
                    model.shape and model.shape.integer_default and fixed_shape is None
                )
                solution = (
                    self._solve_integer_shape(model)
                    if has_integer_shape
                    else self._solve_model(model, fixed_shape)
                )
            except _NoEstimateError as error:
                return Fit(
                    model.name,
                    "failed",
                    {},
                    math.nan,
                    *common_fields,
                    str(error),
                    None,
                    None,
                    *request_fields,
                )
            params = solution.compute_params(solution.scaled_curve)
            log_likelihood = solution.optimum.value
            if self.method == "lse":
                log_likelihood = float(self.likelihood(*solution.scaled_curve[:2])[0])
        status, message = self._classify_solution(model, solution)
        param_values = {key: float(number) for key, number in params.items()}
        if model.shape and solution.model is model and solution.shape is not None:
            param_values[model.shape.parameter] = solution.shape
        limit_name = None if solution.model is model else solution.model.name
        log_likelihood = log_likelihood if math.isfinite(log_likelihood) else math.nan
        return Fit(
            model.name,
            status,
            param_values,
            log_likelihood,
            *common_fields,
            message,
            limit_name,
            solution,
            *request_fields,
        )

    def compute_profile_value(self, name: str | Model, shape: float) -> float:
        """Return the maximum of the objective at `shape`, integer or not, or NaN if there
        is none.
        """
        if isinstance(get_model(name), CustomModel):
            solution = self.fit(name, shape)._solution
            return solution.optimum.value if solution else math.nan
        try:
            with np.errstate(all="ignore"):
                return self._solve_model(get_model(name), shape).optimum.value
        except _NoEstimateError:
            return math.nan

    def _classify_solution(self, model: Model, solution: Solution) -> tuple[FitStatus, str]:
        """Return the status and the message for the `solution` of `model`."""
        if solution.model is not model:
            limit_title = solution.model.format_title(solution.shape)
            return "limit", f"No finite estimate: the fit improves until it becomes {limit_title}."
        if model.gaps and solution.scaled_curve.between(self.data.end, np.inf) < 1e-3:
            return "limit", (
                f"At its edge: {model.title} fits best if every fault has been found. It usually "
                "says so too early, so decide by the forecast."
            )
        is_flat = solution.optimum.min_curvature < 1e-4 + 1e-7 * self.data.total
        if self._uses_density or not (is_flat or solution.optimum.has_diverged):
            return "ok", ""
        if self.covariate_scale:
            return "limit", "No finite estimate: the fit improves as some periods stop counting."
        return "limit", "No finite estimate: the fit improves as the curve turns into a step."

    def _solve_integer_shape(self, model: Model) -> Solution:
        """Return the best solution of `model` at the integer shapes next to the continuous
        optimum.
        """
        has_failure_at_zero = self._uses_density and self.data.cumulative()[0][0] == 0
        shape = (
            1
            if has_failure_at_zero
            else min(self._solve_model(model, None).base_curve.shape, MAX_SHAPE)
        )
        nearest_shapes = {max(math.floor(shape), 1), max(math.ceil(shape), 1)}
        return max(
            (self._solve_model(model, float(integer_shape)) for integer_shape in nearest_shapes),
            key=lambda solution: solution.optimum.value,
        )

    def _solve_model(self, model: Model, shape: float | None) -> Solution:
        """Return the best solution in the interior of `model` or at one of its limits, and cache
        it.
        """
        if (model, shape) not in self._solutions:
            space = build_parameter_space(model, shape, self.covariate_scale)
            self._validate_estimable(model, space)
            best, best_limit = self._solve_interior(model, shape, space), None
            for name, limit_shape in space.limits:
                limit_solution = self._solve_model(MODELS[name], limit_shape)
                if (
                    best_limit is None
                    or limit_solution.optimum.value > best_limit.optimum.value + self._tolerance
                ):
                    best_limit = limit_solution
            if best_limit and best_limit.optimum.value > best.optimum.value - self._tolerance:
                best = best_limit
            self._solutions[model, shape] = best
        return self._solutions[model, shape]

    def _validate_estimable(self, model: Model, space: ParameterSpace) -> None:
        """Raise `_NoEstimateError` if `model` does not apply to the data, or the data are
        too few.
        """
        if not model.is_applicable(self.data, self.method):
            raise _NoEstimateError(
                f"{model.title} needs the exact failure times of one system, from its start."
                if self.method == "mle"
                else f"{model.title} is fitted by maximum likelihood only."
            )
        if self.data.total == 1 and space.parameter_count > 1:
            raise _NoEstimateError(
                "Too few data: one failure is too few to show how the rate changes."
            )
        required_count = len(space.axes) if self._uses_density else space.parameter_count
        if self._distinct_time_count < required_count:
            item_name = (
                "periods" if isinstance(self.data, FailureCounts) else "different failure times"
            )
            raise _NoEstimateError(
                f"Too few data: this model needs at least {required_count} {item_name}."
            )
        if self.covariate_scale and (reason := self.covariate_scale.identifiability_error):
            raise _NoEstimateError(reason)

    def _solve_interior(self, model: Model, shape: float | None, space: ParameterSpace) -> Solution:
        """Return the best solution in the interior of `space`, or raise `_NoEstimateError`."""
        coarse, fine, exact = self._gap_objectives if model.gaps else self._objectives
        optimum = LocalOptimum((), 0.0)
        if space.axes:
            starts, fine_surface = (
                self._find_start_points(space, coarse),
                self._build_surface(space, fine),
            )
            optimum = max(
                (maximize_surface(fine_surface, start) for start in starts),
                key=lambda candidate: candidate.value,
            )
            if fine is not exact:
                optimum = maximize_surface(self._build_surface(space, exact), optimum.point)
        curve = space.build_curve(self.moments, *optimum.point)
        value, log_scale = exact(curve, space.log_multiplier)
        if not math.isfinite(value):
            raise _NoEstimateError(self._explain_nonfinite_objective())
        if self._uses_density and (
            optimum.has_diverged or (model.gaps and log_scale > _DIVERGENT_LOG_RATE)
        ):
            raise _NoEstimateError(
                "No finite maximum: the likelihood grows without bound as the curve piles every "
                "failure onto one instant."
            )
        scaled_curve = build_scaled_curve(model, curve, float(log_scale), self.data.end)
        return Solution(
            model, shape, self.covariate_scale, optimum._replace(value=float(value)), scaled_curve
        )

    def _build_surface(
        self, space: ParameterSpace, objective: Objective, *effects: float
    ) -> ObjectiveSurface:
        """Return `objective` as a function of the coordinates of `space`, the last set to
        `effects`.
        """

        def evaluate(points: Floats) -> Floats:
            return objective(
                space.build_curve(self.moments, *points, *effects), space.log_multiplier
            )[0]

        return evaluate

    def _find_start_points(
        self, space: ParameterSpace, coarse: Objective
    ) -> list[tuple[float, ...]]:
        """Return the start points for Newton's method: the grid peaks at each initial set of
        effects.
        """
        curve_axes = space.axes[: len(space.axes) - len(self.covariates)]
        if not curve_axes:
            return [(0.0,) * len(self.covariates)]
        starts = [
            (*peak, *effects)
            for effects in self._find_initial_effects(space)
            for peak in find_grid_peaks(self._build_surface(space, coarse, *effects), curve_axes)
        ]
        # Another local maximum often combines a steep curve with strong effects.
        if self.covariate_scale:
            steep_points = product(*((1.0,) if axis[0] > 0 else (-1.0, 1.0) for axis in curve_axes))
            starts += [point + (0.0,) * len(self.covariates) for point in steep_points]
        if not starts:
            raise _NoEstimateError(self._explain_nonfinite_objective())
        return starts

    def _find_initial_effects(self, space: ParameterSpace) -> list[tuple[float, ...]]:
        """Return the initial covariate effects: zero, and those of the limit models."""
        covariate_count = len(self.covariates)
        effects = [(0.0,) * covariate_count]
        if covariate_count:
            limit_solutions = [
                self._solve_model(MODELS[name], limit_shape)
                for name, limit_shape in space.limits or [CONSTANT_RATE_LIMIT]
            ]
            effects += [solution.optimum.point[-covariate_count:] for solution in limit_solutions]
        return list(dict.fromkeys(effects))

    def _explain_nonfinite_objective(self) -> str:
        """Return the message for a model whose objective is not finite on the data."""
        if isinstance(self.data, FailureTimes) and self.data.times[0] == 0:
            return (
                "This model cannot have a failure at time 0. Start the clock before the first "
                "failure, or leave that failure out."
            )
        return "No curve of this model comes near enough to the data to be computed."


def _resolve_fixed_shape(model: Model, shape: ShapeChoice) -> float | None:
    """Validate `shape`, and return the value to fix for `model`, or None to estimate it."""
    if shape == "estimate":
        return None
    if shape is None:
        return model.shape.integer_default if model.shape else None
    if model.shape is None:
        raise ValueError(f"shape must be None, not {shape!r}, since {model.title} has no shape.")
    low, high = model.shape.limits
    if isinstance(shape, str) or not low <= shape <= high:
        raise ValueError(f"shape must be a number from {low:g} to {high:,.7g}, not {shape!r}.")
    if model.shape.integer_default and shape != round(shape):
        raise ValueError(
            f"{model.title} needs a whole shape, not shape={shape:g}. Gamma takes any."
        )
    return float(shape)
