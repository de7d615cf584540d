"""Reliability demonstration: tests whether a frozen build meets its target MTBF.

The method is Wald's sequential probability ratio test, as in Musa's demonstration chart.
"""

import math
from bisect import bisect_left
from dataclasses import dataclass, field
from itertools import pairwise
from numbers import Real
from typing import Literal, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammainc, gammaincc, gammaincinv, gammaln, xlogy

from srgm_core.data import FailureCounts, Floats, Observations, to_failure_data
from srgm_core.data.dates import TimeLike
from srgm_core.data.exposure import compute_time_on_test
from srgm_core.data.failures import DEFAULT_UNIT
from srgm_core.errors import DataError
from srgm_core.results import Frozen

Decision = Literal["accept", "continue", "reject"]
# Failures between the accept and reject lines. This bounds the matrices in `prospects`.
_MAX_BOUNDARY_GAP = 1000


def _validate_range(name: str, value: object, low: float, high: float = math.inf) -> None:
    """Raise ValueError unless `value` is a number strictly between `low` and `high`."""
    if not isinstance(value, Real) or not low < float(value) < high:
        expected_range = f"above {low:g}" + (f" and below {high:g}" if high < math.inf else "")
        raise ValueError(f"{name} must be a number {expected_range}, not {value!r}.")


class FixedTest(NamedTuple):
    """A test that runs for `length`, and passes with at most `failures` failures."""

    length: float
    failures: int

    @classmethod
    def from_confidence(cls, mtbf: float, confidence: float, failures: int) -> Self:
        """Return the test that demonstrates `mtbf` at `confidence` and allows `failures`
        failures.
        """
        return cls(demonstration_length(mtbf, confidence, failures), failures)

    def chance(self, true_mtbf: ArrayLike) -> Floats:
        """Return the probability of passing at each `true_mtbf`."""
        return gammaincc(self.failures + 1, self.length / np.asarray(true_mtbf))


@dataclass(frozen=True)
class SequentialTest:
    """The parameters of a test that continues until it can accept or reject.

    Args:
        mtbf: The target mean time between failures.
        ratio: The discrimination ratio γ. An MTBF of `mtbf / ratio` is too poor.
        alpha: The supplier's risk, that a build on target is rejected.
        beta: The customer's risk, that a build that is too poor is accepted.

    >>> SequentialTest(mtbf=500).accept_at([0, 1]).round().tolist()
    [1099.0, 1445.0]
    """

    mtbf: float
    ratio: float = 2
    alpha: float = 0.1
    beta: float = 0.1

    def __post_init__(self) -> None:
        _validate_range("The target MTBF (mtbf)", self.mtbf, 0)
        _validate_range("The discrimination ratio (ratio)", self.ratio, 1)
        _validate_range("The supplier's risk (alpha)", self.alpha, 0, 0.5)
        _validate_range("The customer's risk (beta)", self.beta, 0, 0.5)

    def _compute_boundary(self, failures: ArrayLike, odds: float) -> Floats:
        """Return the time on test at which `failures` failures give the likelihood ratio `odds`."""
        log_odds = np.asarray(failures) * math.log(self.ratio) + math.log(odds)
        return self.mtbf * log_odds / (self.ratio - 1)

    def accept_at(self, failures: ArrayLike) -> Floats:
        """Return the time on test from which a build with `failures` failures is accepted."""
        return self._compute_boundary(failures, (1 - self.alpha) / self.beta)

    def reject_at(self, failures: ArrayLike) -> Floats:
        """Return the time on test up to which `failures` failures reject; negative if they never
        do.
        """
        return self._compute_boundary(failures, self.alpha / (1 - self.beta))

    def as_fixed(self) -> FixedTest:
        """Return the shortest fixed-length test whose risks are at most `alpha` and `beta`."""

        def build_test(failures: int) -> FixedTest:
            return FixedTest.from_confidence(self.mtbf / self.ratio, 1 - self.beta, failures)

        def meets_supplier_risk(failures: int) -> bool:
            return bool(build_test(failures).chance(self.mtbf) >= 1 - self.alpha)

        return build_test(bisect_left(range(2**31 - 1), True, key=meets_supplier_risk))

    def prospects(self, true_mtbf: ArrayLike) -> tuple[Floats, Floats]:
        """Return the probability of passing and the expected time on test, at each `true_mtbf`.

        Both are exact for a test that is monitored continuously.

        >>> [round(float(value), 2) for value in SequentialTest(mtbf=1).prospects(1)]
        [0.92, 5.97]
        """
        true_mtbfs = np.asarray(true_mtbf, dtype=float)
        for value in true_mtbfs.ravel().tolist():
            _validate_range("Each true MTBF (true_mtbf)", value, 0)
        # A failure shifts both lines by one step, so the failure count minus the elapsed steps is a
        # Markov chain. Within a step, the set of undecided states changes only twice.
        step = float(self.accept_at(1) - self.accept_at(0))
        high, low = float(self.accept_at(0)) / step, float(self.reject_at(0)) / step
        if high - low > _MAX_BOUNDARY_GAP:
            raise ValueError(f"ratio={self.ratio!r} is too near 1 to compute the prospects.")
        states = np.arange(-math.ceil(high) - 1, math.ceil(-low) + 2)
        new_failures, jumps = np.arange(len(states)), states - states[:, None]
        rate = step / true_mtbfs[..., None]
        transitions, pass_probability, expected_time = np.eye(len(states)), np.zeros(1), np.zeros(1)
        for start, stop in pairwise(sorted({0, high % 1, low % 1, 1})):
            position, mean = (start + stop) / 2 - states, rate * (stop - start)
            pass_probability = pass_probability + transitions @ (position >= high)
            is_undecided = (jumps >= 0) & (position < high)[:, None] & (position > low)
            sojourn_times = (gammainc(new_failures + 1, mean) / rate)[..., jumps] * is_undecided
            expected_time = (
                expected_time + (transitions @ sojourn_times.sum(axis=-1, keepdims=True))[..., 0]
            )
            poisson_pmf = np.exp(xlogy(new_failures, mean) - mean - gammaln(new_failures + 1))
            transitions = transitions @ (poisson_pmf[..., jumps] * is_undecided)
        rewards = np.stack(np.broadcast_arrays(pass_probability, expected_time), axis=-1)
        totals = np.linalg.solve(np.eye(len(states)) - np.roll(transitions, -1, axis=-1), rewards)
        probability, steps = np.moveaxis(totals[..., -states[0], :], -1, 0)
        return np.clip(probability, 0, 1), steps * step


@dataclass(frozen=True, eq=False)
class Demonstration(Frozen):
    """The state of a sequential `test`. Every time is a time on test, summed over all systems.

    The first crossing of a line gives the `verdict`, at `time` and with `failures`. Without a
    crossing, these are the totals so far, and a further failure-free time of `remaining` would
    accept. `largest_mtbf` is the largest target that would be accepted. The path has `totals`
    failures at `times`, and continues past the verdict.
    """

    test: SequentialTest
    verdict: Decision
    time: float
    failures: int
    remaining: float
    largest_mtbf: float
    unit: str
    times: Floats = field(repr=False)
    totals: Floats = field(repr=False)

    @property
    def could_have_rejected(self) -> bool:
        """Whether the failures up to the verdict would reject, had they occurred early in
        a period.
        """
        is_before_verdict = self.totals[1:] <= self.failures
        return bool(
            (self.times[:-1] <= self.test.reject_at(self.totals[1:]))[is_before_verdict].any()
        )


def demonstrate(
    data: Observations | float,
    mtbf: float,
    ratio: float = 2,
    alpha: float = 0.1,
    beta: float = 0.1,
    *,
    since: TimeLike = None,
) -> Demonstration:
    """Evaluate a sequential test of a build whose failure rate is constant.

    Args:
        data: Failure times, counts or bugs; or a number, the length of a test with no failure.
            A period with failures is judged at its end, and so is a day with dated failures.
        mtbf: The target, in the data's unit. `SequentialTest` explains it and the next three.
        ratio: The discrimination ratio γ, above 1.
        alpha: The supplier's risk, between 0 and 0.5.
        beta: The customer's risk, between 0 and 0.5.
        since: When the test began, if later than the data: a number or a date. No failure need
            follow it. A period is included in full if it ends after that.

    >>> demonstrate(1200, mtbf=500).verdict
    'accept'
    >>> shown = demonstrate(FailureCounts([600, 1200], [0, 1]), mtbf=500)
    >>> shown.verdict, round(shown.remaining), round(shown.largest_mtbf)
    ('continue', 245, 415)
    """
    test, unit_test = (
        SequentialTest(mtbf, ratio, alpha, beta),
        SequentialTest(1, ratio, alpha, beta),
    )
    times, totals, confirmed_times, unit = _build_failure_path(data, since)
    # Each point accepts the targets up to `max_accepted`, and rejects those from `min_rejected`.
    max_accepted, reject_line = (
        confirmed_times / unit_test.accept_at(totals),
        unit_test.reject_at(totals),
    )
    min_rejected = np.divide(
        times, reject_line, out=np.full(len(times), np.inf), where=reject_line >= 1e-12
    )
    largest_mtbf = float(
        np.minimum(max_accepted, np.nextafter(np.minimum.accumulate(min_rejected), 0)).max()
    )
    is_crossed = (mtbf <= max_accepted) | (mtbf >= min_rejected)
    index = int(is_crossed.argmax()) if is_crossed.any() else -1
    time, failures = float(times[index]), int(totals[index])
    accept_time = float(test.accept_at(failures))
    verdict: Decision = (
        "reject" if mtbf >= min_rejected[index] else "accept" if is_crossed[index] else "continue"
    )
    if verdict == "accept" and totals[index - 1] == failures:
        time = min(time, accept_time)  # Between failures, the crossing time is known exactly.
    remaining = max(accept_time - time, 0.0) if verdict == "continue" else 0.0
    return Demonstration(
        test, verdict, time, failures, remaining, largest_mtbf, unit, times, totals
    )


class _FailurePath(NamedTuple):
    """The cumulative failures `totals` at `times` on test; no other precedes `confirmed_times`."""

    times: Floats
    totals: Floats
    confirmed_times: Floats
    unit: str


def _build_failure_path(data: Observations | float, since: TimeLike) -> _FailurePath:
    """Return the cumulative failures of `data` against the time on test after `since`."""
    if isinstance(data, Real | float | int):
        _validate_range("The length of a test with no failure (data)", data, 0)
        if since is not None:
            raise ValueError(
                f"since needs failure data, but {since=} was given with the length {data=}. "
                "Give the test's own length instead."
            )
        times = np.array([0.0, float(data)])
        return _FailurePath(times, np.zeros(2), times, DEFAULT_UNIT)
    data = to_failure_data(data)
    origin = 0.0 if since is None else data._shift_origin(since)[0]
    if isinstance(data, FailureCounts):
        is_included = data.ends > origin * (1 + 1e-12)
        if not is_included.any():
            raise DataError(f"No period ends after {origin:g}.")
        time_points = confirmed = np.append(data.starts[is_included][0], data.ends[is_included])
        totals = np.append(0, np.cumsum(data.counts[is_included]))
    else:
        included_times = data.times[(data.times > origin) | (origin == 0)]
        unique_times, counts = np.unique(included_times, return_counts=True)
        # A date without a time of day maps to the end of that day, but the failure may have
        # occurred at its start, and so before a failure that has a time of day.
        is_date_only = (unique_times % 1 == 0) & bool(data.calendar)
        earliest = np.maximum(np.where(is_date_only, unique_times - 1, unique_times), origin)
        pairs = np.column_stack([earliest, unique_times])
        bounds = np.concatenate([[origin], pairs.ravel(), [data.end]])
        confirmed = np.minimum.accumulate(bounds[::-1])[::-1]
        # Each total holds from its own failure until the earliest possible time of the next.
        time_points = confirmed.copy()
        time_points[2:-1:2] = unique_times
        time_points = np.maximum.accumulate(time_points)
        totals = np.repeat(np.append(0, np.cumsum(counts)), 2)
    test_times, confirmed_test_times = (
        compute_time_on_test(data, time_points),
        compute_time_on_test(data, confirmed),
    )
    return _FailurePath(
        test_times - test_times[0],
        totals.astype(float),
        confirmed_test_times - test_times[0],
        data.unit,
    )


def demonstration_length(mtbf: float, confidence: float = 0.9, failures: int = 0) -> float:
    """Return the length of a fixed test that demonstrates an MTBF of at least `mtbf`.

    Args:
        mtbf: The target. A build that is no better passes with probability 1 − `confidence`.
        confidence: The one-sided confidence level.
        failures: The maximum number of failures with which the test passes.

    >>> round(demonstration_length(mtbf=500, confidence=0.9, failures=0), 2)
    1151.29
    """
    _validate_range("The target MTBF (mtbf)", mtbf, 0)
    _validate_range("confidence", confidence, 0, 1)
    if not isinstance(failures, Real) or not (failures >= 0 and failures % 1 == 0):
        raise ValueError(f"failures must be a whole number, 0 or more, not {failures!r}.")
    return float(mtbf * gammaincinv(failures + 1, confidence))
