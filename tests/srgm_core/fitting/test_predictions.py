"""The predictions of a single fit, and their prequential scores."""

import math
import pickle

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import srgm
from srgm import FailureCounts, FailureTimes, ReliabilityTarget, fit, prequential
from srgm_core.forecasting.predictive import predict_arrival_times
from srgm_core.models.registry import MODELS
from srgm_ui.project.samples import SAMPLE_DIRECTORY
from tests.support.failure_data import DATA_KINDS, generate_failure_data
from tests.support.reference_models import build_reference_curves, compute_reference_gap_rate

DATA_A_HOURS = srgm.read(SAMPLE_DIRECTORY / "data-a.csv")
SYSTEM_1 = srgm.read(SAMPLE_DIRECTORY / "musa-system-1.csv")
RISING_TIMES = FailureTimes([(i / 40) ** 0.3 for i in range(1, 41)])
DATED_COUNTS = FailureCounts(pd.date_range("2026-03-01", periods=8), [9, 6, 7, 2, 3, 0, 1, 1])
DATA_SETS = [
    DATA_A_HOURS,
    RISING_TIMES,
    DATED_COUNTS,
    *(generate_failure_data(seed, kind) for seed, kind in enumerate(DATA_KINDS, 3)),
]


def fit_all_data_sets(model):
    return [result for data in DATA_SETS if (result := fit(data, model)).status != "failed"]


def build_reference_future_curves(result):
    """Return reference functions of time for the failures after the data's end and for the rate."""
    model, p, end, observed_count = (
        result.became or result.model,
        result.params,
        result.data.end,
        result.data.total,
    )
    if model == "jelinski-moranda":
        remaining = p["N"] - observed_count
        return (
            lambda t: -remaining * np.expm1(-p["phi"] * (t - end)),
            lambda t: p["phi"] * remaining * np.exp(-p["phi"] * (t - end)),
        )
    if model == "geometric":
        current_rate, decay_rate = p["D"] * p["k"] ** observed_count, -np.log(p["k"])
        return (
            lambda t: np.log1p(current_rate * decay_rate * (t - end)) / decay_rate,
            lambda t: current_rate / (1 + current_rate * decay_rate * (t - end)),
        )
    mean, rate = build_reference_curves(model, p)
    return lambda t: mean(t) - mean(end), rate


def test_goel_okumoto_predictions_match_reference_values():
    result = fit(DATA_A_HOURS, "goel-okumoto")
    assert result.next_failures(4) == approx([851.06, 1024.67, 1425.20, math.inf], abs=0.02)
    assert result.time_to_rate(0.002) == approx(1276.33, abs=0.01)
    assert result.reliability_over(50) == approx(0.6139, abs=1e-4)
    assert result.time_to_reliability(ReliabilityTarget(0.9, 50)) == approx(1234.75, abs=0.01)


@pytest.mark.parametrize("model", MODELS)
def test_next_failures_occur_at_unit_increments_of_reference_mean(model):
    for result in fit_all_data_sets(model):
        times, remaining = result.next_failures(12), result.remaining_faults
        finite_count = 12 if remaining is None else min(12, math.floor(remaining))
        assert np.isinf(times[finite_count:]).all()
        assert build_reference_future_curves(result)[0](times[:finite_count]) == approx(
            np.arange(1, finite_count + 1), rel=1e-5
        )


@pytest.mark.parametrize("model", MODELS)
def test_time_to_target_is_first_time_from_which_target_is_met(model):
    for result in fit_all_data_sets(model):
        if result.status == "limit" and not result.became:
            continue
        end, (additional_failures, rate) = result.data.end, build_reference_future_curves(result)
        mission = 0.05 * end

        def compute_mission_failures(
            t, additional_failures=additional_failures, rate=rate, mission=mission, result=result
        ):
            # For large t, the difference of two cumulative values is lost to rounding error.
            if (MODELS[result.model].gaps and not result.became) or t > 1e6 * mission:
                return rate(t) * mission
            return additional_failures(t + mission) - additional_failures(t)

        max_expected = min(compute_mission_failures(end) / 3, 5)
        target = ReliabilityTarget(math.exp(-max_expected), mission)
        for metric, threshold, time in (
            (rate, rate(end) / 3, result.time_to_rate(rate(end) / 3)),
            (compute_mission_failures, max_expected, result.time_to_reliability(target)),
        ):
            if math.isinf(time):
                assert metric(30 * end) > threshold
                assert result.remaining_faults is None
            else:
                assert metric(time) == approx(threshold, rel=1e-4)
                assert metric(time * 0.999) > threshold > metric(time * 1.001)


def test_time_to_rate_ignores_target_met_only_before_peak():
    result = fit(FailureCounts(range(1, 7), [1, 3, 4, 5, 6, 6]), "delayed-s")
    peak, current_rate = 1 / result.params["b"], float(result.intensity(6))
    assert peak > 6
    assert result.time_to_rate(current_rate * 1.0001) > peak
    assert result.time_to_rate(result.intensity(peak) * (1 - 1e-8)) == approx(peak, rel=1e-3)
    assert result.time_to_rate(result.intensity(peak) * 1.0001) == 6
    assert fit(RISING_TIMES, "power-law").time_to_rate(1e300) == math.inf


def test_constant_rate_meets_target_immediately_or_never():
    result = fit(FailureCounts([10], [20]), "constant-rate")
    assert [result.time_to_rate(rate) for rate in (2.1, 1.9, 0)] == [10, math.inf, math.inf]
    targets = [ReliabilityTarget(probability, 0.5) for probability in (0.36, 0.37)]
    assert [result.time_to_reliability(target) for target in targets] == [10, math.inf]


def test_forecast_arrival_time_quantiles_match_sample_paths():
    forecast = srgm.forecast(SYSTEM_1)
    for index, times in enumerate(predict_arrival_times(forecast, 3)):
        has_occurred = np.cumsum(forecast.simulate(times), axis=0) > index
        assert has_occurred.mean(axis=1) == approx([0.05, 0.5, 0.95], abs=0.04)
    assert np.isinf(
        predict_arrival_times(srgm.forecast(FailureCounts([1, 2, 9], [9, 2, 0])), 50)[-1, 1]
    )


def test_failed_fit_predicts_nan_and_invalid_arguments_raise():
    failed, result = fit(FailureTimes([1]), "gamma"), fit(DATA_A_HOURS, "weibull")
    target = ReliabilityTarget(0.9, 1)
    predictions = [
        *failed.next_failures(2),
        failed.time_to_rate(1),
        failed.time_to_reliability(target),
    ]
    assert np.isnan(predictions).all()
    for predict in (result.next_failures, result.time_to_rate):
        for invalid_value in (-1, math.nan):
            with pytest.raises(ValueError, match="0 or more"):
                predict(invalid_value)
    for invalid_value in (0, 30, 2.5):
        with pytest.raises(ValueError, match="below the 30 failures"):
            prequential(DATA_A_HOURS, "weibull", invalid_value)


@pytest.mark.parametrize(
    ("model", "log_likelihood", "distance"),
    [("goel-okumoto", -768.568, 0.1525), ("power-law", -765.299, 0.1590)],
)
def test_prequential_on_system_1_matches_reference_values(model, log_likelihood, distance):
    record = pickle.loads(pickle.dumps(prequential(SYSTEM_1, model, after=35)))
    assert record.log_likelihood == approx(log_likelihood, abs=2e-3)
    assert record.distance == approx(distance, abs=1e-4)
    assert record.distance == approx(stats.kstest(record.u, "uniform").statistic)
    assert record.is_significantly_biased == (stats.kstest(record.u, "uniform").pvalue < 0.05)
    assert record.to_frame().index.tolist() == list(range(36, 137))


def compute_reference_score(result, data, index):
    """Return the log-likelihood and the expected count of the failure or period at `index`."""
    model, params = result.became or result.model, result.params
    start_time, end_time = data.cumulative()[0][[index - 1, index]]
    if MODELS[model].gaps:
        rate = compute_reference_gap_rate(model, params, index)
        if rate <= 0 or result.status == "limit":
            return -math.inf, 0
        return np.log(rate) - rate * (end_time - start_time), rate * (end_time - start_time)
    mean, rate = build_reference_curves(model, params)
    spans = zip(data.system_starts, data.system_ends, strict=True)
    expected = sum(np.diff(mean(np.clip(span, start_time, end_time)))[0] for span in spans)
    if isinstance(data, FailureCounts):
        return stats.poisson.logpmf(data.counts[index], expected), expected
    return np.log(rate(end_time)) - expected, expected


@pytest.mark.parametrize("model", MODELS)
def test_prequential_scores_match_reference_for_latest_fit(model):
    for data in DATA_SETS:
        if not MODELS[model].is_applicable(data):
            continue
        points = data.cumulative()[0]
        after = len(points) - 4
        record = prequential(data, model, after, most_fits=2)
        fits = [
            fit(data.until(points[observed_count - 1]), model)
            for observed_count in (after, after + 2)
        ]
        scores, expected = np.transpose(
            [compute_reference_score(fits[step // 2], data, after + step) for step in range(4)]
        )
        assert record.scores == approx(scores, rel=1e-4, abs=1e-6)
        if isinstance(data, FailureTimes):
            assert record.u == approx(1 - np.exp(-expected), abs=1e-6)
        else:
            assert math.isnan(record.distance)


def test_prequential_bias_is_positive_for_optimistic_model():
    assert prequential(RISING_TIMES, "constant-rate").bias > 0.3
    assert prequential(DATA_A_HOURS, "constant-rate", 20).bias < -0.3


def test_prequential_falls_back_to_constant_rate_when_early_fit_fails():
    record = prequential(DATA_A_HOURS, "weibull", after=1)
    assert record.failed_fits == 1
    assert record.scores[0] == approx(-math.log(30.02) - 1.44 / 30.02)
    assert math.isnan(prequential(DATED_COUNTS, "geometric").log_likelihood)


def test_prequential_with_zero_probability_failure_rules_out_model():
    record = prequential(FailureTimes([1, 2, 3, 4, 500, 510]), "jelinski-moranda", after=5)
    assert (record.zero_probability_count, record.log_likelihood, record.u[0]) == (1, -math.inf, 0)


def test_prequential_starts_after_first_failure_and_positive_time():
    assert prequential(FailureCounts(range(1, 6), [0, 0, 3, 1, 1]), "lomax", 1).after == 3
    assert prequential(FailureTimes([0, 0, 3, 4]), "lomax", 1).after == 3
    record = prequential(FailureTimes([4, 9]), "lomax")
    assert math.isnan(record.log_likelihood)
    assert "no predictions" in record._repr_html_()
