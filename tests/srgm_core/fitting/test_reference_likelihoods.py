"""The search that generates the table of best known log-likelihoods."""

import pytest

from tests.support.best_likelihoods import load_best_likelihoods
from tests.support.pysrat_data import load_musa_sets
from tests.support.reference_search import TOLERANCE, maximize_log_likelihood


@pytest.mark.parametrize("key", [("sys1", "weibull"), ("sys1g", "type2-gumbel")])
def test_reference_search_reproduces_stored_log_likelihood(key):
    log_likelihood = maximize_log_likelihood(load_musa_sets()[key[0]], key[1])
    assert log_likelihood == pytest.approx(load_best_likelihoods()[key], abs=TOLERANCE)
