"""Tests that the error for an invalid argument names the parameter and the value."""

import re

import pytest

import srgm
from srgm_core.planning import compute_log_ratio, solve_power_law

COUNTS = srgm.FailureCounts([1, 2, 3, 4, 5], [9, 6, 4, 2, 1], effort={"hours": [8, 7, 9, 8, 6]})
CALLS_BY_MESSAGE = {
    "sets must have at least one data set, not {}": lambda: srgm.compare_sets({}, models="gamma"),
    "models must have at least one model, not []": lambda: srgm.compare_sets(
        {"a": COUNTS}, models=[]
    ),
    "since=5 was given with the length data=100": lambda: srgm.demonstrate(100, 500, since=5),
    "failures must be a whole number, 0 or more, not 1.5": lambda: srgm.demonstration_length(
        500, 0.9, 1.5
    ),
    "shape must be None, not 2": lambda: srgm.fit(COUNTS, "goel-okumoto", shape=2),
    "fixed can have no parameter for Goel": lambda: srgm.fit(
        COUNTS, "goel-okumoto", fixed={"b": 1}
    ),
    "covariates=[] and status='ok'": lambda: srgm.split_effort(
        srgm.fit(COUNTS, "goel-okumoto"), 10
    ),
    "within=0.3 and factor=2": lambda: compute_log_ratio(within=0.3, factor=2),
    "not (1, 5) and (2, 3)": lambda: solve_power_law((1, 5), (2, 3)),
}


@pytest.mark.parametrize("expected", CALLS_BY_MESSAGE)
def test_invalid_argument_error_names_parameter_and_value(expected):
    with pytest.raises(ValueError, match=re.escape(expected)):
        CALLS_BY_MESSAGE[expected]()
