"""The open bugs that a team may move to a later release, which no export lets us foresee."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from srgm.tracker.bugs import Bugs
from srgm.tracker.bugs.labels import UNKNOWN
from srgm.tracker.readiness.sampling import Float32Array, compute_binomial_quantile, draw_normals
from srgm.tracker.readiness.tuning import Tuning
from srgm_core.data import Floats

# No other random stream has four keys.
_SHARE_STREAM, _THINNING_STREAM = (0, 0, 0, 0), (0, 0, 0, 1)


@dataclass(frozen=True)
class Deferral:
    """In a part `probability` of the futures, up to `max_share` of the open bugs are deferred.

    The share is uniform, and is approached with a time constant of `days`.
    """

    max_share: float
    probability: float
    days: float

    @classmethod
    def from_bugs(cls, bugs: Bugs, tuning: Tuning) -> Deferral:
        """Return the deferral for `bugs`: at most the share of the open ones that are planned.

        Only a cycle has one, since elsewhere a deferred bug still counts as open.
        """
        max_share = 0.0
        if bugs.shipping is not None and bugs.is_open.any():
            max_share = float(np.mean(~bugs.mask_matching("target", UNKNOWN)[bugs.is_open]))
        return cls(max_share, tuning.deferral_probability, tuning.deferral_days)

    def thin_counts(self, counts: Float32Array, ahead: Floats) -> Float32Array:
        """Return `counts`, with a row for each of the days `ahead`, less the deferred bugs."""
        if not (self.max_share and self.probability):
            return counts
        futures = counts.shape[1]
        uniform = ndtr(draw_normals(futures, *_SHARE_STREAM))
        shares = self.max_share * np.maximum(1 - uniform / self.probability, 0)
        deferred = np.outer(-np.expm1(-ahead / self.days), shares)
        return compute_binomial_quantile(
            counts, np.log1p(-deferred), draw_normals(futures, *_THINNING_STREAM)
        )
