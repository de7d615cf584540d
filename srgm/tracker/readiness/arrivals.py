"""Simulates future failures in each sample path, by severity."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from srgm.tracker.bugs import MAX_DAY, Bugs
from srgm.tracker.bugs.labels import UNKNOWN
from srgm.tracker.readiness.imputed_bugs import get_day_length
from srgm.tracker.readiness.sampling import Float32Array, compute_binomial_quantile, draw_normals
from srgm.tracker.readiness.tuning import Tuning
from srgm_core.data import FailureData, Floats
from srgm_core.errors import DataError
from srgm_core.forecasting import Forecast, forecast

Forecaster = Callable[[FailureData], Forecast]
MAX_SEVERITIES = 10  # rarer ones are pooled, unless a criterion names them
# one shared class, so that naming such a severity changes no sample path
UNSEEN_SEVERITY = "(not seen yet)"
_MAX_HORIZON_FACTOR = 1000  # a multiple of the test's duration so far
_MIX_PRIOR_COUNT = 0.3  # pseudo-count of each severity in the mix, so that none has probability 0


@dataclass(frozen=True, eq=False)
class SimulatedArrivals:
    """`counts[s, i, p]` failures of severity s occur from `edges[i]` to the next, in sample path p.

    `edges` are offsets from the end of the data, and depend only on the data, so that every query
    uses the same sample paths. Bug b has the severity `severity_names[severity_indices[b]]`.
    """

    data: FailureData
    severity_names: tuple[str, ...]
    severity_indices: NDArray[np.intp]
    edges: Floats
    counts: Float32Array
    is_converging: bool

    @property
    def path_count(self) -> int:
        """The number of sample paths."""
        return self.counts.shape[-1]

    def get_severity_indices(self, severities: Collection[str]) -> list[int]:
        """Return the indices of `severities` in `severity_names`, or all indices if it is empty."""
        selected = {name if name in self.severity_names else UNSEEN_SEVERITY for name in severities}
        return [i for i, name in enumerate(self.severity_names) if not selected or name in selected]

    def find_intervals(self, horizons: Floats) -> NDArray[np.intp]:
        """Return the index of the interval that contains each of `horizons`."""
        return np.maximum(np.searchsorted(self.edges, horizons) - 1, 0)

    def count_within_interval(
        self, severity: int, starts: Floats, stops: Floats, stream: int = 0
    ) -> Float32Array:
        """Return the failures from each of `starts` to `stops`, a row each, within a single
        interval.

        `stream` selects independent random numbers.
        """
        intervals = self.find_intervals(stops)
        fractions = np.maximum((stops - starts) / np.diff(self.edges)[intervals], 1e-30)
        noise = draw_normals(self.path_count, severity, stream, 0)
        return compute_binomial_quantile(
            self.counts[severity, intervals], np.log(fractions)[:, None], noise
        )

    def count_between(self, severity: int, starts: Floats, stops: Floats) -> Float32Array:
        """Return the failures from each of `starts` to `stops`, a row each, across any
        intervals.
        """
        last_intervals = self.find_intervals(stops)
        is_covered = (self.edges[:-1] >= starts[:, None]) & (self.edges[1:] < stops[:, None])
        first_edge = np.maximum(self.edges[self.find_intervals(starts) + 1] * (starts > 0), starts)
        head_stops = np.where(first_edge < stops, first_edge, starts)
        return (
            self.count_within_interval(severity, starts, head_stops, stream=1)
            + is_covered.astype(np.float32) @ self.counts[severity]
            + self.count_within_interval(
                severity, np.maximum(self.edges[last_intervals], starts), stops
            )
        )


def compute_horizons(source: Bugs | FailureData, when: object) -> Floats:
    """Return how far each date or time in `when` lies after the end of `source`.

    Raises DataError if one is before the end, or too far ahead.
    """
    if isinstance(source, Bugs):
        horizons = source.to_day_numbers(when) - float(source.end)
    else:
        horizons = np.ravel(source.time_of(when)) - source.end
    day_length = get_day_length(source)
    max_horizon = MAX_DAY * day_length if day_length else _MAX_HORIZON_FACTOR * source.end
    if not (horizons >= -1e-12 * source.end).all():
        end_text = f"{source.end:g}"
        if calendar := source.calendar:
            end_text = calendar.date_at(source.end).isoformat()
        raise DataError(f"The data run to {end_text}. Choose that or a later time.")
    if (horizons > max_horizon).any():
        raise DataError("That is too far ahead to forecast. Choose an earlier time.")
    return np.maximum(horizons, 0)


def simulate_arrivals(
    source: Bugs | FailureData,
    required_severities: Iterable[str],
    tuning: Tuning,
    max_horizon: float = np.inf,
    forecaster: Forecaster = forecast,
) -> SimulatedArrivals:
    """Simulate the failures that `forecaster` predicts up to `max_horizon`, with severities."""
    if isinstance(source, Bugs):
        data: FailureData = source.failures()
        names, severity_indices = _index_severities(source, required_severities)
    else:
        data, names, severity_indices = source, (UNKNOWN,), np.zeros(0, np.intp)
    if day_length := get_day_length(source):
        far_edges = np.geomspace(1000, MAX_DAY, 7)
        edges = day_length * np.unique(np.rint([0, *np.geomspace(1, 1000, 64), *far_edges]))
    else:
        edges = data.end * np.array(
            [0, *np.geomspace(0.005, 5, 64), 10, 30, 100, _MAX_HORIZON_FACTOR]
        )
    # Truncate only after simulating, so that `max_horizon` changes no random draw.
    interval_count = max(int(np.searchsorted(edges, max_horizon)), 1)
    prediction = forecaster(data)
    counts = prediction.simulate(data.end + edges[1:])[None, :interval_count]
    edges = edges[: interval_count + 1]
    if isinstance(source, Bugs) and len(names) > 1:
        rng = np.random.default_rng(0)
        mixes = rng.dirichlet(
            _compute_severity_mix(source, severity_indices, names, tuning), counts.shape[-1]
        )
        counts = np.moveaxis(rng.multinomial(counts[0], mixes), -1, 0)
    by_severity = np.ascontiguousarray(counts, np.float32)
    return SimulatedArrivals(
        data, names, severity_indices, edges, by_severity, prediction.is_converging
    )


def _index_severities(
    bugs: Bugs, required_severities: Iterable[str]
) -> tuple[tuple[str, ...], NDArray[np.intp]]:
    """Return the names of the severity classes, and the index of each bug's class.

    Rare severities are pooled as unknown, unless they are in `required_severities`.
    """
    if not bugs.scale.names:
        return (UNKNOWN,), np.zeros(len(bugs), np.intp)
    labels = bugs.labels["severity"]
    name_by_code = ["".join(kind) for kind in labels.kinds]
    common_codes = np.argsort(-np.bincount(labels.codes), kind="stable")[:MAX_SEVERITIES]
    kept_names = {name_by_code[code] for code in common_codes} | set(
        required_severities
    ).intersection(name_by_code)
    name_by_code = [name if name in kept_names else UNKNOWN for name in name_by_code]
    names = sorted({*name_by_code, UNSEEN_SEVERITY})
    return tuple(names), np.array([names.index(name) for name in name_by_code])[labels.codes]


def _compute_severity_mix(
    bugs: Bugs, severity_indices: NDArray[np.intp], names: tuple[str, ...], tuning: Tuning
) -> Floats:
    """Return each severity's Dirichlet weight among future bugs, from its recent and prior
    shares.
    """
    later_counts = len(bugs) - (bugs.found_by(bugs.found) + bugs.found_by(bugs.found - 1)) / 2
    weights = 0.5 ** ((later_counts - later_counts.min()) / tuning.mix_memory)
    # A large batch on one day gets no more total weight than a steady flow.
    weights *= tuning.mix_trust * min(1.5 * tuning.mix_memory / weights.sum(), 1)
    # A young cycle may have had no blocker yet, although the product often has them.
    earlier_counts = np.array([len(bugs.get_days_before_start([name])) for name in names])
    earlier_counts[names.index(UNSEEN_SEVERITY)] = (
        len(bugs.get_days_before_start()) - earlier_counts.sum()
    )
    baseline = earlier_counts * tuning.usual_mix / (earlier_counts.sum() + tuning.usual_mix)
    mix: Floats = np.bincount(severity_indices, weights, len(names)) + baseline
    return mix + _MIX_PRIOR_COUNT * np.where(mix > 0, 1, tuning.mix_trust)
