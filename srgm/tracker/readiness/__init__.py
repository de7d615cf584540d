"""Release readiness: a forecast of open bugs, and the probability of meeting exit criteria.

The severities of new bugs follow the recent mix and the mix before the start, since a young cycle
may not have had its share of blockers yet. Recent months have the most weight in the closure
hazard. A priori, an old serious bug is closed sooner than other old bugs.

The uncertainty of the future closure rate is estimated from its variation over the last 26
fortnights. The median sample path is slightly slower than the past, and more so if the rate varied
widely. The typical time to fix is a Kaplan-Meier estimate.
"""

from srgm.tracker.bugs.criteria import Criterion, MinFractionFound, MostNew, MostOpen
from srgm.tracker.readiness.assessment import Readiness, assess_readiness
from srgm.tracker.readiness.backlog_forecast import OpenForecast, forecast_open
from srgm.tracker.readiness.postponement_search import Postponements

__all__ = [
    "Criterion",
    "MinFractionFound",
    "MostNew",
    "MostOpen",
    "OpenForecast",
    "Postponements",
    "Readiness",
    "assess_readiness",
    "forecast_open",
]
