"""Compares our fits to pysrat's on Musa's data: time, and shortfall from the best likelihood."""

import argparse
import statistics
import time
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from srgm import FailureCounts, compare, fit
from srgm_core.data import FailureData
from tests.support.best_likelihoods import load_best_likelihoods
from tests.support.pysrat_data import load_musa_sets

PYSRAT_CLASSES = {
    "goel-okumoto": "ExponentialNHPP",
    "gamma": "GammaNHPP",
    "pareto": "Pareto2NHPP",
    "truncated-normal": "TruncatedNormalNHPP",
    "lognormal": "LogNormalNHPP",
    "inflection-s": "TruncatedLogisticNHPP",
    "log-logistic": "LogLogisticNHPP",
    "gumbel-max": "TruncatedExtremeValueMaxNHPP",
    "type2-gumbel": "LogExtremeValueMaxNHPP",
    "gumbel-min": "TruncatedExtremeValueMinNHPP",
    "weibull": "LogExtremeValueMinNHPP",
}


def fit_pysrat_models(data: FailureData) -> dict[str, Any]:
    """Fit pysrat's 11 models to `data`, with its default settings."""
    from pysrat.data.nhpp import NHPPData
    from pysrat.nhpp import models

    if isinstance(data, FailureCounts):
        pysrat_data = NHPPData.from_intervals(intervals=data.ends - data.starts, counts=data.counts)
    else:
        gaps = np.diff(np.append(data.times, data.end), prepend=0)
        ends_in_failure = np.arange(len(gaps)) < data.total
        pysrat_data = NHPPData.from_intervals(
            intervals=gaps, counts=np.zeros(len(gaps), int), on_boundary=ends_in_failure.astype(int)
        )
    with warnings.catch_warnings(action="ignore"):  # its EM often stops before it converges
        return {
            name: getattr(models, class_name)().fit(pysrat_data)
            for name, class_name in PYSRAT_CLASSES.items()
        }


def measure_fits(
    label: str, fit_all: Callable[[FailureData], dict[str, float]], repeats: int
) -> float:
    """Print the median time and the likelihood shortfalls of `fit_all`, and return that time."""
    sets, best, seconds = load_musa_sets(), load_best_likelihoods(), []
    for _ in range(repeats):
        start_time = time.perf_counter()
        likelihoods = {name: fit_all(data) for name, data in sets.items()}
        seconds.append(time.perf_counter() - start_time)
    shortfalls = np.array(
        [best[n, m] - value for n, fits in likelihoods.items() for m, value in fits.items()]
    )
    print(
        f"{label:22} {statistics.median(seconds):8.3f} s   of {len(shortfalls)} fits, short "
        f"by over "
        f"0.01: {np.sum(~(shortfalls <= 0.01)):3}, over 0.1: "
        f"{np.sum(~(shortfalls <= 0.1)):3}, worst: "
        f"{shortfalls.max():.4f}",
        flush=True,
    )
    return statistics.median(seconds)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--ours-only", action="store_true", help="skip pysrat, which takes minutes")
    skip_pysrat = parser.parse_args().ours_only
    fit_seconds = measure_fits(
        "ours, one fit() each", lambda d: {m: fit(d, m).log_likelihood for m in PYSRAT_CLASSES}, 7
    )
    compare_seconds = measure_fits(
        "ours, compare()",
        lambda d: {f.model: f.log_likelihood for f in compare(d, models=PYSRAT_CLASSES)},
        7,
    )
    if not skip_pysrat:
        pysrat_seconds = measure_fits(
            "pysrat, defaults", lambda d: {m: f.llf_ for m, f in fit_pysrat_models(d).items()}, 1
        )
        print(
            f"Speed ratio: {pysrat_seconds / fit_seconds:.0f}× by fit(), "
            f"{pysrat_seconds / compare_seconds:.0f}× by compare()"
        )


if __name__ == "__main__":
    main()
