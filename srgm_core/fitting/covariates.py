"""Compares kinds of test effort as covariates, and allocates a budget among them."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
lazy import pandas as pd

from srgm_core.data import Floats, Observations, to_failure_data
from srgm_core.errors import DataError
from srgm_core.fitting.fitter import ShapeChoice, fit, normalize_covariate_names
from srgm_core.fitting.ranking import Ranking
from srgm_core.fitting.result import Fit
from srgm_core.models.registry import Model
from srgm_core.results import Frozen, Tabular

MAX_COVARIATES = 8  # 256 subsets


def compare_covariates(
    data: Observations,
    model: str | Model = "goel-okumoto",
    covariates: Iterable[str] | None = None,
    *,
    shape: ShapeChoice = None,
    progress: Callable[[float], object] | None = None,
) -> Ranking:
    """Fit one model with every subset of the covariates, the empty one too.

    Args:
        data: Counts with effort.
        model, shape: As for `fit`.
        covariates: The names to choose from, by default all of `data.effort`. At most eight.
        progress: Called with the completed fraction after each subset.

    Returns:
        A list of the fits, lowest AIC first. Each names its subset in `covariates`.
    """
    data = to_failure_data(data)
    names = normalize_covariate_names(data.effort if covariates is None else covariates)
    if not names:
        raise DataError("There is no effort to use as a covariate.")
    if len(names) > MAX_COVARIATES:
        raise ValueError(f"covariates must have at most {MAX_COVARIATES} names, not {len(names)}.")
    fits = []
    for size in range(len(names) + 1):
        for subset in combinations(names, size):
            fits.append(fit(data, model, shape, covariates=subset))
            if progress:
                progress(len(fits) / 2 ** len(names))
    return Ranking.of(fits)


@dataclass(frozen=True)
class EffortSplit(Frozen, Tabular):
    """The `amounts` of effort for the next period, and the `failures` that they are expected to
    find.

    Part of the budget is `unspent` when every activity with a positive effect is at its highest
    observed level.
    """

    amounts: dict[str, float]
    failures: float
    unspent: float

    def to_frame(self) -> pd.DataFrame:
        """Return a row per activity, with its `amount`."""
        return pd.DataFrame({"amount": self.amounts}).rename_axis("activity")

    def _format_caption(self) -> str:
        return f"Expect {self.failures:.3g} failures in the next period; {self.unspent:g} unspent."


def _get_prices_and_bounds(
    fit: Fit, costs: Mapping[str, float] | None
) -> tuple[Floats, Floats, Floats]:
    """Return each covariate's price, and its minimum and maximum observed amount per period."""
    if not fit.covariates or fit.status == "failed":
        raise ValueError(
            "fit must have covariates and must not have failed, but has "
            f"covariates={list(fit.covariates)} and status={fit.status!r}."
        )
    for name, price in (costs or {}).items():
        fit.data.get_effort(name)
        if not 0 < price < math.inf:
            raise ValueError(f"costs[{name!r}] must be a positive number, not {price:g}.")
    amounts = np.array([fit.data.effort[name] for name in fit.covariates])
    prices = np.array([(costs or {}).get(name, 1.0) for name in fit.covariates], float)
    return prices, amounts.min(axis=1), amounts.max(axis=1)


def compute_budget_range(fit: Fit, costs: Mapping[str, float] | None = None) -> tuple[float, float]:
    """Return the cost of a period with every activity at its minimum and maximum observed level."""
    prices, min_amounts, max_amounts = _get_prices_and_bounds(fit, costs)
    return float(prices @ min_amounts), float(prices @ max_amounts)


def split_effort(fit: Fit, budget: float, costs: Mapping[str, float] | None = None) -> EffortSplit:
    """Allocate the next period's budget among the activities to maximize the failures found.

    Each activity stays between its minimum and maximum observed amount per period, because the fit
    says nothing about other levels. The next period is of the median length.

    Args:
        fit: A fit with covariates.
        budget: What may be spent in the period.
        costs: The price of one unit of each activity, by default 1.
    """
    prices, amounts, max_amounts = _get_prices_and_bounds(fit, costs)
    remaining_budget = budget - float(prices @ amounts)
    if not remaining_budget >= -1e-9 * abs(budget) or math.isinf(budget):
        raise ValueError(
            f"budget must be a number of at least {prices @ amounts:g}, which pays for the "
            f"lowest observed level of each activity, not {budget:g}."
        )
    # Expected failures increase with β·x, which is linear, so allocate in order of β per price.
    betas = np.array(list(fit.coefficients.values()))
    for index in np.argsort(-betas / prices):
        if betas[index] > 0 and remaining_budget > 0:
            spending = min(remaining_budget, prices[index] * (max_amounts[index] - amounts[index]))
            amounts[index] = min(amounts[index] + spending / prices[index], max_amounts[index])
            remaining_budget -= spending
    # After its end a fit assumes the average effort, so other effort only rescales the period.
    data: Any = fit.data
    average = [data.effort[name].mean() for name in fit.covariates]
    effective_length = np.median(data.ends - data.starts) * np.exp(
        min(betas @ (amounts - average), 700)
    )
    allocation = dict(zip(fit.covariates, amounts.tolist(), strict=True))
    return EffortSplit(
        allocation,
        float(fit.between(data.end, data.end + effective_length)),
        float(max(remaining_budget, 0)),
    )
