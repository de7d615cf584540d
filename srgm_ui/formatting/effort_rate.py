"""The rate of an effort: per week for dated data, else per unit of time."""

from dataclasses import dataclass

import numpy as np

from srgm_core.data import FailureData
from srgm_ui.formatting.text import find_nearest_round_number, format_quantity, list_round_numbers
from srgm_ui.formatting.timeline import Timeline


@dataclass(frozen=True)
class EffortRate:
    """Computes and formats the rate of the effort `name` in `data`."""

    data: FailureData
    name: str

    @property
    def period(self) -> float:
        return self.data.calendar.week if self.data.calendar else 1.0

    @property
    def per_period_label(self) -> str:
        return "per week" if self.data.calendar else Timeline(self.data).per_unit_label

    def format_rate(self, amount: float) -> str:
        """Format `amount` of this effort per period."""
        return f"{format_quantity(amount, self.name)} {self.per_period_label}"

    @property
    def recent_rate(self) -> float:
        """The rounded rate over the last quarter of the test."""
        rate = self._compute_rate_since(0.75 * self.data.end)
        return rate and find_nearest_round_number(rate)

    @property
    def slider_values(self) -> list[float]:
        """The selectable rates, from 0 to four times the baseline."""
        baseline_rates = [rate for rate in (self.recent_rate, self._compute_rate_since(0)) if rate]
        return [
            0.0,
            self.recent_rate,
            *list_round_numbers(min(baseline_rates) / 5, 4 * max(baseline_rates)),
        ]

    def _compute_rate_since(self, time: float) -> float:
        """Return the mean effort per period from `time` to the end of the data."""
        ends, cumulative_effort = self.data.cumulative()[0], np.cumsum(self.data.effort[self.name])
        prior_effort = np.interp(time, np.append(0, ends), np.append(0, cumulative_effort))
        return float(
            max(cumulative_effort[-1] - prior_effort, 0) / (self.data.end - time) * self.period
        )
