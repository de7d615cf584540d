"""Check `estimate_convergence` against the failures that followed cuts of real test histories.

Those failures are a lower bound of the ones that remained, so only a range that is too low shows.
"""

import argparse
from pathlib import Path

import numpy as np

from benchmarks.forecast_cases import build_musa_cases, build_phase_cases
from srgm import estimate_convergence
from tests.support.forecast_scoring import ForecastCase

FRACTION = 0.95


def report_cases(title: str, cases: list[ForecastCase]) -> None:
    """Print how often the high end is exceeded, and how often "95% found" is true when said."""
    results = [estimate_convergence(case.known) for case in cases]
    found = np.array([case.known.total for case in cases])
    followed = np.array([case.actual_count for case in cases])
    is_exceeded = followed > [result.remaining_failures[2] for result in results]
    is_true = found >= FRACTION * (found + followed)
    fractions = np.array([result.fraction_found or (np.nan,) * 3 for result in results])
    print(f"{title}: {len(cases)} cuts, {sum(r.is_converging for r in results)} converging")
    print(f"  the high end is exceeded in {is_exceeded.sum()} ({is_exceeded.mean():.1%})")
    print("  typical fraction found: {:.0%}, {:.0%}, {:.0%}".format(*np.nanmedian(fractions, 0)))
    for name, estimates in (("median", fractions[:, 1]), ("low end", fractions[:, 0])):
        is_said = estimates >= FRACTION
        hits = f"{is_true[is_said].sum()} of {is_said.sum()}"
        print(f"  where the {name} is {FRACTION:.0%} or more, that is true in {hits}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path, help="the directory of real histories")
    # Each cut has two cases, of which the second runs to the end of the history.
    report_cases("industrial tests", build_phase_cases(parser.parse_args().corpus)[1::2])
    report_cases("Musa's tests", build_musa_cases())


if __name__ == "__main__":
    main()
