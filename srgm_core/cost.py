"""The expected cost of a release at time t (Yang 2018, 2019), and the time that minimizes it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from numbers import Real
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from srgm_core.data import FailureData, Floats
from srgm_core.data.dates import TimeLike

MAX_HORIZON = 1000.0  # in multiples of the test length; no later time is considered


class MeanValueModel(Protocol):
    """An object that gives the expected cumulative failures by a time, such as a `Fit`."""

    @property
    def data(self) -> FailureData: ...

    def mean(self, t: ArrayLike, /) -> Floats:
        """Return the expected cumulative failures by each time `t`."""
        ...


class CostTerm(NamedTuple):
    """A term of the cost: a price times a quantity.

    The dashboard derives the term's setting, slider, pin and text from this declaration.
    """

    name: str
    price: str  # A field of `Costs`, and the name of the setting. A new field defaults to 0.
    quantity: str  # A key of `quantities`, both in `price_cost_terms` and in cost-sums.js.
    label: str  # {unit} stands for the unit of time.
    short_label: str
    is_per_time: bool = False  # The price is converted when the unit of time changes.
    needs_deadline: bool = False


TERMS = (
    CostTerm("initial", "initial", "once", "Initial cost (E₁)", "E₁"),
    CostTerm(
        "testing", "per_time", "tested", "Testing cost per {unit} (C₂)", "C₂", is_per_time=True
    ),
    CostTerm("test fixes", "per_test_fix", "found", "Cost to fix a failure in test (C₃)", "C₃"),
    CostTerm("field fixes", "per_field_fix", "in_field", "Cost to fix a field failure (C₄)", "C₄"),
    CostTerm(
        "lateness",
        "per_time_late",
        "late",
        "Penalty per {unit} late",
        "Penalty",
        is_per_time=True,
        needs_deadline=True,
    ),
)


@dataclass(frozen=True)
class Costs:
    """E(t) = initial + per_time·t + per_test_fix·m(t) + per_field_fix·[m(t + field_life) − m(t)].

    Args:
        initial: The outlay before testing, E₁ in the papers.
        per_time: The cost of testing for one unit of time, C₂.
        per_test_fix: The cost of fixing a failure found in test, C₃.
        per_field_fix: The cost of fixing a failure found in the field, C₄.
        field_life: How long the release is in use, t′, in the data's unit of time.
        deadline: The time after which a release is late; on dated data it may be a date.
        per_time_late: The penalty for each unit of time by which it is late.
        pace: The test effort from now on, as a multiple of the past. At 2, each unit of time costs
            twice as much and finds failures twice as fast. Time in the field is not scaled.
    """

    initial: float
    per_time: float
    per_test_fix: float
    per_field_fix: float
    field_life: float
    deadline: float | date | str | None = None
    per_time_late: float = 0.0
    pace: float = 1.0

    def __post_init__(self) -> None:
        names = [*(term.price for term in TERMS), "field_life"]
        for name in [*names, "deadline"] if isinstance(self.deadline, Real) else names:
            if not 0 <= (value := getattr(self, name)) < math.inf:
                raise ValueError(f"{name} must be a finite number, 0 or more, not {value}.")
        if not 0 < self.pace < math.inf:
            raise ValueError(f"pace must be a finite number above 0, not {self.pace}.")

    @property
    def has_late_penalty(self) -> bool:
        """Whether a term that needs the deadline has a price."""
        return any(getattr(self, term.price) for term in TERMS if term.needs_deadline)

    def get_deadline_time(self, data: FailureData) -> float:
        """Return the deadline on the time axis of `data`, or inf if there is none."""
        return math.inf if self.deadline is None else float(data.time_of(self.deadline))


@dataclass(frozen=True)
class ReliabilityTarget:
    """A requirement that `mission` is failure-free with a probability of at least `reliability`.

    Args:
        reliability: Between 0 and 1.
        mission: A length of time in the data's unit.
    """

    reliability: float
    mission: float

    def __post_init__(self) -> None:
        if not 0 < self.reliability < 1:
            raise ValueError(f"reliability must lie between 0 and 1, not {self.reliability}.")
        if not 0 < self.mission < math.inf:
            raise ValueError(f"mission must be a positive length of time, not {self.mission}.")


@dataclass(frozen=True)
class Release:
    """The cheapest allowed release.

    `status` is "ok"; "open-ended" if the cost still falls at the horizon, which `time` then is;
    "target-unmet" if the target never stays met, and `time` is then the cheapest without it; or
    "infinite" if the model expects so many failures that no time has a finite cost.
    """

    time: float
    cost: float
    status: str = "ok"


def compute_test_time(costs: Costs, now: float, t: Floats | float) -> Floats:
    """Return the effective test time by `t`, in which time after `now` is scaled by
    `costs.pace`.
    """
    return np.asarray(t + (costs.pace - 1) * np.maximum(np.subtract(t, now), 0))


def price_cost_terms(
    costs: Costs, data: FailureData, t: Floats, test_failures: ArrayLike, field_failures: ArrayLike
) -> dict[str, Floats]:
    """Return each cost term of a release at `t`, given the failures in test and in the field."""
    quantities = {
        "once": np.ones_like(t, float),
        "tested": compute_test_time(costs, data.end, t),
        "found": np.asarray(test_failures),
        "in_field": np.asarray(field_failures),
    }
    if costs.deadline is not None:
        quantities["late"] = np.maximum(t - costs.get_deadline_time(data), 0)
    term_costs = {}
    for term in TERMS:
        if costs.deadline is not None or not term.needs_deadline:
            price, quantity = float(getattr(costs, term.price)), quantities[term.quantity]
            term_costs[term.name] = price * quantity if price else np.zeros_like(quantity, float)
    return term_costs


def compute_sunk_cost(model: MeanValueModel, costs: Costs) -> float:
    """Return the cost of the initial outlay, the testing and the fixes up to the end of
    the data.
    """
    now = np.array(model.data.end)
    term_costs = price_cost_terms(
        replace(costs, deadline=None), model.data, now, model.mean(now), 0
    )
    return float(sum(term_costs.values()))


def compute_cost_terms(model: MeanValueModel, costs: Costs, t: TimeLike) -> dict[str, Floats]:
    """Return each term of the expected cost of a release at `t`; lateness only with a deadline."""
    times = np.asarray(model.data.time_of(t))
    test_time = compute_test_time(costs, model.data.end, times)
    model = getattr(model, "weekly_average", model)  # Only a forecast has weekends.
    test_failures, lifetime_failures = model.mean(
        np.stack([test_time, test_time + costs.field_life])
    )
    with np.errstate(invalid="ignore", over="ignore"):  # an increasing curve can overflow
        return price_cost_terms(
            costs, model.data, times, test_failures, lifetime_failures - test_failures
        )


def expected_cost(model: MeanValueModel, costs: Costs, t: TimeLike) -> Floats:
    """Return E(t), the expected cost of a release at `t`.

    Args:
        model: A fit or a forecast.
        costs: The prices.
        t: One release time or several; on dated data, they may be dates.

    Returns:
        The cost at each time, the testing already done included.
    """
    with np.errstate(invalid="ignore", over="ignore"):
        total = np.sum(list(compute_cost_terms(model, costs, t).values()), axis=0)
    return np.where(np.isnan(total), np.inf, total)[()]


def optimal_release(
    fit: MeanValueModel,
    costs: Costs,
    earliest: TimeLike = 0,
    target: ReliabilityTarget | None = None,
) -> Release:
    """Find the release time with the lowest expected cost.

    Args:
        fit: A fit or a forecast.
        costs: The prices.
        earliest: The first time allowed, or a date on dated data. Pass `data.end` for "from now".
        target: A reliability that must hold at the release, and at every later time.

    Returns:
        The global minimum: its `time`, `cost` and `status`.
    """
    earliest = float(fit.data.time_of(earliest))
    if not 0 <= earliest < math.inf:
        raise ValueError(f"earliest must be a finite time, 0 or more, not {earliest}.")
    if np.isnan(fit.mean(fit.data.end)):
        raise ValueError(
            f"fit has no cost curve, since it failed: its mean at {fit.data.end:g} is NaN."
        )

    def compute_cost(t: Floats) -> Floats:
        return expected_cost(fit, costs, t)

    span, grid_times = fit.data.end, find_cost_breakpoints(costs, fit.data)
    if not target:
        return minimize_cost(compute_cost, earliest, span, breakpoints=grid_times)

    def compute_risk(t: Floats) -> Floats:
        t = compute_test_time(costs, span, t)
        with np.errstate(invalid="ignore"):
            return fit.mean(t + target.mission) - fit.mean(t)

    def meets_target(t: Floats) -> NDArray[np.bool_]:
        return compute_risk(t) <= -math.log(target.reliability)

    # The target may be missed only at a peak that lies between two times of the grid.
    grid_times.append(_find_peak_time(compute_risk, earliest + span * _SEARCH_GRID))
    return minimize_cost(compute_cost, earliest, span, meets_target, grid_times)


def _find_peak_time(function: Callable[[Floats], Floats], times: Floats) -> float:
    """Return the time at which `function` is highest, refined between the nearest of `times`."""
    for _ in range(3):
        index = int(function(times).argmax())
        peak_time = float(times[index])
        times = np.linspace(times[max(index - 1, 0)], times[min(index + 1, len(times) - 1)], 41)
    return peak_time


def find_cost_breakpoints(costs: Costs, data: FailureData) -> list[float]:
    """Return the times at which the slope of the cost is discontinuous, where a minimum may lie."""
    deadlines = [costs.get_deadline_time(data)] if costs.has_late_penalty else []
    return deadlines + ([data.end] if costs.pace != 1 else [])


_SEARCH_GRID = np.unique(
    np.concatenate([np.linspace(0, 3, 151), np.geomspace(1e-7, MAX_HORIZON, 150)])
)
_REFINEMENT_GRID = np.linspace(0, 1, 41)


def minimize_cost(
    cost: Callable[[Floats], Floats],
    earliest: float,
    test_length: float,
    is_allowed: Callable[[Floats], NDArray[np.bool_]] | None = None,
    breakpoints: Sequence[float] = (),
) -> Release:
    """Minimise `cost` over the `allowed` times from `earliest`, for a test of length `span`.

    A time counts as allowed only if every later time is too.
    """
    grid = earliest + test_length * _SEARCH_GRID
    inner_breakpoints = [time for time in breakpoints if grid[0] < time < grid[-1]]
    grid = np.union1d(grid, inner_breakpoints)
    last_violation = grid[~is_allowed(grid)].max(initial=-np.inf) if is_allowed else -np.inf

    def compute_constrained_cost(t: Floats) -> Floats:
        return (
            np.where(is_allowed(t) & (t > last_violation), cost(t), np.inf)
            if is_allowed
            else cost(t)
        )

    grid_costs = compute_constrained_cost(grid)
    if not np.isfinite(grid_costs).any():
        if not is_allowed:
            return Release(float(earliest), math.inf, "infinite")
        unconstrained = minimize_cost(cost, earliest, test_length, breakpoints=breakpoints)
        return (
            unconstrained
            if unconstrained.status == "infinite"
            else Release(unconstrained.time, unconstrained.cost, "target-unmet")
        )
    # The cost can have several local minima, so the three lowest are refined together.
    padded = np.concatenate([[np.inf], grid_costs, [np.inf]])
    minima = np.flatnonzero((grid_costs <= padded[:-2]) & (grid_costs <= padded[2:]))
    minima = minima[np.argsort(grid_costs[minima], kind="stable")[:3]]
    rows = np.arange(len(minima))
    low, high = grid[np.maximum(minima - 1, 0)], grid[np.minimum(minima + 1, len(grid) - 1)]
    for _ in range(4):
        times = low[:, None] + (high - low)[:, None] * _REFINEMENT_GRID
        refined_costs = compute_constrained_cost(times.ravel()).reshape(times.shape)
        best_columns = refined_costs.argmin(axis=1)
        low = times[rows, np.maximum(best_columns - 1, 0)]
        high = times[rows, np.minimum(best_columns + 1, len(_REFINEMENT_GRID) - 1)]
    best_row = refined_costs[rows, best_columns].argmin()
    time, min_cost = (
        float(times[best_row, best_columns[best_row]]),
        float(refined_costs[best_row, best_columns[best_row]]),
    )
    for index in np.searchsorted(grid, sorted([earliest, *inner_breakpoints])):
        if grid_costs[index] <= min_cost * (1 + 1e-12):
            return Release(float(grid[index]), float(grid_costs[index]))
    return Release(
        time, min_cost, "open-ended" if grid_costs[-1] <= min_cost * (1 + 1e-12) else "ok"
    )
