"""Test planning under a power law: the number of systems and the duration (Guo and Pan 2008)."""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq
from scipy.special import ndtri

from srgm_core.data import Floats
from srgm_core.results import Frozen

TARGETS = ("beta", "theta", "failures")
_MAX_EXPONENT = 230.0  # e to this power is 1e100


@dataclass(frozen=True)
class Plan:
    """A test of `units` systems for `duration` each, with the precision of its estimate.

    `target` is β, θ, or the expected failures of one system by time `at`. `exact_units` is `units`
    before rounding up.
    """

    beta: float
    theta: float
    units: int
    exact_units: float
    duration: float
    target: str
    at: float | None
    confidence: float

    @property
    def expected_failures(self) -> float:
        """The expected failures of all systems during the test."""
        return self.units * _power_law_mean(self.beta, self.theta, self.duration)

    @property
    def estimate(self) -> float:
        """The true value of the target, if `beta` and `theta` are correct."""
        if self.target == "beta":
            return self.beta
        return _power_law_mean(
            self.beta, self.theta, _get_reference_time(self.target, self.at) or 1.0
        )

    @property
    def relative_error(self) -> float:
        reference = _get_reference_time(self.target, self.at)
        return math.sqrt(
            _compute_relative_variance(self.beta, self.theta, self.duration, reference) / self.units
        )

    @property
    def standard_deviation(self) -> float:
        return self.estimate * self.relative_error

    @property
    def log_ratio(self) -> float:
        """The log of the upper confidence bound over the lower."""
        return 2 * _compute_z_score(self.confidence) * self.relative_error

    @property
    def factor(self) -> float:
        """The factor by which the estimate is multiplied and divided to give its bounds."""
        return math.exp(min(self.log_ratio / 2, _MAX_EXPONENT))

    @property
    def within(self) -> float:
        """The fraction of the estimate within which both bounds lie: 0.3 is ±30%."""
        return self.factor - 1

    @property
    def signal_to_noise(self) -> float:
        return 1 / self.relative_error


def _compute_z_score(confidence: float) -> float:
    """Return the standard normal quantile for two-sided bounds at `confidence`."""
    if not 0 < confidence < 1:
        raise ValueError(f"confidence must lie between 0 and 1, not {confidence}.")
    return float(ndtri((1 + confidence) / 2))


def _validate_positive(**values: float | None) -> None:
    """Raise ValueError unless each of `values` is None or lies between 1e-100 and 1e100."""
    for name, value in values.items():
        if value is not None and not 1e-100 < value < 1e100:
            raise ValueError(f"{name} must be a positive number, not {value:g}.")


def _checked_exp(exponent: float, quantity_name: str) -> float:
    """Return e^exponent, or raise a ValueError that names `quantity_name` if it is out of range."""
    if abs(exponent) > _MAX_EXPONENT:
        raise ValueError(
            f"These values make {quantity_name} too {'large' if exponent > 0 else 'small'}."
        )
    return math.exp(exponent)


def _power_law_mean(beta: float, theta: float, time: float) -> float:
    """Return θ·t^β, the expected failures of one system by `time`."""
    return _checked_exp(math.log(theta) + beta * math.log(time), "the expected number of failures")


def _get_reference_time(target: str, at: float | None) -> float | None:
    """Return the time by which `target` counts the failures, or None for β.

    θ is the expected failures by time 1, so it needs no formula of its own.
    """
    if target not in TARGETS:
        raise ValueError(f"target must be one of {', '.join(TARGETS)}, not {target!r}.")
    if target == "failures" and at is None:
        raise ValueError(
            'Give `at`, the time of the prediction: target="failures" rejects at=None.'
        )
    return {"beta": None, "theta": 1.0, "failures": at}[target]


def _compute_relative_variance(
    beta: float, theta: float, duration: float, reference_time: float | None
) -> float:
    """Return the squared relative error of the estimate from one system."""
    log_mean_ratio = beta * math.log(duration / reference_time) if reference_time else 0.0
    return (1 + log_mean_ratio**2) / _power_law_mean(beta, theta, duration)


def compute_log_ratio(*, within: float | None = None, factor: float | None = None) -> float:
    """Return the log ratio of bounds `within` a fraction, or a `factor`, of the estimate.

    The bounds are the estimate times and divided by one factor, so the upper is the further away.
    ±30% therefore means a factor of 1.3: from 23% below the estimate to 30% above it.

    >>> round(compute_log_ratio(within=0.3), 3), round(compute_log_ratio(factor=2), 3)
    (0.525, 1.386)
    """
    _validate_positive(within=within, factor=factor)
    if within and not factor:
        return 2 * math.log1p(within)
    if within or not factor:
        raise ValueError(f"Give one of within and factor, not {within=} and {factor=}.")
    if factor <= 1:
        raise ValueError(f"factor must be more than 1, not {factor:g}.")
    return 2 * math.log(factor)


def _compute_max_relative_error(
    confidence: float,
    within: float | None,
    factor: float | None,
    log_ratio: float | None,
    signal_to_noise: float | None,
) -> float:
    """Return the largest relative error that meets the one requirement that is not None."""
    if [within, factor, log_ratio, signal_to_noise].count(None) != 3:
        raise ValueError(
            f"Give one requirement, not {within=}, {factor=}, {log_ratio=} and {signal_to_noise=}."
        )
    _validate_positive(log_ratio=log_ratio, signal_to_noise=signal_to_noise)
    if signal_to_noise:
        return 1 / signal_to_noise
    return (log_ratio or compute_log_ratio(within=within, factor=factor)) / (
        2 * _compute_z_score(confidence)
    )


def plan_precision(
    beta: float,
    theta: float,
    units: int,
    duration: float,
    *,
    at: float | None = None,
    target: str | None = None,
    confidence: float = 0.9,
) -> Plan:
    """Compute the precision that a given test reaches.

    Args:
        beta, theta: The power law that is expected: one system has θ·t^β failures by time t.
        units: How many systems are tested.
        duration: How long each of them runs.
        at: The time by which one system's failures are to be predicted.
        target: What is to be estimated: "failures" (the default with `at`), "beta" or "theta".
        confidence: The level of the two-sided bounds.

    Returns:
        The plan, with its precision as `within`, `factor`, `log_ratio` and `signal_to_noise`.
    """
    _validate_positive(beta=beta, theta=theta, units=units, duration=duration, at=at)
    if units != int(units):
        raise ValueError(f"units must be a whole number, not {units:g}.")
    target = target or ("beta" if at is None else "failures")
    plan = Plan(beta, theta, int(units), units, duration, target, at, confidence)
    _validate_positive(log_ratio=plan.log_ratio, estimate=plan.estimate)
    return plan


def plan_units(
    beta: float,
    theta: float,
    duration: float,
    *,
    at: float | None = None,
    within: float | None = None,
    factor: float | None = None,
    log_ratio: float | None = None,
    signal_to_noise: float | None = None,
    target: str | None = None,
    confidence: float = 0.9,
) -> Plan:
    """Find the minimum number of systems that meets the requirement when each runs for `duration`.

    Give one of the four requirements.

    Args:
        beta, theta, duration, at, target, confidence: As for `plan_precision`.
        within: Both bounds must lie within this fraction of the estimate: 0.3 is ±30%.
        factor: Both bounds must lie within this factor of the estimate.
        log_ratio: The maximum log of the ratio of the upper bound to the lower.
        signal_to_noise: The minimum ratio of the estimate to its standard deviation.

    Returns:
        The plan, whose `units` is the answer.

    >>> plan_units(beta=1.263, theta=0.00062, duration=400, at=3000, log_ratio=1.2).units
    47
    """
    single_unit_plan = plan_precision(
        beta, theta, 1, duration, at=at, target=target, confidence=confidence
    )
    max_error = _compute_max_relative_error(confidence, within, factor, log_ratio, signal_to_noise)
    exact_units = (single_unit_plan.relative_error / max_error) ** 2
    units = math.ceil(exact_units * (1 - 1e-12))
    return Plan(beta, theta, units, exact_units, duration, single_unit_plan.target, at, confidence)


def plan_duration(
    beta: float,
    theta: float,
    units: int,
    *,
    at: float | None = None,
    within: float | None = None,
    factor: float | None = None,
    log_ratio: float | None = None,
    signal_to_noise: float | None = None,
    target: str | None = None,
    confidence: float = 0.9,
) -> Plan:
    """Find the shortest test of `units` systems that meets the requirement.

    Args:
        beta, theta, units, at, target, confidence: As for `plan_precision`.
        within, factor, log_ratio, signal_to_noise: The requirement, as for `plan_units`.

    Returns:
        The plan, whose `duration` is the answer.
    """
    base_plan = plan_precision(beta, theta, units, 1.0, at=at, target=target, confidence=confidence)
    max_error = _compute_max_relative_error(confidence, within, factor, log_ratio, signal_to_noise)
    reference_time = _get_reference_time(base_plan.target, at)
    # With x = β·ln(T/reference_time), solve x − ln(1 + x²) = threshold, or x = threshold for β.
    threshold = -2 * math.log(max_error) - math.log(
        units * _power_law_mean(beta, theta, reference_time or 1.0)
    )
    x = threshold
    # The left side increases but has zero slope at x = 1, where Newton's method would fail.
    if reference_time:
        x = brentq(
            lambda x: x - math.log1p(x * x) - threshold, threshold, threshold + 30, xtol=1e-14
        )
    duration = (reference_time or 1.0) * _checked_exp(x / beta, "the duration")
    return Plan(beta, theta, base_plan.units, units, duration, base_plan.target, at, confidence)


def compute_required_units(
    plan: Plan, durations: ArrayLike, requirements: ArrayLike, is_log_ratio: bool
) -> Floats:
    """Return the unrounded number of systems for each requirement (row) and duration (column).

    `requirements` are log ratios if `is_log_ratio`, and otherwise signal-to-noise ratios.
    """
    reference_time = _get_reference_time(plan.target, plan.at)
    variances = [
        _compute_relative_variance(plan.beta, plan.theta, t, reference_time)
        for t in np.ravel(durations)
    ]
    required = np.ravel(requirements)
    errors = required / (2 * _compute_z_score(plan.confidence)) if is_log_ratio else 1 / required
    return np.outer(errors**-2.0, variances)


def solve_power_law(first: tuple[float, float], second: tuple[float, float]) -> tuple[float, float]:
    """Return β and θ of the power law through two points (time, cumulative failures per system).

    >>> round(solve_power_law((200, 0.5), (400, 1.2))[0], 6)
    1.263034
    """
    (early_time, early_failures), (late_time, late_failures) = sorted([first, second])
    if not (0 < early_time < late_time and 0 < early_failures < late_failures):
        raise ValueError(
            "The first and second points must be positive, and the later must have more failures, "
            f"not {first} and {second}."
        )
    beta = math.log(late_failures / early_failures) / math.log(late_time / early_time)
    return beta, _checked_exp(math.log(early_failures) - beta * math.log(early_time), "θ")


@dataclass(frozen=True, eq=False)
class Simulation(Frozen):
    """The log estimates of each target, from the simulated tests that had at least one failure."""

    plan: Plan
    runs: int
    log_estimates: dict[str, Floats] = field(repr=False)

    @property
    def failure_free_runs(self) -> int:
        return self.runs - len(self.log_estimates["beta"])

    def compute_mean_and_std(self, target: str) -> tuple[float, float]:
        """Return the mean and the standard deviation of the estimates of `target`."""
        with np.errstate(over="ignore", invalid="ignore"):
            values = np.exp(self.log_estimates[target])
            return float(values.mean()), float(values.std(ddof=1))

    def log_ratio(self, target: str) -> float:
        """Return the log ratio of the simulated quantiles of `target` at the plan's confidence."""
        tail = (1 - self.plan.confidence) / 2
        return float(np.ptp(np.quantile(self.log_estimates[target], [tail, 1 - tail])))

    def compute_moment_log_ratio(self, target: str) -> float:
        """Return the log ratio of `target` as 2·z·std/mean, as the paper computes it."""
        mean, std = self.compute_mean_and_std(target)
        return 2 * _compute_z_score(self.plan.confidence) * std / mean if mean else math.nan

    def compute_probability_plot(self, target: str) -> tuple[Floats, Floats]:
        """Return the sorted log estimates of `target` and their normal scores.

        The points lie on a line if the estimates are log-normal.
        """
        logs = np.sort(self.log_estimates[target])
        return logs, ndtri((np.arange(len(logs)) + 0.5) / len(logs))


def simulate_plan(plan: Plan, runs: int = 5000, seed: int = 0) -> Simulation:
    """Run the planned test many times and estimate β, θ and the failures by `at` from each.

    Args:
        plan: The result of one of the `plan_` functions.
        runs: How many tests to simulate.
        seed: The same seed gives the same result.

    Returns:
        The estimates. `log_ratio(target)` is the precision that they reached.
    """
    if plan.expected_failures > 1e15:
        raise ValueError(
            f"The plan expects too many failures to simulate: {plan.expected_failures:.3g}."
        )
    rng = np.random.default_rng(seed)
    failures = rng.poisson(plan.expected_failures, runs)
    failures = failures[failures > 0]
    if len(failures) < 10:
        raise ValueError(
            f"Only {len(failures)} of the {runs:,} runs of the plan have a failure, "
            "and an estimate needs 10."
        )
    beta = failures * plan.beta / rng.gamma(failures)  # β·Σ ln(T/t) is Gamma(n)
    log_theta = np.log(failures / plan.units) - beta * math.log(plan.duration)
    logs = {"beta": np.log(beta), "theta": log_theta}
    if plan.at:
        logs["failures"] = log_theta + beta * math.log(plan.at)
    return Simulation(plan, runs, logs)
