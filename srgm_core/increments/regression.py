"""Regresses the log of a parameter on subsets of the metrics, and selects one of the subsets."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import combinations

import numpy as np

from srgm_core.data import Floats
from srgm_core.errors import DataError

MAX_SUBSETS = 5000


@dataclass(frozen=True)
class MetricRegression:
    """The regression parameter = factor·exp(Σ slope·metric), with its next-increment `prediction`.

    `loo_error` is the root mean square leave-one-out error, in logs; `loo_standard_error` is the
    standard error of its square. `scaled_residuals` are the residuals, each scaled to the
    prediction error at the next increment's metrics.
    """

    metrics: tuple[str, ...]
    factor: float
    slopes: tuple[float, ...]
    r_squared: float
    loo_error: float
    loo_standard_error: float
    prediction: float
    scaled_residuals: tuple[float, ...] = field(default=(), repr=False)


def fit_regression(
    values: Floats, metrics: Mapping[str, Floats], subset: Sequence[str]
) -> MetricRegression | None:
    """Regress the log of `values` on the `subset` of `metrics`. Return None if they are collinear.

    Each metric has one more entry than `values`: that of the next increment.
    """
    logs, count = np.log(values), len(values)
    metric_values = np.array([metrics[name] for name in subset]).reshape(len(subset), count + 1).T
    means, stds = metric_values[:-1].mean(axis=0), metric_values[:-1].std(axis=0)
    design = np.column_stack([np.ones(count + 1), (metric_values - means) / stds])
    past_design, next_design = design[:-1], design[-1]
    if np.linalg.matrix_rank(past_design, tol=1e-8) < past_design.shape[1]:
        return None
    pseudoinverse = np.linalg.pinv(past_design)
    coefficients = pseudoinverse @ logs
    residuals, one_minus_leverage = (
        logs - past_design @ coefficients,
        1 - np.diag(past_design @ pseudoinverse),
    )
    slopes, variance_factor = (
        coefficients[1:] / stds,
        1 + np.sum((next_design @ pseudoinverse) ** 2),
    )
    with np.errstate(all="ignore"):
        loo_squared_errors = np.where(
            one_minus_leverage > 1e-9, (residuals / one_minus_leverage) ** 2, np.inf
        )
        r_squared = 1 - np.mean(residuals**2) / logs.var() if logs.var() > 1e-16 else 0.0
        return MetricRegression(
            tuple(subset),
            float(np.exp(coefficients[0] - slopes @ means)),
            tuple(slopes.tolist()),
            max(float(r_squared), 0.0),
            math.sqrt(loo_squared_errors.mean()),
            float(loo_squared_errors.std(ddof=1) / math.sqrt(count)),
            float(np.exp(next_design @ coefficients)),
            tuple(
                (
                    residuals * np.sqrt(variance_factor / np.maximum(one_minus_leverage, 1e-9))
                ).tolist()
            ),
        )


def rank_subsets(
    values: Floats, metrics: Mapping[str, Floats], max_metrics: int
) -> list[MetricRegression]:
    """Return the regression on each subset of 0 to `max_metrics` metrics, by leave-one-out
    error.
    """
    sizes = range(min(max_metrics, len(values) - 2, len(metrics)) + 1)
    if sum(math.comb(len(metrics), size) for size in sizes) > MAX_SUBSETS:
        raise DataError(
            f"{len(metrics)} metrics make more than {MAX_SUBSETS:,} subsets of up to "
            f"{max_metrics}. "
            "Allow fewer metrics in a subset."
        )
    regressions = (
        fit_regression(values, metrics, subset)
        for size in sizes
        for subset in combinations(metrics, size)
    )
    return sorted((r for r in regressions if r), key=lambda r: r.loo_error)


def select_parsimonious_subset(
    ranked: Sequence[MetricRegression], increment_count: int
) -> MetricRegression:
    """Return the smallest subset within one standard error of the best leave-one-out error.

    Among dozens of subsets one scores best by chance, so only those with at least two increments
    per coefficient are eligible.
    """
    eligible = [r for r in ranked if 2 * (len(r.metrics) + 1) <= increment_count]
    threshold = eligible[0].loo_error ** 2 + eligible[0].loo_standard_error
    return min((r for r in eligible if r.loo_error**2 <= threshold), key=lambda r: len(r.metrics))
