"""The sample paths of failure counts from which release costs are computed."""

import numpy as np
import pytest

import srgm
from srgm_core.forecasting.count_paths import get_count_paths
from srgm_ui.project.samples import read_sample_bytes

FORECAST = srgm.forecast(srgm.read(read_sample_bytes("musa-system-1")))
DATA_END = FORECAST.data.end


def test_path_counts_are_nondecreasing_integers_from_zero():
    times = DATA_END * (1 + np.append(0, np.geomspace(1e-4, 5000, 400)))
    counts = np.array([get_count_paths(FORECAST).count_failures(time) for time in times])
    assert not counts[0].any() and not (counts % 1).any()
    assert (np.diff(counts, axis=0) >= 0).all()


@pytest.mark.parametrize("relative_horizon", [0.004, 0.05, 0.33, 2.1])
def test_path_counts_between_grid_times_have_exact_distribution(relative_horizon):
    time = DATA_END * (1 + relative_horizon)
    counts = get_count_paths(FORECAST).count_failures(time)
    for count in FORECAST.new_failures(time):
        expected = FORECAST.chance_at_most(count, time)
        assert np.mean(counts <= count) == pytest.approx(expected, abs=0.04)
