"""Measures the extra cost of the release advice on real releases, over the best week in hindsight.

Each release is evaluated from its first cutoff. Its bugs after the chosen week count as field
failures.
"""

import argparse
from collections import defaultdict
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path

import numpy as np

from benchmarks.corpus import BugHistory, load_histories
from benchmarks.fit_speed import PYSRAT_CLASSES
from srgm_core.cost import Costs, optimal_release
from srgm_core.data import FailureData
from srgm_core.fitting import Fit, compare, fit
from srgm_core.forecasting import advise, forecast

FIELD_LIFE, MIN_CANDIDATE_WEEKS = 26, 20  # weeks
# The cost of a field fix in test fixes, and that of a week's testing as a share of what fixing an
# average week's bugs in test saves.
PRICES = [(field_fix, share) for field_fix in (3, 10) for share in (0.1, 0.3, 1.0)]


def fit_best_by_aic(data: FailureData) -> Fit:
    best = compare(data, models=PYSRAT_CLASSES)[0]
    return fit(data, "constant-rate") if best.status == "failed" else best


def simulate_policy(policy: Callable[[int], tuple[float, float]], week: int, last_week: int) -> int:
    """Return the week of release under `policy`, which gives the advised time and the next
    review.
    """
    while week < last_week:
        advised, review_week = policy(week)
        if round(advised) <= week:
            break
        week = max(round(review_week), week + 1)
    return min(week, last_week)


def compute_regrets(history: BugHistory, first_week: int) -> dict[str, list[float]]:
    """Return each policy's extra cost, relative to the minimum, at each of `PRICES`."""
    data, last_week = history.to_failure_counts(), history.weeks - FIELD_LIFE
    found, weeks = np.append(0, np.cumsum(data.counts)), np.arange(last_week + 1)
    forecast_at = cache(lambda week: forecast(data.until(week), history="version"))
    fit_at = cache(lambda week: fit_best_by_aic(data.until(week)))

    def advise_by_forecast(costs: Costs, week: int, weekly: bool = True) -> tuple[float, float]:
        advice = advise(forecast_at(week), costs)
        return advice.time, week if weekly else advice.review_at or week

    def advise_by_best_fit(costs: Costs, week: int) -> tuple[float, float]:
        return optimal_release(fit_at(week), costs, week).time, week

    result = defaultdict(list)
    for field_fix, share in PRICES:
        costs = Costs(
            0, share * (field_fix - 1) * found[first_week] / first_week, 1, field_fix, FIELD_LIFE
        )
        in_field = found[weeks + FIELD_LIFE] - found[weeks]
        actual_costs = costs.per_time * weeks + found[weeks] + field_fix * in_field
        for policy, week in {
            "release now": first_week,
            "lowest AIC, once": round(advise_by_best_fit(costs, first_week)[0]),
            "advice, once": round(advise_by_forecast(costs, first_week)[0]),
            "lowest AIC, each week": simulate_policy(
                partial(advise_by_best_fit, costs), first_week, last_week
            ),
            "advice, each week": simulate_policy(
                partial(advise_by_forecast, costs), first_week, last_week
            ),
            "advice, when it says": simulate_policy(
                partial(advise_by_forecast, costs, weekly=False), first_week, last_week
            ),
        }.items():
            result[policy].append(
                actual_costs[min(week, last_week)] / actual_costs[first_week:].min() - 1
            )
    return result


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path, help="the directory of bug histories")
    results = [
        compute_regrets(history, cutoffs[0])
        for history in load_histories(parser.parse_args().corpus)
        if history.version
        and (cutoffs := history.list_cutoff_weeks())
        and cutoffs[0] + MIN_CANDIDATE_WEEKS + FIELD_LIFE <= history.weeks
    ]
    print(f"Mean extra cost on {len(results)} releases, by field fix and price of a week")
    print(f"{'':24}" + "".join(f"{f'{fix}, {share}':>9}" for fix, share in PRICES) + f"{'all':>9}")
    for policy in results[0]:
        means = np.mean([result[policy] for result in results], axis=0)
        print(f"{policy:24}" + "".join(f"{mean:9.1%}" for mean in (*means, means.mean())))


if __name__ == "__main__":
    main()
