"""Stage 7: builds failure data from a `Plan`, with one builder for each layout.

In the layout "cumulative-counts", the rows (1, 5), (2, 8), (3, 9) become 5, 3 and 1 failures.
"""

from srgm.reading.builders.bugs import build_bugs
from srgm.reading.builders.counts import build_failure_counts, build_from_intervals
from srgm.reading.builders.plan import BuildPlan
from srgm.reading.builders.times import build_failure_times
from srgm.reading.diagnostics import WithDiagnostics
from srgm.tracker.bugs import Bugs
from srgm_core.data import FailureData


def build_failure_data(plan: BuildPlan) -> WithDiagnostics[FailureData | Bugs]:
    """Return the data that the builder for `plan.layout` makes from `plan`."""
    if plan.layout == "reports":
        return (yield from build_bugs(plan))
    if plan.layout in ("times", "gaps"):
        return (yield from build_failure_times(plan))
    if plan.layout == "intervals":
        return (yield from build_from_intervals(plan))
    return (yield from build_failure_counts(plan))
