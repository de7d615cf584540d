"""Estimates how quickly bugs are closed: the hazard by age and severity, and the time to fix."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from srgm.tracker.bugs import Bugs
from srgm.tracker.readiness.tuning import Tuning
from srgm_core.data import Floats
from srgm_core.errors import DataError

# The first age of each age class, in days. Age 0 is the day on which a bug is found.
AGE_CLASS_STARTS = np.array([0, 1, 2, 4, 8, 16, 32, 64, 128, 256, 512, 1024])
_AGE_CLASS_WIDTHS = np.diff(AGE_CLASS_STARTS, append=10**9)
_MAX_DAILY_PROBABILITY = 0.98  # at 1, the hazard would be infinite at any pace
_FORTNIGHT_OFFSETS = 14 * np.arange(26, -1, -1)  # days before the end; each spans a full sprint
_MAX_PACE_DISPERSION = (
    1.0  # one bulk closure in an inactive year must not make every outcome likely
)
_FORTNIGHT_PRIOR_FIXES = 5  # a fortnight with fewer expected fixes says little about the pace


@dataclass(frozen=True, eq=False)
class ClosureHazard:
    """`hazards[s, a]` is −ln(probability of staying open for a day) in severity s and age class a.

    `pace_log_std` is the standard deviation of the log of the future pace, and
    `severity_log_std[s]` that of the additional term for severity s.
    """

    hazards: Floats
    pace_log_std: float
    severity_log_std: Floats

    def cumulative_hazard(self, severity: int, ages: NDArray[np.int64]) -> Floats:
        """Return −ln(probability that a bug of `severity` is still open at the end of each of
        `ages`).
        """
        return _sum_up_to_age(self.hazards[severity], ages)


def _sum_up_to_age(daily: Floats, ages: NDArray[np.int64]) -> Floats:
    """Return the sum of `daily`, a value per day in each age class, to the end of each of
    `ages`.
    """
    totals = np.cumsum(daily * _AGE_CLASS_WIDTHS)
    return np.interp(
        ages + 1, np.append(0, AGE_CLASS_STARTS + _AGE_CLASS_WIDTHS), np.append(0, totals)
    )


def estimate_closure_hazard(
    bugs: Bugs, severity_indices: NDArray[np.intp], severity_names: Sequence[str], tuning: Tuning
) -> ClosureHazard:
    """Estimate the closure hazard from the fixes per day at risk.

    `severity_indices` gives each bug's severity as an index into `severity_names`.
    """
    if not bugs.has_fixes:
        raise DataError("The data have no fix dates, so open bugs cannot be forecast.")
    severity_count = len(severity_names)
    fixes, exposure = _count_fixes_and_exposure(
        bugs, severity_indices, severity_count, tuning.memory
    )
    # An old minor bug tends to be neglected, but an old blocker does not.
    severity_weights = list(map(bugs.scale.get_weight, severity_names))
    urgency_factors = np.exp(
        tuning.urgency * np.outer(severity_weights, np.arange(len(AGE_CLASS_STARTS)))
    )
    pooled = (
        _smooth_by_age(fixes.sum(axis=0), (urgency_factors * exposure).sum(axis=0), tuning)
        * urgency_factors
    )
    expected, prior = pooled * exposure, tuning.likeness
    factors = ((fixes.sum(axis=1) + prior) / (expected.sum(axis=1) + prior))[:, None]
    probabilities = pooled * factors * (fixes + prior) / (expected * factors + prior)

    recent_fixes, recent_exposure = _count_fixes_and_exposure(
        bugs, severity_indices, severity_count, tuning.short_memory
    )
    pace_prior = tuning.steadiness
    recent_pace = (recent_fixes.sum() + pace_prior) / (
        (probabilities * recent_exposure).sum() + pace_prior
    )
    fix_totals, dispersion = (
        fixes.sum(axis=1),
        _estimate_pace_dispersion(bugs, severity_indices, probabilities, tuning),
    )
    median_pace = recent_pace * tuning.lean * np.exp(-tuning.drag * dispersion)
    return ClosureHazard(
        -np.log1p(-np.minimum(probabilities, _MAX_DAILY_PROBABILITY)) * median_pace,
        float(np.sqrt(dispersion**2 + 1 / (fix_totals.sum() + 1))),
        np.sqrt(1 / (fix_totals + prior) - 1 / (fix_totals.sum() + prior) + 1e-12),
    )


def _estimate_pace_dispersion(
    bugs: Bugs, severity_indices: NDArray[np.intp], probabilities: Floats, tuning: Tuning
) -> float:
    """Return the relative standard deviation of the pace, from each past fortnight's fix count."""
    assert bugs.fixed is not None
    edges, has_fix_date = (
        np.maximum(bugs.end - _FORTNIGHT_OFFSETS, 0),
        ~np.isnan(bugs.fixed) & bugs.closure_sample_mask,
    )
    last_days = np.where(has_fix_date, bugs.fixed, bugs.end).astype(np.int64)
    at_risk_mask = (has_fix_date | (~bugs.closed & bugs.closure_sample_mask)) & (
        last_days > edges[0]
    )
    expected = np.zeros(len(edges) - 1)
    for severity, daily in enumerate(probabilities):
        severity_mask = at_risk_mask & (severity_indices == severity)
        ages = np.minimum(edges[:, None], last_days[severity_mask]) - bugs.found[severity_mask]
        expected += np.diff(_sum_up_to_age(daily, ages).sum(axis=1))
    observed = np.diff(np.searchsorted(np.sort(bugs.fixed[has_fix_date]), edges, side="right"))
    expected *= (observed.sum() + 1) / (expected.sum() + 1)
    # Poisson noise alone gives a squared error of `expected`. The prior counts as one more
    # fortnight.
    weights = (expected + _FORTNIGHT_PRIOR_FIXES) ** -2.0
    excess_variance = (weights @ ((observed - expected) ** 2 - expected) + tuning.spread**2) / (
        weights @ expected**2 + 1
    )
    return float(np.sqrt(np.clip(excess_variance, 0, _MAX_PACE_DISPERSION**2)))


def _count_fixes_and_exposure(
    bugs: Bugs, severity_indices: NDArray[np.intp], severity_count: int, half_life: float
) -> tuple[Floats, Floats]:
    """Return the fixes and days at risk, by severity and age class, discounted by
    `half_life` days.
    """
    assert bugs.fixed is not None
    has_fix_date = ~np.isnan(bugs.fixed)
    last_days = np.where(has_fix_date, bugs.fixed, bugs.end).astype(np.int64)
    # Bugs that were closed on an unknown day are assumed to resemble those with a fix date.
    bug_weights = np.where(
        bugs.closed, has_fix_date * bugs.closed.sum() / max(int(has_fix_date.sum()), 1), 1.0
    )
    bug_weights *= bugs.closure_sample_mask
    # Before day 1 only the bugs that stayed open are known, so those days have weight 0.
    day_weights = np.append(0, 0.5 ** (np.arange(bugs.end)[::-1] / half_life))
    cumulative_weights = np.cumsum(day_weights)
    fixes, exposure = np.zeros((2, severity_count, len(AGE_CLASS_STARTS)))
    for column, (age, width) in enumerate(zip(AGE_CLASS_STARTS, _AGE_CLASS_WIDTHS, strict=True)):
        rows = np.flatnonzero(bugs.found + age <= last_days)
        day_before = bugs.found[rows] + age - 1
        final_day = np.maximum(np.minimum(day_before + width, last_days[rows]), 0)
        at_risk = cumulative_weights[final_day] - cumulative_weights[np.maximum(day_before, 0)]
        weighted_fixes = day_weights[final_day] * (bugs.fixed[rows] == final_day)
        fixes[:, column] = np.bincount(
            severity_indices[rows], bug_weights[rows] * weighted_fixes, severity_count
        )
        exposure[:, column] = np.bincount(
            severity_indices[rows], bug_weights[rows] * at_risk, severity_count
        )
    return fixes, exposure


def _smooth_by_age(fixes: Floats, exposure: Floats, tuning: Tuning) -> Floats:
    """Return the daily closure probability of each age class, shrunk towards the previous class."""
    baseline = tuning.ageing ** np.maximum(np.arange(len(AGE_CLASS_STARTS)) - 1, 0)
    level = (fixes.sum() + 0.5) / (exposure @ baseline + 5)
    probabilities = np.zeros(len(AGE_CLASS_STARTS))
    for age in range(len(AGE_CLASS_STARTS)):
        expected = level * baseline[age]
        probabilities[age] = (fixes[age] + tuning.smoothing) / (
            exposure[age] + tuning.smoothing / expected
        )
        # Trackers differ widely in same-day fixes, which say little about later ones.
        level = probabilities[age] / baseline[age] if age else level
    return probabilities


def estimate_days_to_fix(bugs: Bugs, shares: Sequence[float] = (0.5, 0.9)) -> list[int | None]:
    """Return the days by which each of `shares` of the bugs is closed (Kaplan-Meier), or None.

    An open bug is right-censored at its age. Omitting it would underestimate the time to fix.

    >>> estimate_days_to_fix(Bugs(found=[1, 1, 1, 1], fixed=[2, 4, 9, None], end=30))
    [3, None]
    """
    if bugs.fixed is None or not bugs.has_fixes:
        raise DataError("The data have no fix dates, so the time to fix is unknown.")
    has_fix_date = ~np.isnan(bugs.fixed)
    # Of the bugs from before day 1, only the slow ones are present, so all are omitted.
    sample_mask = (bugs.found >= 1) & bugs.closure_sample_mask & (has_fix_date | ~bugs.closed)
    ages = (np.where(has_fix_date, bugs.fixed, bugs.end) - bugs.found)[sample_mask].astype(np.int64)
    at_risk = np.cumsum(np.bincount(ages)[::-1])[::-1]
    closed_fraction = 1 - np.cumprod(1 - np.bincount(ages, has_fix_date[sample_mask]) / at_risk)
    days = np.searchsorted(closed_fraction, np.array(shares) - 1e-9)
    return [int(day) if day < len(closed_fraction) else None for day in days]
