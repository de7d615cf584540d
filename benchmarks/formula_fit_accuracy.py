"""Compares fits of formulas without starting values to the best known and the built-in fits."""

import argparse
import csv
import time
from pathlib import Path

import numpy as np

import srgm
from srgm_core.data import FailureCounts, FailureData, FailureTimes
from srgm_core.formulas.catalog import BUILT_IN_FORMULAS
from tests.support.exact_arithmetic import compute_exact_log_likelihood
from tests.support.pysrat_data import load_musa_sets

TOLERANCE = 0.05
# Other parameterisations of the built-in models, some of them ill-conditioned.
EQUIVALENT_FORMULAS = [
    *BUILT_IN_FORMULAS.items(),
    ("goel-okumoto", "N*(1 - p^t)"),
    ("goel-okumoto", "r/b*(1 - exp(-b*t))"),
    ("lomax", "log(r*theta*t + 1)/theta"),
    ("lomax", "ln((1 + b*t)^k)"),
    ("weibull", "a*(1 - exp(-b*t^c))"),
    ("power-law", "(t/s)^b"),
    ("gumbel-max", "K*A^(B^t)"),
]


def measure_fit(data: FailureData, text: str) -> tuple[float, float, float]:
    """Fit the formula `text`, and return the log-likelihood, the seconds taken and the rounding
    error.
    """
    model, start_time = srgm.formula(text), time.perf_counter()
    fitted = srgm.fit(data, model)
    seconds = time.perf_counter() - start_time
    exact = compute_exact_log_likelihood(fitted, text) if fitted.params else np.nan
    return fitted.log_likelihood, seconds, abs(fitted.log_likelihood - exact)


def report_fits(title: str, cases: list[tuple[str, FailureData, str, float]]) -> None:
    results = np.array([measure_fit(data, text) for _, data, text, _ in cases])
    gaps = np.array([best for *_, best in cases]) - results[:, 0]
    print(
        f"{title}: {(gaps <= TOLERANCE).sum()} of {len(cases)} within {TOLERANCE}; at most "
        f"{-np.nanmin(gaps):.4f} above; median {np.median(results[:, 1]):.3f} s, "
        f"longest {results[:, 1].max():.2f} s; largest error {np.nanmax(results[:, 2]):.1g}"
    )
    for (name, _, text, _), gap in zip(cases, gaps, strict=True):
        if not abs(gap) <= TOLERANCE:
            print(f"  {name}, {text}: {-gap:+.2f}")


def rescale_times(data: FailureData, factor: float) -> FailureData:
    if isinstance(data, FailureCounts):
        return FailureCounts(data.ends * factor, data.counts)
    assert isinstance(data, FailureTimes)
    return FailureTimes(data.times * factor, data.end * factor)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("best", nargs="?", type=Path, help="a CSV of data, formula and best_known")
    sets = load_musa_sets()
    if path := parser.parse_args().best:
        with path.open() as file:
            rows = list(csv.DictReader(file))
        reference_cases = [
            (r["data"], sets[r["data"]], r["formula"], float(r["best_known"])) for r in rows
        ]
        report_fits("Best known", reference_cases)
        return
    for factor in (1, 1e-6, 3600):
        scaled = {name: rescale_times(data, factor) for name, data in list(sets.items())[::3]}
        equivalent_cases = [
            (name, data, text, srgm.fit(data, model).log_likelihood)
            for name, data in scaled.items()
            for model, text in EQUIVALENT_FORMULAS
        ]
        report_fits(f"Twins, with times × {factor:g}", equivalent_cases)


if __name__ == "__main__":
    main()
