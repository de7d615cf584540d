"""Finds how many open bugs must be postponed to meet the exit criteria."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from srgm.tracker.bugs import Bugs
from srgm.tracker.bugs.criteria import Criterion
from srgm.tracker.bugs.labels import Mask
from srgm.tracker.readiness.sampling import Float32Array
from srgm_core.data import Floats


class Postponements(NamedTuple):
    """The number of bugs to postpone, among those that count against a limit which may be exceeded.

    `fewest` suffice if they are the ones most likely to stay open. `most` are needed if they are
    the ones most likely to be fixed in time anyway.
    """

    fewest: int
    most: int


def count_postponements(
    bugs: Bugs,
    criteria: Sequence[Criterion],
    open_probabilities: Floats,
    count_after_postponing: Callable[[Mask], Float32Array],
    chance: float,
) -> Postponements | None:
    """Postpone bugs until all `criteria` are met with probability `chance`; None if they never are.

    `open_probabilities` holds each open bug's probability of still being open on the release day.
    `count_after_postponing` takes a mask of `bugs`, and returns the limited quantities on that day,
    with a row per criterion and a column per sample path.
    """
    limits = np.array([[criterion.count] for criterion in criteria])
    counted_masks = np.array(
        [
            bugs.is_open & bugs.mask_matching("severity", c.severities) & c.limits_open
            for c in criteria
        ]
    )

    def count_greedily(best_first: bool) -> int:
        postponed_mask = np.zeros(len(bugs), bool)
        while True:
            excess = count_after_postponing(postponed_mask) - limits
            if (excess <= 0).all(axis=0).mean() >= chance:
                return int(postponed_mask.sum())
            remaining = counted_masks & ~postponed_mask
            risks = (excess > 0).mean(axis=1)
            riskiest = np.where(remaining.any(axis=1), risks, -1).argmax()
            candidates = np.flatnonzero(remaining[riskiest])
            benefit = open_probabilities[candidates] * (risks @ remaining[:, candidates])
            order = np.argsort(-benefit if best_first else benefit, kind="stable")
            # Each bug lowers a count by at most one, so no smaller batch could be enough.
            batch_size = np.sort(excess[riskiest])[math.ceil(chance * excess.shape[1]) - 1]
            postponed_mask[candidates[order[: max(int(batch_size), 1)]]] = True

    if (count_after_postponing(counted_masks.sum(axis=0) > 0) <= limits).all(
        axis=0
    ).mean() < chance:
        return None
    min_count, max_count = sorted(count_greedily(best_first) for best_first in (True, False))
    return Postponements(min_count, max_count)
