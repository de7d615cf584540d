"""Compares the time and log-likelihood of fits with covariates to pysrat's, on `dmetrics`."""

import time
import warnings
from collections.abc import Callable
from functools import partial

from srgm import FailureCounts, fit
from tests.support.best_likelihoods import BEST_COVARIATE_LIKELIHOODS
from tests.support.pysrat_data import load_dmetrics_sets


def measure_median_time(run: Callable[[], float], repeats: int) -> tuple[float, float]:
    """Return the result of `run`, and its median CPU seconds over `repeats` calls."""
    seconds = []
    for _ in range(repeats):
        start_time = time.process_time()
        value = run()
        seconds.append(time.process_time() - start_time)
    return value, sorted(seconds)[repeats // 2]


def main() -> None:
    from pysrat.data import DMetricsData
    from pysrat.nhpp import MFCloglogNHPP

    def fit_with_srgm(data: FailureCounts, names: tuple[str, ...]) -> float:
        return fit(data, "goel-okumoto", covariates=names).log_likelihood

    def fit_with_pysrat(data: DMetricsData) -> float:
        with warnings.catch_warnings(action="ignore"):
            return MFCloglogNHPP().fit(data).llf_

    our_total = pysrat_total = 0.0
    for (name, names), best in BEST_COVARIATE_LIKELIHOODS.items():
        data = load_dmetrics_sets()[name]
        prepared = DMetricsData.from_dataframe(
            data.to_frame(), metrics=list(names), fault="failures"
        )
        value, seconds = measure_median_time(partial(fit_with_srgm, data, names), 21)
        pysrat_value, pysrat_seconds = measure_median_time(partial(fit_with_pysrat, prepared), 5)
        our_total, pysrat_total = our_total + seconds, pysrat_total + pysrat_seconds
        print(
            f"{name} {'+'.join(names):19} best known {best:.4f}   ours {value:.4f} in "
            f"{seconds * 1000:.1f} ms   pysrat {pysrat_value:.4f} in {pysrat_seconds * 1000:.0f} ms"
            f"   {pysrat_seconds / seconds:.0f}×"
        )
    print(f"In all, {pysrat_total / our_total:.0f} times as fast as pysrat")


if __name__ == "__main__":
    main()
