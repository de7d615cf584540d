"""The mathematics of software reliability growth models, on NumPy and SciPy alone.

It reads no data file and knows no tracker. Programs import `srgm`, which exports these names too.
Each is loaded on first use.
"""

lazy from srgm_core.cost import Costs, Release, ReliabilityTarget, expected_cost, optimal_release
lazy from srgm_core.data import FailureCounts, FailureTimes
lazy from srgm_core.data.dates import Calendar
lazy from srgm_core.data.execution_plan import ExecutionPlan
lazy from srgm_core.demonstration import (
    Demonstration,
    SequentialTest,
    demonstrate,
    demonstration_length,
)
lazy from srgm_core.errors import DataError
lazy from srgm_core.fitting import (
    Fit,
    FitCheck,
    Intervals,
    Ranking,
    check_fit,
    compare,
    confidence_intervals,
    fit,
)
lazy from srgm_core.fitting.covariates import EffortSplit, compare_covariates, split_effort
lazy from srgm_core.fitting.inference.prequential import Prequential, prequential
lazy from srgm_core.forecasting import (
    Advice,
    Backtest,
    Convergence,
    Forecast,
    Progress,
    ReleaseRisk,
    Score,
    advise,
    assess_progress,
    backtest,
    compare_clocks,
    estimate_convergence,
    forecast,
    release_risk,
)
lazy from srgm_core.formulas import formula
lazy from srgm_core.increments import Increment, IncrementPrediction, predict_increment
lazy from srgm_core.models.registry import Model
lazy from srgm_core.planning import (
    Plan,
    Simulation,
    plan_duration,
    plan_precision,
    plan_units,
    simulate_plan,
)
lazy from srgm_core.simulation import simulate_failures
lazy from srgm_core.trend import ChiSquareTrend, Trend, laplace, mil_hdbk_189
lazy from srgm_core.trend.change_detection import ChangePoint, change_point
lazy from srgm_core.trend.growth import Duane, MeanCumulative, duane, mean_cumulative

__version__ = "1.5.0"
__all__ = [
    "Advice",
    "Backtest",
    "Calendar",
    "ChangePoint",
    "ChiSquareTrend",
    "Convergence",
    "Costs",
    "DataError",
    "Demonstration",
    "Duane",
    "EffortSplit",
    "ExecutionPlan",
    "FailureCounts",
    "FailureTimes",
    "Fit",
    "FitCheck",
    "Forecast",
    "Increment",
    "IncrementPrediction",
    "Intervals",
    "MeanCumulative",
    "Model",
    "Plan",
    "Prequential",
    "Progress",
    "Ranking",
    "Release",
    "ReleaseRisk",
    "ReliabilityTarget",
    "Score",
    "SequentialTest",
    "Simulation",
    "Trend",
    "advise",
    "assess_progress",
    "backtest",
    "change_point",
    "check_fit",
    "compare",
    "compare_clocks",
    "compare_covariates",
    "confidence_intervals",
    "demonstrate",
    "demonstration_length",
    "duane",
    "estimate_convergence",
    "expected_cost",
    "fit",
    "forecast",
    "formula",
    "laplace",
    "mean_cumulative",
    "mil_hdbk_189",
    "optimal_release",
    "plan_duration",
    "plan_precision",
    "plan_units",
    "predict_increment",
    "prequential",
    "release_risk",
    "simulate_failures",
    "simulate_plan",
    "split_effort",
]
