"""The best known log-likelihoods on pysrat's data sets."""

import csv
from pathlib import Path

REFERENCE_TABLE_PATH = Path(__file__).with_name("musa-best-loglik.csv")
Likelihoods = dict[tuple[str, str], float]
# The best of many starts of a general optimiser, for Goel-Okumoto.
BEST_COVARIATE_LIKELIHOODS = {
    ("dmetrics1", ("test cases",)): -41.9773,
    ("dmetrics1", ("test cases", "coverage")): -41.0390,
    ("dmetrics2", ("test cases",)): -63.6853,
    ("dmetrics2", ("test cases", "coverage")): -54.1163,
    ("dmetrics3", ("test cases",)): -80.5202,
    ("dmetrics3", ("test cases", "coverage")): -62.5428,
}


def load_best_likelihoods() -> Likelihoods:
    """Return the best known log-likelihood of each (data set, model) pair of Musa's data."""
    with REFERENCE_TABLE_PATH.open() as file:
        return {
            (row["data"], row["model"]): float(row["best_known"]) for row in csv.DictReader(file)
        }
