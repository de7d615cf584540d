"""Sample paths of the failure count, drawn once per forecast and then read at any time.

Every release time and price is judged on the same paths, so results do not jump with the noise of
a new draw, and a browser that is sent the paths finds exactly the same counts.
"""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from srgm_core.cost import MAX_HORIZON
from srgm_core.data import Floats
from srgm_core.forecasting.predictive import Forecast
from srgm_core.results import Frozen

# The ends of the intervals, in test lengths from now.
_GRID = np.concatenate([np.geomspace(0.01, 12, 44), np.geomspace(16, MAX_HORIZON, 10)])
# Multiples of these, modulo 1, spread evenly over the paths and over the intervals.
PHASE_STEPS = (0.6180339887498949, 0.7548776662466927)


@dataclass(frozen=True, eq=False)
class CountPaths(Frozen):
    """`counts` has a row for each interval between `times`, and a column for each path."""

    times: Floats
    counts: Floats

    def count_failures(self, time: float) -> Floats:
        """Return each path's whole number of failures from `times[0]` to `time`.

        An interval's failures are evenly spaced, with a phase that differs between paths. The last
        interval's rate continues beyond it.
        """
        index = int(np.searchsorted(self.times[1:-1], time, "right"))
        start, end = self.times[index : index + 2]
        path_step, interval_step = PHASE_STEPS
        phases = (np.arange(self.counts.shape[1]) * path_step + index * interval_step + 0.5) % 1
        in_interval = np.floor(self.counts[index] * ((time - start) / (end - start)) + phases)
        return self.counts[:index].sum(axis=0) + in_interval


_cache: WeakKeyDictionary[Forecast, CountPaths] = WeakKeyDictionary()


def get_count_paths(forecast: Forecast) -> CountPaths:
    """Return the sample paths of `forecast`, which are cached for as long as it exists."""
    forecast = forecast.weekly_average
    if forecast not in _cache:
        times = forecast.data.end * (1 + np.append(0, _GRID))
        _cache[forecast] = CountPaths(times, forecast.simulate(times[1:]).astype(float))
    return _cache[forecast]
