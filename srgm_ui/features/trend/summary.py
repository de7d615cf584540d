"""The summaries of the reliability trend, and the table of trend tests."""

import math

from srgm_core.forecasting.growth_check import MIN_FAILURES
from srgm_core.trend import compute_cumulative_mtbf, mil_hdbk_189
from srgm_core.trend.change_detection import ChangePoint, change_point
from srgm_core.trend.growth import Duane
from srgm_ui.formatting.fit_results import POOR_FIT_P_VALUE, format_confidence_interval
from srgm_ui.formatting.text import (
    MISSING_TEXT,
    format_fixed,
    format_number,
    format_p_value,
    format_quantity,
)
from srgm_ui.presentation.content import Cell, Metric, Summary, Table
from srgm_ui.project.analysis_cache import AnalysisCache

_TREND_PHRASES = {"growth": "a fall", "decay": "a rise", "no trend": "no trend"}


def _get_period_noun(analysis: AnalysisCache) -> str:
    """Return the noun for the observed time span: "period" for a cycle, or else "test"."""
    return "period" if analysis.data.history == "cycle" else "test"


def _describe_trend(analysis: AnalysisCache) -> tuple[str, str]:
    """Return the headline and detail of the trend.

    They follow the forecast, which uses the latest significant trend and allows for bursts.
    """
    forecast, overall_verdict = analysis.forecast, analysis.trend.verdict
    if forecast.caution == "too few" or overall_verdict == "too few":
        total = analysis.data.total
        reason = forecast.reason or "There is too little to test."
        if total < MIN_FAILURES:
            reason = (
                f"There {'are' if total > 1 else 'is'} only {format_quantity(total, 'failures')}."
            )
        if overall_verdict in ("growth", "decay"):
            reason += (
                f" The Laplace test hints at {_TREND_PHRASES[overall_verdict]} in the failure rate."
            )
        return "There is too little data to show a trend.", reason
    if forecast.recent_trend:
        since, factor = forecast.recent_trend
        describe = (
            _describe_cycle_trend if analysis.data.history == "cycle" else _describe_test_trend
        )
        return describe(analysis, since, factor < 0)
    if overall_verdict == "no trend":
        return "There is no evidence of a trend.", "A constant failure rate would explain the data."
    direction = "fallen" if overall_verdict == "growth" else "risen"
    return (
        "There is no clear trend.",
        f"Over the whole {_get_period_noun(analysis)} the failure rate has {direction}, but no "
        f"more than bursts "
        "could explain.",
    )


def _describe_test_trend(
    analysis: AnalysisCache, since: float, is_falling: bool
) -> tuple[str, str]:
    """Return the headline and detail for a test whose failure rate has a trend from `since`."""
    overall_verdict = analysis.trend.verdict
    if is_falling and overall_verdict == "growth":
        return "Reliability is growing.", "Failures are thinning out by more than chance."
    if not is_falling and overall_verdict == "decay":
        return "Reliability has been getting worse.", analysis.forecast.reason or ""
    return (
        f"Reliability is {'growing' if is_falling else 'getting worse'} now.",
        f"The failure rate has {'fallen' if is_falling else 'risen'} in the last "
        f"{analysis.timeline.format_duration(analysis.data.end - since)}. Over the whole test, the "
        f"Laplace test "
        f"finds {_TREND_PHRASES[overall_verdict]}.",
    )


def _describe_cycle_trend(
    analysis: AnalysisCache, since: float, is_falling: bool
) -> tuple[str, str]:
    """Return the headline and detail for a cycle whose bug rate has a trend from `since`.

    New code adds bugs, so the text describes the past and makes no prediction.
    """
    period_text = f"over the last {analysis.timeline.format_duration(analysis.data.end - since)}"
    if is_falling:
        return (
            "New bugs have slowed.",
            f"The rate fell {period_text}. While development goes on, a lull usually ends.",
        )
    return "New bugs have sped up.", f"The rate rose {period_text}, by more than chance."


def summarize_trend(analysis: AnalysisCache) -> Summary:
    """Return the trend summary that every page and the report show."""
    metrics, trend = [], analysis.trend
    if trend.verdict != "too few":
        mtbf_text = analysis.timeline.format_duration(compute_cumulative_mtbf(analysis.data)[1][-1])
        period_text = f"whole {_get_period_noun(analysis)}"
        metrics = [
            Metric(
                "Laplace factor",
                format_fixed(trend.statistic),
                f"{period_text}; a fall is below −1.96",
            ),
            Metric("p-value", format_p_value(trend.p_value), "two-sided"),
            Metric("Time per failure", mtbf_text, f"over the {period_text}"),
        ]
    return Summary(
        *_describe_trend(analysis), metrics, is_uncertain=bool(analysis.forecast.caution)
    )


def get_change_point(analysis: AnalysisCache) -> ChangePoint:
    """Return the cached change point test of the data."""
    return analysis.get_or_compute("change point", lambda: change_point(analysis.data))


def describe_change_point(analysis: AnalysisCache) -> str:
    """Return the time and size of the rate change. A change point must have been detected."""
    change, timeline = get_change_point(analysis), analysis.timeline
    return (
        f"The failure rate {'jumped' if change.verdict == 'rise' else 'dropped'} after "
        f"{timeline.format_time(change.time)}, from about "
        f"{format_number(change.rate_before, 2)} to "
        f"{format_number(change.rate_after, 2)} {timeline.per_unit_label}. If the product or the "
        f"testing changed "
        "then, the earlier failures say little about what is to come."
    )


def summarize_duane_fit(analysis: AnalysisCache, growth: Duane) -> Summary:
    """Return the shape, growth rate and demonstrated MTBF of the power law fit `growth`."""
    if growth.message:
        return Summary("The power law has no estimate here.", growth.message, is_uncertain=True)
    level, (min_growth_rate, max_growth_rate) = f"{growth.level:.0%}", growth.growth_rate_bounds
    low, high = growth.mtbf_bounds
    bounds_label = "bounds (Crow)" if growth.bounds_method == "Crow" else "bounds"
    metrics = [
        Metric(
            "Growth rate (1 − β)",
            format_fixed(growth.growth_rate),
            f"{level}: {format_fixed(min_growth_rate)} to {format_fixed(max_growth_rate)}",
        ),
        Metric(
            "Demonstrated MTBF",
            analysis.timeline.format_duration(growth.mtbf),
            f"{level} {bounds_label}: {format_confidence_interval(low, high)}",
        ),
    ]
    detail = (
        "The growth rate is the slope of the line, and is above 0 when failures thin out. The "
        "demonstrated MTBF is the power law's mean time between failures now."
    )
    headline = f"The shape β is {format_number(growth.beta)}."
    if not math.isnan(growth.corrected_beta):
        headline = f"{headline[:-1]}, or {format_number(growth.corrected_beta)} corrected for bias."
        corrected = analysis.timeline.format_duration(growth.corrected_mtbf)
        metrics.append(Metric("MTBF with corrected β", corrected, "the same bounds apply"))
    check, warnings = analysis.get_fit_check(growth.fit), []
    if check and check.p_value < POOR_FIT_P_VALUE:
        warnings.append(
            "The power law fits these data poorly, so its figures describe the whole test only "
            "roughly, and the bounds are too narrow."
        )
    return Summary(headline, detail, metrics, warnings)


_VERDICT_CELLS = {
    "growth": Cell("the rate falls", tone="good"),
    "decay": Cell("the rate rises", tone="warn"),
    "no trend": Cell("no evidence of a trend"),
    "no change": Cell("no evidence of a jump"),
    "too few": Cell("too little data", tone="quiet"),
}


def build_trend_test_table(analysis: AnalysisCache) -> Table:
    """Return a table of the Laplace, MIL-HDBK-189 and change point tests."""
    laplace, handbook_test, change = (
        analysis.trend,
        mil_hdbk_189(analysis.data),
        get_change_point(analysis),
    )
    freedom_text = f"{format_number(handbook_test.degrees_of_freedom)} degrees of freedom"

    def build_row(name: str, statistic: str, p: float, verdict: str) -> list[object]:
        finding = _VERDICT_CELLS.get(verdict) or Cell(
            f"a sudden {verdict} after {analysis.timeline.format_time(change.time)}", tone="warn"
        )
        return [
            name,
            finding,
            Cell(format_p_value(p), p),
            MISSING_TEXT if verdict == "too few" else statistic,
        ]

    rows = [
        build_row(
            "Laplace", f"u = {format_fixed(laplace.statistic)}", laplace.p_value, laplace.verdict
        ),
        build_row(
            "MIL-HDBK-189",
            f"χ² = {format_fixed(handbook_test.statistic)} on {freedom_text}",
            handbook_test.p_value,
            handbook_test.verdict,
        ),
        build_row(
            "Change point",
            f"the likeliest jump is × {format_number(change.ratio, 2)}",
            change.p_value,
            change.verdict,
        ),
    ]
    note = (
        "Laplace and MIL-HDBK-189 judge the whole test and take no account of bursts, so on bursty "
        "data they look more certain than they are. The verdict at the top allows for bursts, and "
        "goes by the latest clear trend."
    )
    return Table("Trend tests", ["Test", "Finding", "p-value", "Statistic"], rows, note)
