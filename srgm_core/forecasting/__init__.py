"""The probabilistic forecast of future failures, release advice from it, and its backtest."""

from srgm_core.forecasting.backtesting import (
    Backtest,
    Hindcast,
    Score,
    backtest,
    compare_clocks,
    find_hindcast_cutoffs,
    run_hindcast,
)
from srgm_core.forecasting.convergence import Convergence, estimate_convergence
from srgm_core.forecasting.predictive import Forecast, forecast
from srgm_core.forecasting.progress import Progress, assess_progress
from srgm_core.forecasting.release_policy import Advice, ReleaseRisk, advise, release_risk

__all__ = [
    "Advice",
    "Backtest",
    "Convergence",
    "Forecast",
    "Hindcast",
    "Progress",
    "ReleaseRisk",
    "Score",
    "advise",
    "assess_progress",
    "backtest",
    "compare_clocks",
    "estimate_convergence",
    "find_hindcast_cutoffs",
    "forecast",
    "release_risk",
    "run_hindcast",
]
