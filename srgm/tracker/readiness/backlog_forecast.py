"""Forecasts the number of bugs that are open on a later day."""

import math
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
lazy import pandas as pd

from srgm.tracker.bugs import Bugs, Day
from srgm.tracker.bugs.criteria import Pace
from srgm.tracker.bugs.labels import UNKNOWN, normalize_names
from srgm.tracker.readiness.arrivals import (
    UNSEEN_SEVERITY,
    Forecaster,
    SimulatedArrivals,
    compute_horizons,
    simulate_arrivals,
)
from srgm.tracker.readiness.closure_hazard import ClosureHazard, estimate_closure_hazard
from srgm.tracker.readiness.deferral import Deferral
from srgm.tracker.readiness.imputed_bugs import get_day_length, has_fixes, impute_bugs
from srgm.tracker.readiness.sampling import Float32Array, compute_binomial_quantile, draw_normals
from srgm.tracker.readiness.tuning import TUNING, Tuning
from srgm_core.data import FailureCounts, FailureData, Floats
from srgm_core.errors import DataError
from srgm_core.forecasting.predictive import compute_interval_probabilities, forecast
from srgm_core.results import Tabular

MAX_PACE = 1000
# Bugs whose −ln(probability of staying open) lies between two of these edges are pooled.
_BAND_EDGES = np.array([0.3, 1.0, 2.2, 4.5, 9.0])
_BAND_INDICES = np.arange(len(_BAND_EDGES) + 1)[:, None, None]


@dataclass(frozen=True, eq=False)
class BugCohort:
    """Similar bugs that could be open on the days in `rows`: a row per day, a column per sample
    path.

    Each stays open with the probability exp(pace × `log_probability`).
    """

    rows: slice
    bug_counts: Float32Array
    log_probability: Float32Array
    noise: Float32Array


@dataclass(frozen=True, eq=False)
class BacklogModel:
    """The currently open bugs, the simulated arrivals, and the hazard with which both are
    closed.

    `bugs` and `arrivals` count in days, each of which is `day_length` on the axis of `source`.
    """

    bugs: Bugs
    arrivals: SimulatedArrivals
    closure: ClosureHazard
    deferral: Deferral
    source: Bugs | FailureData
    day_length: float

    @classmethod
    def from_data(
        cls, source: Bugs | FailureData, arrivals: SimulatedArrivals, tuning: Tuning
    ) -> BacklogModel:
        """Return the model of `arrivals` and of `source`, which is bugs or counts with fixes."""
        day_length = get_day_length(source)
        assert day_length is not None
        if isinstance(source, Bugs):
            bugs = source
        else:
            assert isinstance(source, FailureCounts)
            bugs = impute_bugs(source)
            arrivals = replace(
                arrivals,
                edges=np.rint(arrivals.edges / day_length),
                severity_indices=np.zeros(len(bugs), np.intp),
            )
        closure = estimate_closure_hazard(
            bugs, arrivals.severity_indices, arrivals.severity_names, tuning
        )
        return cls(bugs, arrivals, closure, Deferral.from_bugs(bugs, tuning), source, day_length)

    def build_cohorts(self, severity: int, horizons: Floats) -> list[BugCohort]:
        """Return the cohorts of `severity` at `horizons`, each rounded to a whole day.

        They do not depend on the pace.
        """
        days = np.rint(horizons / self.day_length).astype(np.int64)
        path_count = self.arrivals.path_count
        sizes, expected_open = self._sum_existing_by_band(
            severity, days
        ) + self._sum_arrivals_by_band(severity, days)
        paces, cohorts = self._draw_pace_multipliers(severity), []
        for band, size in enumerate(sizes):
            if len(used_rows := np.flatnonzero(size.any(axis=1))):
                rows = slice(used_rows[0], used_rows[-1] + 1)
                probability = np.clip(
                    expected_open[band, rows] / np.maximum(size[rows], 1), 1e-30, 1
                )
                noise = draw_normals(path_count, severity, band, 1)
                cohorts.append(BugCohort(rows, size[rows], paces * np.log(probability), noise))
        return cohorts

    def _draw_pace_multipliers(self, severity: int) -> Float32Array:
        """Return the random multiplier of the closure hazard of `severity` in each sample path."""
        path_count = self.arrivals.path_count
        shared_noise, severity_noise = (
            draw_normals(path_count, 0),
            draw_normals(path_count, severity, 0),
        )
        return np.exp(
            self.closure.pace_log_std * shared_noise
            + float(self.closure.severity_log_std[severity]) * severity_noise
        )

    def compute_closure_probabilities(self, horizon: int, pace: Pace) -> Floats:
        """Return each open bug's probability of closing within `horizon` days; NaN for the
        others.
        """
        bugs, probabilities = self.bugs, np.full(len(self.bugs), np.nan)
        for severity, severity_pace in enumerate(self.resolve_paces(pace)):
            open_mask = bugs.is_open & (self.arrivals.severity_indices == severity)
            ages, age_indices = np.unique(bugs.end - bugs.found[open_mask], return_inverse=True)
            hazard_now, hazard_then = (
                self.closure.cumulative_hazard(severity, ages + days) for days in (0, horizon)
            )
            survival = np.exp(
                np.outer(
                    severity_pace * (hazard_now - hazard_then),
                    self._draw_pace_multipliers(severity),
                )
            )
            probabilities[open_mask] = 1 - survival.mean(axis=1)[age_indices]
        return probabilities

    def _sum_existing_by_band(self, severity: int, days: NDArray[np.int64]) -> Float32Array:
        """Return the count of currently open bugs, and how many should stay open, by band
        and day.
        """
        open_mask = self.bugs.is_open & (self.arrivals.severity_indices == severity)
        ages, counts = np.unique(self.bugs.end - self.bugs.found[open_mask], return_counts=True)
        hazard_now = self.closure.cumulative_hazard(severity, ages)
        probabilities = np.exp(
            hazard_now - self.closure.cumulative_hazard(severity, ages + days[:, None])
        )
        return _assign_to_bands(probabilities) @ counts.astype(np.float32)[:, None]

    def _sum_arrivals_by_band(self, severity: int, days: NDArray[np.int64]) -> Float32Array:
        """Return the count of future bugs, and how many should stay open, by band, day and sample
        path.
        """
        arrivals, last_intervals = self.arrivals, self.arrivals.find_intervals(days.astype(float))
        edges = arrivals.edges[: last_intervals.max(initial=0) + 2].astype(np.int64)
        # A bug is equally likely to arrive on any day of its interval, so its probability is their
        # mean.
        survival = np.exp(-self.closure.cumulative_hazard(severity, np.arange(days.max(initial=0))))
        ages = np.maximum(days[:, None] - edges, 0)
        totals = np.append(0, np.cumsum(survival))[ages]
        bands = _assign_to_bands(np.diff(totals) / np.minimum(np.diff(ages), -1))
        complete_bands = bands * (np.arange(len(edges) - 1) < last_intervals[:, None])
        sums = (
            complete_bands.reshape(-1, len(edges) - 1) @ arrivals.counts[severity, : len(edges) - 1]
        )
        partial_counts = arrivals.count_within_interval(
            severity, arrivals.edges[last_intervals], days.astype(float)
        )
        partial_bands = bands[:, :, np.arange(len(days)), last_intervals, None]
        return (
            sums.reshape(2, len(_BAND_INDICES), *partial_counts.shape)
            + partial_bands * partial_counts
        )

    def resolve_paces(self, pace: Pace) -> list[float]:
        """Return the pace of each severity class. Raises ValueError if one is out of range."""
        if isinstance(pace, Mapping):
            severities = self.bugs.scale.resolve_names(list(pace))
            pace_by_class = dict(
                zip(map(self._get_severity_class, severities), pace.values(), strict=True)
            )
        else:
            pace_by_class = dict.fromkeys(self.severity_names, pace)
        for value in pace_by_class.values():
            if not 0 <= value <= MAX_PACE:
                raise ValueError(f"pace must lie between 0 and {MAX_PACE}, not {value}.")
        return [float(pace_by_class.get(name, 1.0)) for name in self.severity_names]

    def _get_severity_class(self, severity: str) -> str:
        """Return the class of `severity`. All severities that no bug has had yet share one."""
        if severity == UNKNOWN or severity in self.bugs.values("severity"):
            return severity
        return UNSEEN_SEVERITY

    @property
    def severity_names(self) -> tuple[str, ...]:
        return self.arrivals.severity_names


def _assign_to_bands(probabilities: Floats) -> Float32Array:
    """Return, per band, an indicator of the `probabilities` in it, and those values; 0
    elsewhere.
    """
    in_band = (
        np.searchsorted(_BAND_EDGES, -np.log(np.maximum(probabilities, 1e-30))) == _BAND_INDICES
    )
    return np.array([in_band, in_band * probabilities], np.float32)


@dataclass(frozen=True, eq=False)
class OpenBugCounter:
    """Counts the open bugs of `backlog` at `horizons`, with caches that make a change of pace
    cheap.
    """

    backlog: BacklogModel
    horizons: Floats
    _cohorts: dict[int, list[BugCohort]] = field(default_factory=dict)
    _last_results: dict[int, tuple[float, Float32Array]] = field(default_factory=dict)

    def count_open_bugs(self, severities: Collection[str], pace: Pace) -> Float32Array:
        """The open bugs by fixing alone: a row per day, a column per future."""
        paces, arrivals = self.backlog.resolve_paces(pace), self.backlog.arrivals
        zeros = np.zeros((len(self.horizons), arrivals.path_count), np.float32)
        return sum(
            (
                self._count_for_severity(index, paces[index])
                for index in arrivals.get_severity_indices(severities)
            ),
            zeros,
        )

    def _count_for_severity(self, severity: int, pace: float) -> Float32Array:
        """Return the open bugs of one `severity` at `pace`, reusing the last result if possible."""
        cached = self._last_results.get(severity)
        if cached and cached[0] == pace:
            return cached[1]
        if severity not in self._cohorts:
            self._cohorts[severity] = self.backlog.build_cohorts(severity, self.horizons)
        counts = np.zeros((len(self.horizons), self.backlog.arrivals.path_count), np.float32)
        for cohort in self._cohorts[severity]:
            counts[cohort.rows] += compute_binomial_quantile(
                cohort.bug_counts, pace * cohort.log_probability, cohort.noise
            )
        self._last_results[severity] = pace, counts
        return counts


def compute_path_quantiles(counts: Float32Array, probabilities: ArrayLike) -> NDArray[np.int64]:
    """Return quantiles over the sample paths: a row per probability, a column per row of
    `counts`.
    """
    levels = np.array(probabilities, dtype=float).ravel()
    if not ((levels > 0) & (levels < 1)).all():
        raise ValueError(f"probabilities must lie between 0 and 1, not {levels}.")
    ranks = np.ceil(levels * counts.shape[1]).astype(int) - 1
    return np.sort(counts, axis=1)[:, ranks].T.clip(0, 1e18).astype(np.int64)


@dataclass(frozen=True, eq=False)
class OpenForecast(Tabular):
    """How many bugs will be open on the evening of a later day, given as a number or a date.

    In each method, `severities` limits the count to bugs of those severities. If `deferrals`,
    the counts allow for bugs that the team moves to a later release.
    """

    backlog: BacklogModel = field(repr=False)
    pace: Pace
    deferrals: bool = True

    @property
    def has_deferrals(self) -> bool:
        """Whether the range is wider than by fixing alone."""
        return self.deferrals and self.backlog.deferral.max_share > 0

    def open_bugs(
        self, at: Day, level: float = 0.9, *, severities: Iterable[str] = ()
    ) -> tuple[int, int, int]:
        """Return the lower bound, median and upper bound of the number of bugs open on day `at`."""
        quantiles = self.quantiles(
            [at], compute_interval_probabilities(level), severities=severities
        )
        low, median, high = quantiles[:, 0].tolist()
        return low, median, high

    def quantiles(
        self, ats: Any, probabilities: ArrayLike, *, severities: Iterable[str] = ()
    ) -> NDArray[np.int64]:
        """Return quantiles of the open bugs: a row per probability, a column per day in `ats`."""
        return compute_path_quantiles(self._simulate_counts(ats, severities), probabilities)

    def chance_at_most(self, k: float, at: Day, *, severities: Iterable[str] = ()) -> float:
        """Return the probability that `k` or fewer bugs are open on day `at`."""
        if math.isnan(k):
            raise ValueError(f"k must be a number, not {k}.")
        return float(np.mean(self._simulate_counts([at], severities) <= min(k, 1e30)))

    def to_frame(self, ats: Any = None, level: float = 0.9) -> pd.DataFrame:
        """Return the `low`, `median` and `high` open bugs on each of `ats`; by default, for 12
        weeks.
        """
        source = self.backlog.source
        week = source.calendar.week if source.calendar else 7 * self.backlog.day_length
        ats = source.end + week * np.arange(13) if ats is None else ats
        days = (
            source.to_day_numbers(ats)
            if isinstance(source, Bugs)
            else np.ravel(source.time_of(ats))
        )
        low, median, high = self.quantiles(days, compute_interval_probabilities(level))
        dates = {"date": source.calendar.days_at(days)} if source.calendar else {}
        return pd.DataFrame({**dates, "day": days, "low": low, "median": median, "high": high})

    def _format_caption(self) -> str:
        return "Open bugs, with their 90% range"

    def _simulate_counts(self, ats: Any, severities: Iterable[str]) -> Float32Array:
        """Return the open bugs of `severities`: a row per day in `ats`, a column per
        sample path.
        """
        bugs = self.backlog.bugs
        names = bugs.scale.resolve_names(normalize_names(severities))
        # A severity that these bugs have not had yet is forecast in the class UNSEEN.
        unseen = set(bugs.scale.names) - set(bugs.values("severity"))
        for name in set(names) - set(self.backlog.severity_names) - unseen:
            raise DataError(f"There is no forecast for the severity {name!r}.")
        horizons = compute_horizons(self.backlog.source, ats)
        batches = np.array_split(horizons, len(horizons) // 100 + 1)
        counts = np.vstack(
            [
                OpenBugCounter(self.backlog, batch).count_open_bugs(names, self.pace)
                for batch in batches
            ]
        )
        return self.backlog.deferral.thin_counts(counts, horizons) if self.deferrals else counts


def forecast_open(
    bugs: Bugs | FailureData,
    *,
    pace: Pace = 1.0,
    deferrals: bool = True,
    tuning: Tuning = TUNING,
    forecaster: Forecaster = forecast,
) -> OpenForecast:
    """Forecast the number of open bugs, from closures by age and the arrival of new bugs.

    Args:
        bugs: Bugs with fix dates, or counts with `fix_counts`. Otherwise a DataError is raised.
        pace: Multiplies the rate at which open bugs are closed. A mapping gives it by severity.
        deferrals: Whether to allow for bugs that a cycle's team moves to a later release. If
            False, the forecast is by fixing alone, as the chance of `assess_readiness` is.
        tuning: The method's constants.
        forecaster: Returns the forecast of new bugs from their counts.

    Returns:
        The distribution of the number of bugs that are open on any later day.

    >>> bugs = Bugs(found=[1, 1, 4], fixed=[3, None, 9], end=10)
    >>> forecast_open(bugs).open_bugs(at=10)
    (1, 1, 1)
    """
    if not (isinstance(bugs, Bugs) or has_fixes(bugs)):
        raise DataError(
            "Open bugs can only be forecast from Bugs, which read_bugs gives, or from counts with "
            "fix_counts."
        )
    arrivals = simulate_arrivals(bugs, (), tuning, forecaster=forecaster)
    backlog = BacklogModel.from_data(bugs, arrivals, tuning)
    backlog.resolve_paces(pace)
    return OpenForecast(backlog, pace, deferrals)
