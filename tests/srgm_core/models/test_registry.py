"""Model aliases, user-defined models, and the pickling and notebook display of fits."""

import copy
import json
import pickle
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import srgm
from srgm import (
    FailureCounts,
    FailureTimes,
    compare,
    confidence_intervals,
    fit,
)
from srgm_core.fitting.equivalence import find_equivalent_fits
from srgm_core.models import curves
from srgm_core.models.parameter_spaces import build_fixed_steepness_space
from srgm_core.models.registry import Model
from tests.support.failure_data import DATA_A


def compute_rayleigh_params(curve, log_scale, end):
    return {"theta": np.exp(log_scale), "b": np.exp(curve.offset) / end**2}


RAYLEIGH = Model(
    "rayleigh",
    "Rayleigh",
    r"\theta\,(1-e^{-bt^2})",
    build_fixed_steepness_space(curves.GUMBEL_MIN, 2.0, has_power_tail=True),
    compute_rayleigh_params,
)
RISING_TIMES = FailureTimes([(i / 40) ** 0.3 for i in range(1, 41)])


def map_to_model_names(pairs):
    return {fit.model: first.model for fit, first in pairs.items()}


def test_fits_with_same_curve_are_equivalent():
    assert map_to_model_names(find_equivalent_fits(compare(DATA_A)))["log-linear"] == "goel-okumoto"
    rising = map_to_model_names(find_equivalent_fits(compare(RISING_TIMES)))
    assert rising["goel-okumoto"] == rising["lomax"] == "constant-rate"
    # Its limit is also a power law, but with a different shape.
    assert "delayed-s" not in rising


def test_user_defined_model_matches_built_in_equivalent():
    rayleigh, weibull = fit(DATA_A, RAYLEIGH), fit(DATA_A, "weibull", 2)
    assert (rayleigh.model, rayleigh.title, rayleigh.status) == ("rayleigh", "Rayleigh", "ok")
    assert rayleigh.params["b"] == approx(weibull.params["scale"] ** -2)
    assert rayleigh.aic == approx(weibull.aic)
    assert (
        confidence_intervals(rayleigh).params["theta"]
        == confidence_intervals(weibull).params["theta"]
    )
    assert pickle.loads(pickle.dumps(rayleigh)).to_frame().equals(rayleigh.to_frame())


def test_user_defined_model_at_limit_is_equivalent_only_to_same_curve():
    ranking = compare(RISING_TIMES, models=["power-law", RAYLEIGH, "delayed-s"])
    assert [result.became for result in ranking] == [None, "power-law", "power-law"]
    assert map_to_model_names(find_equivalent_fits(ranking)) == {"delayed-s": "rayleigh"}


@pytest.mark.parametrize(
    ("name", "model"),
    [
        ("Goel-Okumoto", "goel-okumoto"),
        ("WEIBULL", "weibull"),
        ("Musa–Okumoto", "lomax"),
        ("crow_amsaa", "power-law"),
        ("Yamada", "delayed-s"),
        ("Type-2 Gumbel", "type2-gumbel"),
        ("log-normal", "lognormal"),
    ],
)
def test_model_alias_resolves_to_canonical_name(name, model):
    assert fit(DATA_A, name).model == model


def test_fit_params_are_immutable_dict():
    result = fit(DATA_A, "weibull")
    expected = dict(result.params)
    for clone in (result, pickle.loads(pickle.dumps(result)), copy.deepcopy(result)):
        params = clone.params
        assert isinstance(params, dict)
        assert (params, repr(params), json.dumps(params)) == (
            expected,
            repr(expected),
            json.dumps(expected),
        )
        for method_name in ("pop", "__delitem__", "setdefault"):
            with pytest.raises(TypeError, match="cannot be changed"):
                getattr(params, method_name)("theta")
        with pytest.raises(TypeError):
            params["theta"] = 1
        with pytest.raises(ValueError, match="read-only"):
            clone.squared_errors[0] = 1
    for copied in (result.params.copy(), copy.deepcopy(result.params), result.params | {}):
        copied["theta"] = 1
    assert result.params == expected


def test_fit_results_survive_pickling():
    counts = FailureCounts(range(1, 7), [9, 6, 2, 3, 0, 1], effort={"h": [4, 5, 1, 3, 2, 4]})
    ranking = pickle.loads(pickle.dumps(compare(DATA_A)))
    assert ranking.to_frame().equals(compare(DATA_A).to_frame())
    for result in [*ranking, fit(counts, "goel-okumoto", covariates="h")]:
        intervals, check = confidence_intervals(result), srgm.check_fit(result)
        restored = pickle.loads(pickle.dumps([result, intervals, check]))
        assert restored[0].mean(3) == result.mean(3)
        assert restored[1].mean(3) == intervals.mean(3)
        assert not restored[2].expected.flags.writeable


def test_fit_results_render_as_frame_and_escaped_html():
    ranking = compare(DATA_A.with_metadata(unit="<b>"))
    assert isinstance(ranking, list)
    frame = ranking.to_frame().set_index("model")
    assert frame["aic"].tolist() == [fitted.aic for fitted in ranking]
    assert frame.loc["log-linear", "same_as"] == "goel-okumoto"
    fixed = fit(DATA_A, "weibull", 2)
    assert tuple(fixed.to_frame().loc["theta"]) == (
        fixed.params["theta"],
        *confidence_intervals(fixed).params["theta"],
    )
    failed, least_squares = fit(FailureTimes([1]), "gamma"), fit(DATA_A, "gamma", method="lse")
    for result in (ranking, ranking[0], fixed, failed, least_squares):
        html = result._repr_html_()
        assert "<table" in html
        assert not any(word in html for word in ("<b>", "nan", "NaN"))


def test_fit_methods_accept_dates_as_times():
    data = FailureCounts(pd.date_range("2026-03-01", periods=6), [9, 6, 2, 3, 0, 1])
    result, day = fit(data, "goel-okumoto"), date(2026, 3, 10)
    assert result.mean(day) == result.mean("2026-03-10") == result.mean(10)
    assert result.mtbf(pd.date_range(day, periods=2)).tolist() == result.mtbf([10, 11]).tolist()
    assert confidence_intervals(result).mean(day) == confidence_intervals(result).mean(10)
    expected_reliability = approx(np.exp(-result.between(day, 17)))
    assert (
        result.reliability_over(timedelta(weeks=1), start=day)
        == result.reliability_over(7, start=10)
        == expected_reliability
    )
    assert result.reliability_over(7) == result.reliability_over(7, start=6)
    with pytest.raises(srgm.DataError, match="length of time"):
        result.reliability_over(day)
