"""Reliability trend analysis: trend tests, the growth rate, and change points.

A trend is significant at 2.5% on either side. One failure, or one period, is too few. MIL-HDBK-189
excludes failures at time 0.

Change-point detection regresses the log rate on each trend, without a step and with a step at each
time, allowing for overdispersion. Each term has a deviance penalty of ln(slice count). A curvature
term without a step has a lower penalty, so that it is not mistaken for a jump. The p-value is the
fraction of simulated series, with the autocorrelation of the data, that show an equally clear step.

Crow's bounds and `corrected_beta` apply to failure times whose systems ran for the same interval.
For other data `corrected_beta` and `corrected_mtbf` are NaN.

The band of the mean cumulative function is log-normal, with Lawless and Nadeau's variance, or the
Poisson variance where that is larger. A system that enters late joins the same curve.
"""

from srgm_core.trend.growth import compute_cumulative_mtbf, compute_moving_mtbf, compute_mtbf_window
from srgm_core.trend.significance import (
    CRITICAL_VALUE,
    SIGNIFICANCE_LEVEL,
    ChiSquareTrend,
    Trend,
    laplace,
    mil_hdbk_189,
)

__all__ = [
    "CRITICAL_VALUE",
    "SIGNIFICANCE_LEVEL",
    "ChiSquareTrend",
    "Trend",
    "compute_cumulative_mtbf",
    "compute_moving_mtbf",
    "compute_mtbf_window",
    "laplace",
    "mil_hdbk_189",
]
