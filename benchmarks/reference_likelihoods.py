"""Rebuilds tests/support/musa-best-loglik.csv by a search that is independent of our fitter.

The scale θ is solved for exactly. The other parameters are searched by differential evolution from
several seeds, each refined by Nelder-Mead. A likelihood may keep increasing towards a simpler
model, so those limits are searched too. The results are the highest values found, not proven
maxima.
"""

import argparse
import csv
import time

import numpy as np

from benchmarks.fit_speed import fit_pysrat_models
from tests.support.best_likelihoods import REFERENCE_TABLE_PATH, load_best_likelihoods
from tests.support.pysrat_data import load_musa_sets
from tests.support.reference_search import TOLERANCE, maximize_log_likelihood


def _update_table(maxima: dict[tuple[str, str], float]) -> None:
    """Write `maxima`, and pysrat's log-likelihoods for the same fits, to the reference table."""
    sets = load_musa_sets()
    pysrat_results = {name: fit_pysrat_models(sets[name]) for name in {name for name, _ in maxima}}
    with REFERENCE_TABLE_PATH.open() as file:
        rows = list(csv.reader(file))
    for row in rows:
        if (value := maxima.get((row[0], row[1]))) is not None:
            pysrat_fit = pysrat_results[row[0]].get(row[1])
            row[2:] = f"{value:.4f}", f"{pysrat_fit.llf_:.4f}" if pysrat_fit else ""
    with REFERENCE_TABLE_PATH.open("w", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(rows)


def main() -> None:
    sets, table = load_musa_sets(), load_best_likelihoods()
    models = sorted({model for _, model in table})
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", nargs="+", choices=sets, default=sets, help="only these sets")
    parser.add_argument("--models", nargs="+", choices=models, default=models, help="only these")
    parser.add_argument(
        "--write", action="store_true", help="put the results in the table, and refit pysrat"
    )
    arguments, start_time, maxima = parser.parse_args(), time.perf_counter(), {}
    for name in arguments.data:
        for model in arguments.models:
            maxima[name, model] = value = maximize_log_likelihood(sets[name], model)
            if abs(gap := value - table[name, model]) > TOLERANCE:
                print(f"{name:8} {model:17} {value:.4f}, {gap:+.4f} from the table", flush=True)
    gaps = np.array([value - table[key] for key, value in maxima.items()])
    print(
        f"{len(gaps)} fits in {time.perf_counter() - start_time:.0f} s. Within {TOLERANCE} of the "
        f"table: {np.sum(abs(gaps) <= TOLERANCE)}. Gaps: {gaps.min():+.5f} to {gaps.max():+.5f}."
    )
    if arguments.write:
        _update_table(maxima)


if __name__ == "__main__":
    main()
