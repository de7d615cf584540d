"""The probability of meeting exit criteria: on a given day, over time, and as assessed earlier."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray
lazy import pandas as pd

from srgm.tracker.bugs import MIN_BUGS, Bugs, Day
from srgm.tracker.bugs.criteria import Criterion, Pace
from srgm.tracker.bugs.labels import Mask, normalize_names
from srgm.tracker.bugs.severities import Scale
from srgm.tracker.readiness.arrivals import (
    Forecaster,
    SimulatedArrivals,
    compute_horizons,
    simulate_arrivals,
)
from srgm.tracker.readiness.backlog_forecast import (
    MAX_PACE,
    BacklogModel,
    OpenBugCounter,
    compute_path_quantiles,
)
from srgm.tracker.readiness.imputed_bugs import get_day_length, has_fixes
from srgm.tracker.readiness.postponement_search import Postponements, count_postponements
from srgm.tracker.readiness.sampling import Float32Array
from srgm.tracker.readiness.tuning import TUNING, Tuning
from srgm_core.data import FailureData, Floats
from srgm_core.errors import DataError
from srgm_core.forecasting.convergence import DEFAULT_HORIZON
from srgm_core.forecasting.predictive import compute_interval_probabilities, forecast
from srgm_core.results import Frozen, Tabular

ReadinessData = Bugs | FailureData  # the data on which criteria are evaluated
_DENSE_POINT_COUNT, _SPARSE_POINT_COUNT, _SEARCH_POINT_COUNT = 25, 8, 6
# In test lengths. Without it, any fraction would be met by choosing a date at the horizon.
_MIN_LOOKAHEAD = 0.5


@dataclass(frozen=True, eq=False)
class SamplePaths:
    """Equally likely simulated continuations of `source`, shared by all criteria."""

    source: ReadinessData
    criteria: tuple[Criterion, ...]
    tuning: Tuning
    arrivals: SimulatedArrivals
    backlog: BacklogModel | None
    forecaster: Forecaster = forecast

    @classmethod
    def from_data(
        cls,
        source: ReadinessData,
        criteria: tuple[Criterion, ...],
        tuning: Tuning,
        max_horizon: float = np.inf,
        forecaster: Forecaster = forecast,
    ) -> SamplePaths:
        """Simulate the arrivals up to `max_horizon`, and model the backlog if `source` has fix
        dates.
        """
        required_severities = [name for criterion in criteria for name in criterion.severities]
        needs_total = any(criterion.needs_total for criterion in criteria)
        arrivals = simulate_arrivals(
            source, required_severities, tuning, np.inf if needs_total else max_horizon, forecaster
        )
        backlog = BacklogModel.from_data(source, arrivals, tuning) if has_fixes(source) else None
        return cls(source, criteria, tuning, arrivals, backlog, forecaster)

    def count_in_window(
        self, window: float, severities: Sequence[str], horizons: Floats
    ) -> Float32Array:
        """Return the failures in the `window` that ends at each of `horizons`, observed ones
        included.
        """
        starts = horizons - window
        counts = self._count_observed_since(self.source.end + starts, severities)[:, None].astype(
            np.float32
        )
        for severity in self.arrivals.get_severity_indices(severities):
            counts = counts + self.arrivals.count_between(severity, np.maximum(starts, 0), horizons)
        return counts

    def count_found(self, horizons: Floats) -> Float32Array:
        """Return all failures found by each time `ahead`: a row per time, a column per future."""
        arrivals, data = self.arrivals, self.arrivals.data
        starts, stops = np.zeros_like(horizons), np.minimum(horizons, arrivals.edges[-1])
        new = [
            arrivals.count_between(severity, starts, stops)
            for severity in arrivals.get_severity_indices(())
        ]
        return np.sum(new, axis=0) + round(float(data.found_by(data.end)))

    def _count_observed_since(self, times: Floats, severities: Sequence[str]) -> Floats:
        """Return the number of observed failures of `severities` after each of `times`."""
        source = self.source
        if isinstance(source, Bugs):
            # A window that begins before day 1 also includes the bugs found then.
            mask = source.mask_matching("severity", severities) & (source.found >= 1)
            days = np.sort(np.append(source.get_days_before_start(severities), source.found[mask]))
            return len(days) - np.searchsorted(days, times, "right").astype(float)
        return np.rint(source.found_by(source.end) - source.found_by(times))


@dataclass(frozen=True, eq=False)
class CriteriaEvaluator:
    """Evaluates the criteria at `horizons`, with caches that make a change of pace cheap."""

    sample_paths: SamplePaths
    horizons: Floats

    @cached_property
    def open_counter(self) -> OpenBugCounter:
        """The counter of open bugs at `horizons`. Raises DataError without fix dates."""
        if self.sample_paths.backlog is None:
            raise DataError(
                "The data have no fix dates, so open bugs cannot be forecast. "
                "A criterion on new failures needs none."
            )
        return OpenBugCounter(self.sample_paths.backlog, self.horizons)

    def count_open_bugs(self, severities: Collection[str], pace: Pace) -> Float32Array:
        """Return the number of open bugs of `severities`: a row per time, a column per
        sample path.
        """
        return self.open_counter.count_open_bugs(severities, pace)

    @cached_property
    def _new_failure_cache(self) -> dict[tuple[float, tuple[str, ...]], Float32Array]:
        """The results of `count_new_failures`, by its arguments."""
        return {}

    def count_new_failures(self, window: float, severities: Sequence[str]) -> Float32Array:
        """Return the failures in the `window` that ends at each time, with a column per sample
        path.
        """
        key = window, tuple(severities)
        if key not in self._new_failure_cache:
            self._new_failure_cache[key] = self.sample_paths.count_in_window(
                window, severities, self.horizons
            )
        return self._new_failure_cache[key]

    @cached_property
    def _found_and_total(self) -> tuple[Float32Array, Float32Array]:
        sample_paths, end = self.sample_paths, self.sample_paths.source.end
        horizons = np.maximum((DEFAULT_HORIZON - 1) * end, self.horizons + _MIN_LOOKAHEAD * end)
        return sample_paths.count_found(self.horizons), sample_paths.count_found(horizons)

    def count_found_and_total(self) -> tuple[Float32Array, Float32Array]:
        return self._found_and_total

    @property
    def is_converging(self) -> bool:
        return self.sample_paths.arrivals.is_converging

    def compute_counts(self, criterion: Criterion, pace: Pace) -> Float32Array:
        """Return the quantity that `criterion` limits: a row per time, a column per sample path."""
        return criterion.compute_counts(self, pace)

    def compute_probabilities(self, pace: Pace) -> tuple[Floats, Floats]:
        """Return the probability at each time of meeting all criteria, and a row for each
        criterion.
        """
        is_met = np.array(
            [
                self.compute_counts(criterion, pace) <= criterion.count
                for criterion in self.sample_paths.criteria
            ]
        )
        return is_met.all(axis=0).mean(axis=-1), is_met.mean(axis=-1)


@dataclass(frozen=True, eq=False)
class Readiness(Frozen, Tabular):
    """The probability of meeting all `criteria` at time `at`, and at each of `times`.

    Times are on the data's axis, which for bugs means day numbers. `times` run from the end of the
    data, through `at`, to the forecast horizon; they are closely spaced up to `dense_until`.
    `chance_over_time` is for all criteria together, and `chances_over_time` has a row for each.
    """

    at: float
    criteria: tuple[Criterion, ...]
    pace: Pace
    chance: float
    chances: tuple[float, ...]
    dense_until: float = field(repr=False)
    times: Floats = field(repr=False)
    chance_over_time: Floats = field(repr=False)
    chances_over_time: Floats = field(repr=False)
    _evaluator: CriteriaEvaluator = field(repr=False)

    @classmethod
    def _from_evaluator(
        cls, evaluator: CriteriaEvaluator, at: float, dense_until: float, pace: Pace
    ) -> Readiness:
        """Return the assessment for time `at` that `evaluator` gives at `pace`."""
        sample_paths = evaluator.sample_paths
        times, (joint, marginal) = (
            sample_paths.source.end + evaluator.horizons,
            evaluator.compute_probabilities(pace),
        )
        at_index = np.abs(times - at).argmin()
        chance, chances = float(joint[at_index]), tuple(marginal[:, at_index].tolist())
        return cls(
            at,
            sample_paths.criteria,
            pace,
            chance,
            chances,
            dense_until,
            times,
            joint,
            marginal,
            evaluator,
        )

    @property
    def data(self) -> ReadinessData:
        """The data on which the assessment is based."""
        return self._evaluator.sample_paths.source

    @property
    def _at_index(self) -> int:
        """The index of `at` in `times`."""
        return int(np.abs(self.times - self.at).argmin())

    def with_pace(self, pace: Pace) -> Readiness:
        """Return the assessment of the same sample paths at `pace`.

        It is fast enough for a slider.
        """
        return self._from_evaluator(self._evaluator, self.at, self.dense_until, pace)

    @property
    def holding_back(self) -> Criterion | None:
        """The criterion that is least likely to be met; None if all are met in every
        sample path.
        """
        return None if self.chance == 1 else self.criteria[int(np.argmin(self.chances))]

    @property
    def open_bug_criteria(self) -> tuple[Criterion, ...]:
        """The criteria that limit the number of open bugs."""
        return tuple(criterion for criterion in self.criteria if criterion.limits_open)

    @property
    def counts_now(self) -> tuple[int, ...]:
        """What each criterion limits, as it stands today; the median, if that is uncertain."""
        counts = [
            self._evaluator.compute_counts(criterion, self.pace)[0] for criterion in self.criteria
        ]
        return tuple(compute_path_quantiles(np.array(counts), [0.5])[0].tolist())

    @property
    def is_converging(self) -> bool:
        """Whether the failure rate is clearly falling, which `MinFractionFound` requires."""
        return self._evaluator.is_converging

    def counts_then(self, level: float = 0.9) -> NDArray[np.int64]:
        """Return each criterion's quantity at `at`: a row of lower bound, median and upper
        bound.
        """
        counts = [
            self._evaluator.compute_counts(criterion, self.pace)[self._at_index]
            for criterion in self.criteria
        ]
        return compute_path_quantiles(np.array(counts), compute_interval_probabilities(level)).T

    @property
    def unseen(self) -> tuple[str, ...]:
        """The severities that a criterion names but no bug has, which may be typos."""
        arrivals = self._evaluator.sample_paths.arrivals
        criterion_severities = {
            name for criterion in self.criteria for name in criterion.severities
        }
        return tuple(
            sorted(
                criterion_severities
                - {arrivals.severity_names[index] for index in np.unique(arrivals.severity_indices)}
            )
        )

    def open_quantiles(
        self, probabilities: ArrayLike, severities: Iterable[str] = (), *, deferrals: bool = False
    ) -> NDArray[np.int64]:
        """Quantiles of the open bugs: a row per probability, a column for each of `times`.

        They are by fixing alone, like the chance. With `deferrals` they are `forecast_open`'s.
        """
        backlog = self._evaluator.open_counter.backlog
        names = backlog.bugs.scale.resolve_names(normalize_names(severities))
        counts = self._evaluator.open_counter.count_open_bugs(names, self.pace)
        if deferrals:
            counts = backlog.deferral.thin_counts(counts, self._evaluator.horizons)
        return compute_path_quantiles(counts, probabilities)

    @property
    def has_deferrals(self) -> bool:
        """Whether the range of open bugs with deferrals is wider than by fixing alone."""
        backlog = self._evaluator.sample_paths.backlog
        return backlog is not None and backlog.deferral.max_share > 0

    def compute_closure_probabilities(self) -> Floats:
        """Return each open bug's probability of being closed by `at`, and NaN for the
        other bugs.
        """
        backlog = self._evaluator.open_counter.backlog
        day_count = round((self.at - self.data.end) / backlog.day_length)
        return backlog.compute_closure_probabilities(day_count, self.pace)

    def pace_for(self, chance: float = 0.8) -> float | None:
        """Return the lowest pace of fixing that gives the probability `chance` at `at`, or None.

        It is a multiple of the pace so far, accurate to 2%, and never below 1.
        """
        _validate_chance(chance)
        evaluator = CriteriaEvaluator(
            self._evaluator.sample_paths, self._evaluator.horizons[[self._at_index]]
        )
        low, high = 1.0, float(MAX_PACE)
        if evaluator.compute_probabilities(low)[0][0] >= chance:
            return low
        if evaluator.compute_probabilities(high)[0][0] < chance:
            return None
        while high > 1.02 * low:
            middle = (low * high) ** 0.5
            is_sufficient = evaluator.compute_probabilities(middle)[0][0] >= chance
            low, high = (low, middle) if is_sufficient else (middle, high)
        return high

    def postponements_for(self, chance: float = 0.8) -> Postponements | None:
        """Return how many open bugs must be postponed for the probability `chance` at `at`, at this
        pace.

        The number depends on which bugs, so it is a range. It is None if postponing all is not
        enough.
        """
        _validate_chance(chance)
        sample_paths, horizons = (
            self._evaluator.sample_paths,
            self._evaluator.horizons[[self._at_index]],
        )
        if self.chance >= chance:
            return Postponements(0, 0)
        if (backlog := sample_paths.backlog) is None:
            return None

        def count_after_postponing(postponed_mask: Mask) -> Float32Array:
            reduced_backlog = replace(backlog, bugs=backlog.bugs.postpone_where(postponed_mask))
            evaluator = CriteriaEvaluator(replace(sample_paths, backlog=reduced_backlog), horizons)
            return np.vstack(
                [evaluator.compute_counts(criterion, self.pace) for criterion in self.criteria]
            )

        open_probabilities = 1 - self.compute_closure_probabilities()
        return count_postponements(
            backlog.bugs, self.criteria, open_probabilities, count_after_postponing, chance
        )

    def first_time(self, chance: float = 0.8) -> float | None:
        """Return when the probability of meeting all criteria reaches `chance`; None if not in
        `times`.

        If it has by `at`, this is the time from which it stays there until `at`. Otherwise it is
        the first time after `at`, even if the criteria currently hold.
        """
        _validate_chance(chance)
        is_sufficient, at_index = self.chance_over_time >= chance, self._at_index
        if is_sufficient[: at_index + 1].all():
            return float(self.times[0])
        if not is_sufficient[at_index:].any():
            return None
        first_index = at_index + is_sufficient[at_index:].argmax()
        first_index -= is_sufficient[first_index::-1].argmin() - 1
        sample_paths, (low, high) = (
            self._evaluator.sample_paths,
            self._evaluator.horizons[first_index - 1 : first_index + 1],
        )
        while high - low > _get_time_resolution(sample_paths.source) * (1 + 1e-9):
            horizons = _normalize_horizons(
                sample_paths.source, np.linspace(low, high, _SEARCH_POINT_COUNT + 2)
            )
            reached = (
                CriteriaEvaluator(sample_paths, horizons[1:-1]).compute_probabilities(self.pace)[0]
                >= chance
            )
            index = np.append(reached, True).argmax()
            low, high = horizons[index : index + 2]
        return float(sample_paths.source.end + high)

    def history(self, most: int = 12) -> tuple[Floats, Floats]:
        """Return earlier times and the probability for the same `at` as assessed then, ending with
        now.

        The times go back by at most `most` weeks, or twentieths of the test if it has no calendar.
        Each probability uses only the data known at its time, and the pace of that time.
        """
        sample_paths, source = self._evaluator.sample_paths, self._evaluator.sample_paths.source
        default_step = 7 if isinstance(source, Bugs) else source.end / 20
        step = source.calendar.week if source.calendar else default_step
        chance_by_time = {float(source.end): self.with_pace(1.0).chance}
        for steps_back in range(1, most + 1):
            try:
                earlier_data = source.until(source.end - steps_back * step)
                if earlier_data.total < MIN_BUGS:
                    break
                horizons = compute_horizons(earlier_data, [self.at])
                earlier_paths = SamplePaths.from_data(
                    earlier_data,
                    self.criteria,
                    sample_paths.tuning,
                    horizons[0],
                    sample_paths.forecaster,
                )
                chance_by_time[float(earlier_data.end)] = CriteriaEvaluator(
                    earlier_paths, horizons
                ).compute_probabilities(1.0)[0][0]
            except DataError:  # no failure had been found yet
                break
        times, chances = np.array(sorted(chance_by_time.items())).T
        return times, chances

    def to_frame(self) -> pd.DataFrame:
        """Return a row per criterion: its current count, its 90% interval at `at`, and its
        probability.
        """
        low, median, high = self.counts_then().T
        columns = {"now": self.counts_now, "low": low, "median": median, "high": high}
        return pd.DataFrame(
            {"criterion": map(repr, self.criteria), **columns, "chance": self.chances}
        )

    def _format_caption(self) -> str:
        return f"{self.chance:.0%} chance of meeting all criteria at {self.at:g}"


def _validate_chance(chance: float) -> None:
    """Raise ValueError unless `chance` is in (0, 1]."""
    if not 0 < chance <= 1:
        raise ValueError(f"chance must be above 0 and at most 1, not {chance}.")


def _get_time_resolution(source: ReadinessData) -> float:
    """Return the smallest time difference that is worth reporting for `source`."""
    return get_day_length(source) or source.end / 500


def _normalize_horizons(source: ReadinessData, horizons: Floats) -> Floats:
    """Return the distinct `horizons` in order, rounded to whole days if `source` counts in them."""
    day_length = get_day_length(source)
    return np.unique(day_length * np.rint(horizons / day_length) if day_length else horizons)


def assess_readiness(
    data: ReadinessData,
    at: Day,
    criteria: Criterion | Iterable[Criterion],
    *,
    pace: Pace = 1.0,
    tuning: Tuning = TUNING,
    forecaster: Forecaster = forecast,
) -> Readiness:
    """The chance of meeting exit criteria on a given day, by fixing alone: no bug is deferred.

    Args:
        data: Bugs, FailureCounts or FailureTimes. MostOpen needs fix dates or `fix_counts`.
        at: A date, or a time on the data's axis. It must not be before the end of the data.
        criteria: One or more of MostOpen, MostNew and MinFractionFound.
        pace: Multiplies the rate at which open bugs are closed. A mapping gives it by severity.
        tuning: The method's constants.
        forecaster: Returns the forecast of new failures from the data.

    Returns:
        The probability of meeting all criteria and each one, at `at` and at other times.

    Raises:
        DataError: If `at` is in the past, or the data lack the fix dates or severities needed.

    >>> from srgm import MostNew, MostOpen
    >>> bugs = Bugs(found=[1, 1, 4], fixed=[3, None, 9], end=10)
    >>> assess_readiness(bugs, 10, [MostOpen(1), MostNew(0, days=7)]).chances
    (1.0, 0.0)
    """
    criteria = (criteria,) if isinstance(criteria, Criterion) else tuple(criteria)
    if not criteria or not all(isinstance(criterion, Criterion) for criterion in criteria):
        raise ValueError(
            "criteria must have at least one criterion, and only criteria such as a MostOpen or "
            f"a MostNew, not {criteria!r}."
        )
    scale = data.scale if isinstance(data, Bugs) else Scale()
    criteria = tuple(criterion.with_resolved_severities(scale) for criterion in criteria)
    release_horizon = float(compute_horizons(data, [at])[0])
    sample_paths = SamplePaths.from_data(data, criteria, tuning, forecaster=forecaster)
    month, year = (28, 365) if isinstance(data, Bugs) else (data.end / 4, 0)
    dense_horizon = min(max(2 * release_horizon, month), sample_paths.arrivals.edges[-1])
    max_horizon = min(max(2 * dense_horizon, 2 * data.end, year), sample_paths.arrivals.edges[-1])
    horizons = [
        release_horizon,
        *np.linspace(0, dense_horizon, _DENSE_POINT_COUNT),
        *np.geomspace(dense_horizon, max_horizon, _SPARSE_POINT_COUNT),
    ]
    evaluator = CriteriaEvaluator(sample_paths, _normalize_horizons(data, np.array(horizons)))
    return Readiness._from_evaluator(
        evaluator, data.end + release_horizon, data.end + dense_horizon, pace
    )
