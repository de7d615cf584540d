import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from srgm import DataError, Increment, predict_increment, read_increments
from srgm_core.increments.prediction import predict_by_r_squared
from srgm_ui.project import load_sample_increments

SAMPLE_INCREMENTS = load_sample_increments().increments
METRIC_NAMES = list(SAMPLE_INCREMENTS[0].metrics)


def get_metric_names(*numbers):
    return tuple(METRIC_NAMES[number - 1] for number in numbers)


PAPER_PREDICTION = predict_increment(
    SAMPLE_INCREMENTS,
    metrics_for_a=get_metric_names(1, 3, 6),
    metrics_for_b=get_metric_names(1, 2, 5),
)


def flatten_estimates(prediction):
    return [value for estimate in prediction.estimates for value in (estimate.a, estimate.b)]


def build_increments_with_metric(name, values):
    return [
        replace(i, metrics={**i.metrics, name: v})
        for i, v in zip(SAMPLE_INCREMENTS, values, strict=True)
    ]


def test_least_squares_estimates_match_paper_table_5():
    expected = [8.589, 0.474, 15.019, 0.527, 5.995, 0.351, 4.421, 1.322, 3.288, 0.763]
    assert flatten_estimates(PAPER_PREDICTION) == approx(expected, abs=6e-4)


def test_regression_r_squared_matches_paper_tables_6_and_7():
    for_a, for_b = (
        {r.metrics: r.r_squared for r in ranked}
        for ranked in (PAPER_PREDICTION.ranked_a, PAPER_PREDICTION.ranked_b)
    )
    subsets = [(1, 2, 5), (2, 5, 6), (2, 4, 6), (1, 3, 6)]
    assert [for_a[get_metric_names(*s)] for s in subsets] == approx(
        [0.992, 0.978, 0.961, 0.947], abs=6e-4
    )
    subsets = [(1, 4, 5), (1, 3, 4), (1, 2, 5), (1, 4, 6)]
    assert [for_b[get_metric_names(*s)] for s in subsets] == approx(
        [0.9996, 0.991, 0.958, 0.996], abs=6e-4
    )
    triples = sorted((s for s in for_b if len(s) == 3), key=lambda s: -for_b[s])
    assert triples.index(get_metric_names(1, 2, 5)) == 8


def test_regression_coefficients_match_paper_table_8():
    assert [PAPER_PREDICTION.for_a.factor, *PAPER_PREDICTION.for_a.slopes] == approx(
        [0.373, 0.308, -0.048, 0.037], abs=6e-4
    )
    assert [PAPER_PREDICTION.for_b.factor, *PAPER_PREDICTION.for_b.slopes] == approx(
        [1.485, -0.315, 0.016, -0.032], abs=6e-4
    )
    assert (PAPER_PREDICTION.a, PAPER_PREDICTION.b) == approx((8.962, 0.587), abs=6e-4)


def test_prediction_mean_preserves_series_index():
    means = PAPER_PREDICTION.mean(pd.Series([1, 6], index=["first", "last"]))
    assert means.to_dict() == approx(
        {"first": PAPER_PREDICTION.mean(1), "last": PAPER_PREDICTION.mean(6)}
    )


def test_likelihood_estimates_match_paper_table_9():
    expected = [8.227, 0.517, 16.328, 0.491, 4.111, 0.517, 4.051, 1.591, 2.604, 0.932]
    assert flatten_estimates(predict_increment(SAMPLE_INCREMENTS, method="mle")) == approx(
        expected, abs=6e-4
    )


def test_mtbf_error_matches_paper_table_10():
    assert PAPER_PREDICTION.mtbf_error == approx(0.0437, abs=5e-5)


@pytest.mark.parametrize("method", ["lse", "mle"])
def test_goel_okumoto_has_no_finite_estimate_for_three_increments(method):
    prediction = predict_increment(SAMPLE_INCREMENTS, "goel-okumoto", method)
    assert [e.name for e in prediction.estimates if "no finite estimate" in e.problem] == [
        "1",
        "3",
        "5",
    ]


def test_default_prediction_has_less_error_than_best_r_squared():
    best_r_squared_a = predict_by_r_squared(SAMPLE_INCREMENTS, "delayed-s", "lse", 3).a
    assert best_r_squared_a == approx(2.43, abs=0.005)
    assert abs(predict_increment(SAMPLE_INCREMENTS).a - 8) < abs(best_r_squared_a - 8) / 2


def test_prediction_ignores_faults_of_predicted_increment():
    default = predict_increment(SAMPLE_INCREMENTS)
    for faults in ((), (90, 40, 2)):
        other = predict_increment(
            [*SAMPLE_INCREMENTS[:-1], replace(SAMPLE_INCREMENTS[-1], faults=faults)]
        )
        assert (other.for_a, other.for_b) == (default.for_a, default.for_b)


def test_leave_one_out_error_matches_refitting():
    logs = np.log([estimate.a for estimate in PAPER_PREDICTION.estimates])
    size = np.array([increment.metrics["KLOC"] for increment in SAMPLE_INCREMENTS[:-1]])
    fits = (np.polyfit(np.delete(size, i), np.delete(logs, i), 1) for i in range(5))
    residuals = [np.polyval(line, size[i]) - logs[i] for i, line in enumerate(fits)]
    regression = next(r for r in PAPER_PREDICTION.ranked_a if r.metrics == ("KLOC",))
    assert regression.loo_error == approx(np.sqrt(np.mean(np.square(residuals))))


def test_mtbf_lower_bound_uses_poisson_quantile():
    days = np.arange(1.0, 7)
    assert PAPER_PREDICTION.mtbf_lower_bound(days) == approx(
        days / stats.poisson.ppf(0.95, PAPER_PREDICTION.mean(days))
    )


def test_prediction_interval_contains_observed_sample_faults():
    low, high = predict_increment(SAMPLE_INCREMENTS).faults_range(np.arange(1, 7))
    observed = np.cumsum(SAMPLE_INCREMENTS[-1].faults)
    assert (low <= observed).all() and (observed <= high).all()


def test_prediction_interval_without_metrics_is_student_t_on_logs():
    days = np.arange(31)
    fractions = np.diff(stats.gamma.cdf(days, 2, scale=4))
    totals = np.array([4e5, 5e5, 7e5, 9e5, 6e5])
    known = [Increment(str(total), np.rint(total * fractions), {}) for total in totals]
    prediction = predict_increment([*known, Increment("next", (), {})])
    logs = np.log(totals)
    expected = stats.t.interval(0.9, 4, logs.mean(), logs.std(ddof=1) * math.sqrt(1 + 1 / 5))
    assert prediction.faults_range(math.inf)[:, 0] == approx(np.exp(expected), rel=0.04)


def test_prediction_interval_of_identical_increments_is_poisson():
    prediction = predict_increment([Increment(name, (20, 30, 14, 5, 1), {}) for name in "abcd"])
    poisson = stats.poisson.ppf([[0.05], [0.95]], prediction.mean([1, 3]))
    assert prediction.faults_range([1, 3]).tolist() == poisson.tolist()


def test_prediction_reports_constant_or_incomplete_metric():
    assert (
        "same in every" in predict_increment(build_increments_with_metric("team", [4] * 6)).notes[0]
    )
    incomplete = build_increments_with_metric("churn", [1, 2, math.nan, 4, 5, 6])
    assert "increment 3 has no value" in predict_increment(incomplete).notes[0]
    with pytest.raises(DataError, match="churn cannot be used"):
        predict_increment(incomplete, metrics_for_a=["churn"])


def test_prediction_with_too_few_increments_or_far_extrapolation_raises():
    with pytest.raises(DataError, match="at least 2 earlier increments"):
        predict_increment(SAMPLE_INCREMENTS[:2])
    with pytest.raises(DataError, match="too far to trust"):
        predict_increment(
            build_increments_with_metric("KLOC", [24.1, 22.3, 8.6, 6.6, 10.2, 900]),
            metrics_for_a=["KLOC"],
        )


METRICS_CSV = "Sprint;Größe;Owner\nSprint 2;2,5;b\nSprint 1;1,5;a\nSprint 3;4;c\n".encode("cp1252")


@pytest.mark.parametrize(
    "faults",
    [
        b"increment,day,faults\n2,2,1\n1,1,4\n1,3,2\n2,1,5\n",
        b"Day\tINC.1\tINC.2\n1\t4\t5\n2\t0\t1\n3\t2\t\nTotal\t6\t6\n",
        b"Sprint,Date,Bugs\n1,2026-03-16,2\n1,2026-03-12,4\n1,2026-03-13,0\n2,2026-04-01,5\n2,2026-04-02,1\n",
        b"increment,faults\n1,4\n1,0\n1,2\n2,5\n2,1\n",
    ],
)
def test_read_increments_accepts_each_table_layout(faults):
    increments, notes = read_increments(faults, METRICS_CSV)
    assert [tuple(increment.faults) for increment in increments] == [(4, 0, 2), (5, 1), ()]
    assert [increment.metrics for increment in increments] == [{"Größe": v} for v in (1.5, 2.5, 4)]
    assert any('"Owner" holds no numbers' in note for note in notes)


@pytest.mark.parametrize(
    ("faults", "expected_message"),
    [
        (b"increment,day,faults\n1,1,4\n1,2,x\n1,3,1\n", 'fault table: On line 3, "x"'),
        (b"increment,day,faults\n1,1,4\n1,1,2\n", "line 3, an increment has the same day"),
        (b"increment,day,faults\n1,1,-4\n", "not a count"),
        (b"increment,day,faults\n7,1,4\n", "Increment 7 has faults but no row"),
    ],
)
def test_read_increments_with_invalid_table_raises(faults, expected_message):
    with pytest.raises(DataError, match=expected_message):
        read_increments(faults, METRICS_CSV)


@pytest.mark.parametrize(
    ("rows", "expected_faults"),
    [(b"1,1,4\n2,1,5\n3,2,2\n3,3,1\n", (0, 2, 1)), (b"1,1,4\n2,2,5\n3,3,2\n3,4,1\n", (2, 1))],
)
def test_read_increments_pads_missing_first_day_unless_numbering_continues(rows, expected_faults):
    increments, _ = read_increments(b"increment,day,faults\n" + rows, METRICS_CSV)
    assert increments[2].faults == expected_faults
