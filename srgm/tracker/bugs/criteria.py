"""Exit criteria: what must hold on the day of a release. Each kind counts and describes itself.

To add a kind, follow the worked example in
tests/srgm_ui/features/test_readiness_criterion_kinds.py. The pages, the report and the gate need no
change.

1. Write a frozen dataclass on `Criterion` here, and export it in srgm/__init__.py.
2. Add a row to `CRITERION_KINDS` in srgm_ui/project/exit_criteria.py. A saved criterion's kind is
   known by the names of its lengths of time, so give it a new name.
3. Allow that name in the rule for a criterion, in srgm_ui/project/settings/declarations.py.
"""

import copy
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Real
from typing import ClassVar, Protocol, Self

import numpy as np
from numpy.typing import NDArray

from srgm.tracker.bugs.labels import normalize_names
from srgm.tracker.bugs.severities import Scale
from srgm_core.forecasting.convergence import compute_required_count, validate_fraction

PathCounts = NDArray[np.float32]  # a row per forecast time, and a column per sample path
# a multiplier of the closure rate, overall or by severity
Pace = float | Mapping[str, float]
DurationFormatter = Callable[[float], str]  # formats a duration, such as "14 days"


class SimulatedCounts(Protocol):
    """The simulated quantities that a criterion can limit."""

    def count_open_bugs(self, severities: Collection[str], pace: Pace) -> PathCounts:
        """Return the number of open bugs. Raises DataError if the data have no fix dates."""

    def count_new_failures(self, window: float, severities: Sequence[str]) -> PathCounts:
        """Return the number of failures in the interval of length `window` that ends at
        each time.
        """

    def count_found_and_total(self) -> tuple[PathCounts, PathCounts]:
        """Return the failures found by each time, and those found by that time's horizon."""

    @property
    def is_converging(self) -> bool:
        """Whether the failure rate is clearly falling."""


class Criterion(ABC):
    """An upper limit `count` on some quantity, among the bugs of `severities`; empty means all.

    A subclass is a frozen dataclass with these two fields, and any others that it needs.
    """

    kind: ClassVar[str]  # the name of this kind in JSON
    topic: ClassVar[str]  # the limited quantity, to follow "the limit on"
    # whether it counts only the open bugs of its severities
    limits_open: ClassVar[bool] = False
    needs_total: ClassVar[bool] = False  # whether it counts failures after the time that it checks
    count: int
    severities: Sequence[str]

    def __post_init__(self) -> None:
        count = self.count
        if not (isinstance(count, Real) and 0 <= count < 1e18 and count == int(count)):
            raise ValueError(f"count must be a whole number, 0 or more, not {count!r}.")
        object.__setattr__(self, "count", int(count))
        object.__setattr__(self, "severities", normalize_names(self.severities))

    @abstractmethod
    def compute_counts(self, simulation: SimulatedCounts, pace: Pace) -> PathCounts:
        """Return the limited quantity at `pace`: a row per time, a column per sample path."""

    @abstractmethod
    def describe(self, bugs: str, format_duration: DurationFormatter) -> str:
        """Return the criterion as text, where `bugs` is a noun such as "Blocker bugs" or
        "failure".
        """

    @abstractmethod
    def format_label(self, format_duration: DurationFormatter) -> str:
        """Return a short heading for the current value of the limited quantity."""

    @property
    def limit_text(self) -> str:
        """The limit `count` as text, such as "no" or "at most 5"."""
        return f"at most {self.count:,}" if self.count else "no"

    @property
    def window(self) -> float | None:
        """The length of the time window over which it counts, or None."""
        return None

    def with_resolved_severities(self, scale: Scale) -> Self:
        """Return a copy whose severities are spelled as in `scale`."""
        clone = copy.copy(self)
        object.__setattr__(
            clone, "severities", normalize_names(scale.resolve_names(self.severities))
        )
        return clone


@dataclass(frozen=True)
class MostOpen(Criterion):
    """The criterion that at most `count` bugs of `severities` are open.

    Empty means all.

    >>> MostOpen(0, "Blocker")
    MostOpen(count=0, severities=('Blocker',))
    """

    count: int
    severities: Sequence[str] = ()

    kind = "open"
    topic = "open bugs"
    limits_open = True

    def compute_counts(self, simulation: SimulatedCounts, pace: Pace) -> PathCounts:
        return simulation.count_open_bugs(self.severities, pace)

    def describe(self, bugs: str, format_duration: DurationFormatter) -> str:
        return f"{self.limit_text} {bugs} open"

    def format_label(self, format_duration: DurationFormatter) -> str:
        return "Open now"


@dataclass(frozen=True)
class MostNew(Criterion):
    """The criterion that at most `count` bugs of `severities` were found in the last `days`.

    Empty `severities` means all. For failure times or counts, `days` is in the data's unit.
    """

    count: int
    days: float
    severities: Sequence[str] = ()

    kind = "new"
    topic = "new bugs"

    def __post_init__(self) -> None:
        super().__post_init__()
        if not (isinstance(self.days, int | float | Real) and 0 < self.days < math.inf):
            raise ValueError(f"days must be a number above 0, not {self.days!r}.")

    @property
    def window(self) -> float:
        return self.days

    def compute_counts(self, simulation: SimulatedCounts, pace: Pace) -> PathCounts:
        return simulation.count_new_failures(self.days, self.severities)

    def describe(self, bugs: str, format_duration: DurationFormatter) -> str:
        return f"{self.limit_text} new {bugs} in the {self._format_window(format_duration)}"

    def format_label(self, format_duration: DurationFormatter) -> str:
        return f"New, {self._format_window(format_duration)}"

    def _format_window(self, format_duration: DurationFormatter) -> str:
        """Return the time window as text, such as "last 14 days"."""
        return f"last {format_duration(self.days).removeprefix('1 ')}"


@dataclass(frozen=True)
class MinFractionFound(Criterion):
    """At least `fraction` of the total is found. It is never met unless the test is converging.

    The total is counted to the default horizon of `estimate_convergence`, but always to at least
    half the test so far beyond the time that is checked. Its count is the shortfall: the failures
    that are still to be found before the fraction is reached.

    >>> MinFractionFound(0.95)
    MinFractionFound(fraction=0.95)
    """

    fraction: float = 0.95
    count: int = field(default=0, init=False, repr=False)
    severities: Sequence[str] = field(default=(), init=False, repr=False)

    kind = "fraction"
    topic = "failures still to find"
    needs_total = True

    def __post_init__(self) -> None:
        super().__post_init__()
        validate_fraction(self.fraction)

    def compute_counts(self, simulation: SimulatedCounts, pace: Pace) -> PathCounts:
        found, total = simulation.count_found_and_total()
        shortfall = compute_required_count(self.fraction, total) - found
        return np.maximum(shortfall, 0 if simulation.is_converging else 1).astype(np.float32)

    def describe(self, bugs: str, format_duration: DurationFormatter) -> str:
        return f"at least {100 * self.fraction:g}% found"

    def format_label(self, format_duration: DurationFormatter) -> str:
        return f"To find for {100 * self.fraction:g}%"
