import subprocess
import sys
from datetime import date

import numpy as np
import pytest

import srgm
from srgm_core.data.dates import Calendar
from srgm_ui import APP_DIRECTORY, figures
from srgm_ui.features.data.charts import compute_binned_rates, get_rate_axis_title
from srgm_ui.features.models.charts import MODEL_CHARTS

DATA = srgm.read(APP_DIRECTORY / "sample_data" / "data-a.csv")
DATED_DATA = srgm.read(APP_DIRECTORY / "sample_data" / "invented-tracker.csv")
COSTS = srgm.Costs(5, 0.05, 1.5, 5, 1000)


def find_trace(figure, name):
    return [trace for trace in figure.data if trace.name == name][-1]


def test_figures_module_does_not_import_streamlit():
    script = "import sys, srgm_ui.figures; sys.exit('streamlit' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], cwd=APP_DIRECTORY).returncode == 0


def test_figure_traces_match_library_results():
    fit = srgm.fit(DATA, "goel-okumoto")
    curve = find_trace(figures.fits(fit), "Goel-Okumoto")
    assert list(curve.y) == pytest.approx(fit.mean(curve.x))
    assert find_trace(figures.trend(DATA), "Now").y[0] == pytest.approx(-3.7086, abs=1e-4)
    assert find_trace(figures.cost(fit, COSTS), "Least cost").y[0] == pytest.approx(
        102.209, abs=1e-3
    )
    assert figures.failures(DATA).data[0].y[-1] == 30
    assert all(figures.fits([fit], view).data for view in MODEL_CHARTS)


def test_forecast_figure_extends_to_given_date():
    prediction, until = srgm.forecast(DATED_DATA), date(2027, 1, 31)
    median = find_trace(figures.forecast(prediction, until), "Forecast (median)")
    assert median.x[-1].startswith("2027-01-31")
    assert median.y[-1] == DATED_DATA.total + prediction.new_failures(DATED_DATA.time_of(until))[1]


def test_open_bugs_figure_shows_history_and_forecast():
    bugs = srgm.read_bugs(APP_DIRECTORY / "sample_data" / "invented-releases.csv")
    prediction, day = srgm.forecast_open(bugs), bugs.end + 28
    figure = figures.open_bugs(prediction, bugs.calendar.date_at(day))
    assert find_trace(figure, "Open").y[-1] == bugs.open_at(bugs.end)
    assert find_trace(figure, "Forecast (median)").y[-1] == prediction.open_bugs(day)[1]


@pytest.mark.parametrize("mtbf", [5, 20, 500])
def test_demonstration_figure_draws_path_to_verdict_and_both_boundaries(mtbf):
    result = srgm.demonstrate(DATA, mtbf)
    figure = figures.demonstration(result)
    path, accept, reject = (
        find_trace(figure, n) for n in ("The test", "Accept line", "Reject line")
    )
    assert (path.x[-1], path.y[-1]) == (result.time, result.failures)
    assert result.test.accept_at(accept.y) == pytest.approx(accept.x)
    assert result.test.reject_at(reject.y) == pytest.approx(reject.x, abs=1e-9)
    assert figure.layout.xaxis.title.text == "Time on test (hours)"


def test_figures_raise_value_error_for_invalid_arguments():
    fit = srgm.fit(DATA, "weibull")
    for message, build_figure in {
        "no fit": lambda: figures.fits([]),
        "no view": lambda: figures.fits(fit, "pie"),
        "same data": lambda: figures.fits([fit, srgm.fit(DATED_DATA, "weibull")]),
        "after the end": lambda: figures.forecast(srgm.forecast(DATA), 10),
    }.items():
        with pytest.raises(ValueError, match=message):
            build_figure()


@pytest.mark.parametrize(
    ("period_count", "step", "title_suffix"),
    [
        (130, "day", "per day"),
        (400, "day", "by week"),
        (400, "working-day", "by week"),
        (2000, "day", "by month"),
        (300, "week", "by month"),
        (9000, "day", "by quarter"),
        (1001, None, "over 8 periods"),
    ],
)
def test_rate_chart_groups_many_periods_and_preserves_total(period_count, step, title_suffix):
    counts = np.random.default_rng(period_count).poisson(2, period_count)
    calendar = step and Calendar(date(2020, 1, 31), step)
    data = srgm.FailureCounts(np.arange(1, period_count + 1), counts, calendar=calendar)
    edges, rates = compute_binned_rates(data)
    assert get_rate_axis_title(data).endswith(title_suffix)
    assert len(edges) <= 131
    assert np.diff(edges) @ rates[1:] == pytest.approx(data.total)
    assert np.diff(edges).min() >= np.median(np.diff(edges)) / 2
    if title_suffix == "by week":
        assert {calendar.date_at(edge).weekday() for edge in edges[1:-1]} <= {4, 6}
