"""Data sets and Hypothesis strategies that the forecasting tests share."""

import numpy as np
from hypothesis import settings
from hypothesis import strategies as st

from srgm_core.data import FailureCounts, FailureTimes

fast_settings = settings(max_examples=20, deadline=None, derandomize=True, database=None)

# The papers' data A and B, in hundreds of hours.
_DATA_A_HOURS = """
30.02 31.46 53.93 55.29 58.72 71.92 77.07 80.90 101.90 114.87 115.34 121.57 124.97 134.07
136.25 151.78 177.50 180.29 182.21 186.34 256.81 273.88 277.87 453.93 535.00 537.27 552.90 673.68
704.49 738.68"""
_DATA_B_HOURS = """
9 21 32 36 43 45 50 58 63 70 71 77 78 87 91 92 95 98 104 105 116 149 156 247 249 250 337 384
396 405"""
DATA_A, DATA_B = (
    FailureTimes(np.array(hours.split(), float) / 100) for hours in (_DATA_A_HOURS, _DATA_B_HOURS)
)


def build_failure_counts(counts, **labels):
    return FailureCounts(np.arange(1, len(counts) + 1), counts, **labels)


def build_goel_okumoto_counts(theta, b, period_count, **labels):
    """Return noise-free counts that follow the Goel-Okumoto model for `period_count` periods."""
    return build_failure_counts(
        np.diff(np.round(-theta * np.expm1(-b * np.arange(period_count + 1)))), **labels
    )


EDGE_CASE_DATA = {
    "one failure": FailureTimes([5]),
    "two failures": FailureTimes([3, 8], end=10),
    "all at one time": FailureTimes([7] * 25),
    "all at time 0": FailureTimes([0] * 25, end=10),
    "a failure at time 0": FailureTimes([0, 2, 5, 11]),
    "a rising rate": build_failure_counts(2 ** np.arange(15)),
    "one period": build_failure_counts([12]),
    "zeros first": build_failure_counts([0] * 500 + [14]),
    "zeros last": build_failure_counts([14] + [0] * 500),
    "a million periods": build_failure_counts(np.arange(10**6) % 1000 == 0),
    "millions": build_failure_counts([9e6, 7e6, 4e6, 3e6, 1e6]),
    "the most allowed, at once": build_failure_counts([1e12] + [0] * 30),
    "uneven periods": FailureCounts([1e-30, 1, 1 + 1e-13, 1e9], [5, 3, 9, 2]),
    "tiny times": FailureTimes([1e-40, 3e-40]),
    "huge times": FailureTimes([1e40, 3e40]),
    "a fleet": FailureTimes.from_systems([[1, 2, 9], [0], []], ends=[10, 0, 4]),
    "a fleet with a gap": FailureTimes.from_systems([[1, 2], [15, 18]], [5, 20], starts=[0, 15]),
    "a late system": FailureTimes([950, 960, 990], end=1000, start=900),
    "a last system that never ran": FailureTimes.from_systems([[1, 2], []], [5, 9], starts=[0, 9]),
}

_times_strategy = st.lists(st.integers(0, 1000), min_size=1, max_size=80).filter(any)
_periods_strategy = st.lists(
    st.tuples(st.integers(1, 4), st.integers(0, 300)), min_size=1, max_size=50
)
forecast_data_strategy = st.one_of(
    st.builds(
        lambda times, extra_time: FailureTimes(times, max(times) + extra_time),
        _times_strategy,
        st.integers(0, 500),
    ),
    st.lists(_times_strategy, min_size=2, max_size=3).map(FailureTimes.from_systems),
    _periods_strategy.filter(lambda rows: any(count for _, count in rows)).map(
        lambda rows: FailureCounts(np.cumsum([w for w, _ in rows]), [count for _, count in rows])
    ),
)
