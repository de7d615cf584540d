"""Formats results as strict JSON. The keys are released: only add to them."""

import json
import math
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from srgm import Bugs, FailureCounts, MinFractionFound
from srgm.tracker.bugs.labels import Mask
from srgm_core.data import FailureData
from srgm_ui.cli.gate import GateResult, list_resolving_flags, list_warning_flags
from srgm_ui.cli.text_output import list_check_warnings
from srgm_ui.features.convergence.summary import CurveEstimate
from srgm_ui.features.forecast.summary import get_horizon_days
from srgm_ui.features.readiness.summary import describe_criterion
from srgm_ui.features.readiness.tables import list_bug_ids, mask_serious_open_bugs
from srgm_ui.features.scope.unresolved_summary import describe_exclusion_reason
from srgm_ui.formatting.timeline import Timeline
from srgm_ui.project import Project, contract, exit_criteria
from srgm_ui.project.custom_models import get_extended_analysis
from srgm_ui.project.resolved_settings import get_fit_method, resolve_horizon

_RANGE_KEYS = ("low", "median", "high")
_INTERVAL_LEVEL = 0.9


def _replace_non_finite(value: Any) -> Any:
    """Return `value` with every nested non-finite float replaced by None."""
    if isinstance(value, dict):
        return {key: _replace_non_finite(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_replace_non_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _dump_document(project: Project, **sections: Any) -> str:
    """Return `sections` as JSON, with the data, scope and omitted bugs of `project`."""
    data, bugs, readiness_data = (
        project.data,
        project.bugs,
        exit_criteria.get_readiness_data(project),
    )
    data_fields = {
        "kind": "counts" if isinstance(data, FailureCounts) else "times",
        **{name: getattr(data, name) for name in ("total", "end", "unit", "notes", "warnings")},
        "start": data.calendar and data.calendar.start.isoformat(),
        "now": _to_iso_date(readiness_data, readiness_data.end),
    }
    scope = {name: value or None for name, value in project.scope._asdict().items()}
    sections["not_counted"] = bugs and _serialize_bug_ids(bugs.unfiltered, bugs.not_counted())
    sections["excluded"] = bugs and [
        {"id": row.id, "severity": row.severity, "reason": row.reason} for row in bugs.excluded
    ]
    return json.dumps(
        _replace_non_finite({"data": data_fields, "scope": scope, **sections}),
        indent=2,
        allow_nan=False,
    )


def _serialize_bug_ids(bugs: Bugs, mask: Mask) -> dict[str, Any]:
    """Return the count and the IDs of the `bugs` in `mask`."""
    return {"count": int(mask.sum()), "ids": list_bug_ids(bugs, mask)}


def _to_iso_date(data: FailureData | Bugs, time: float) -> str | None:
    """Return `time` on the axis of `data` as an ISO date, or None without dates."""
    return data.calendar.date_at(time).isoformat() if data.calendar else None


def _serialize_time_point(
    project: Project, data: FailureData | Bugs, time: float
) -> dict[str, Any]:
    """Return `time` on the axis of `data` as a log time and a date.

    Bugs are measured in days, so their time is converted to the unit of the project's counts.
    """
    day = _to_iso_date(data, time)
    if isinstance(data, Bugs):
        return {"time": float(project.calendar_time_data.time_of(day)), "date": day}
    return {"time": Timeline(data).to_log_time(time), "date": day}


def _serialize_range(values: Sequence[Any] | None) -> dict[str, Any] | None:
    """Return the low, median and high of `values` by name, or None without `values`."""
    return None if values is None else dict(zip(_RANGE_KEYS, values, strict=True))


def _serialize_predicted_time(project: Project, time: float | None) -> dict[str, Any] | None:
    """Return `time` as a log time and a date, or None if it is missing or beyond the horizon."""
    if time is None or not project.analysis.timeline.is_within_horizon(time):
        return None
    return _serialize_time_point(project, project.data, time)


def _serialize_contract(project: Project) -> dict[str, Any] | None:
    """Return the figures of the contract's model in `project`, or None if there is none."""
    if (fit := contract.find_contract_fit(project)) is None:
        return None
    estimate = CurveEstimate.from_fit(fit, contract.get_target_fraction(project))
    return {
        "model": fit.model,
        "status": fit.status,
        "total_faults": estimate and estimate.total,
        "fraction_found": estimate and estimate.fraction_found,
        "time_to_fraction": estimate and _serialize_predicted_time(project, estimate.target_time),
    }


def _serialize_convergence(project: Project) -> dict[str, Any]:
    """Return the remaining failures of `project`. There is no total unless it is converging."""
    convergence, target_fraction = (
        project.analysis.convergence,
        contract.get_target_fraction(project),
    )
    totals = target_times = None
    if times := convergence.predict_time_to_fraction(target_fraction):
        totals = convergence.total_failures
        target_times = [_serialize_predicted_time(project, time) for time in times]
    return {
        "is_converging": convergence.is_converging,
        "reason": convergence.reason,
        "until": _serialize_time_point(project, project.data, convergence.until),
        "level": _INTERVAL_LEVEL,
        "remaining_failures": _serialize_range(convergence.remaining_failures),
        "total_failures": _serialize_range(totals),
        "fraction_found": _serialize_range(convergence.fraction_found),
        "fraction": target_fraction,
        "time_to_fraction": _serialize_range(target_times),
        "contract": _serialize_contract(project),
    }


def format_fit_json(project: Project) -> str:
    """Return the JSON output of `srgm fit` for one data set."""
    analysis, method = get_extended_analysis(project), get_fit_method(project)
    score_names = ("log_likelihood", "aic", "bic", "mse", "r_squared")
    total_names = ("remaining_faults", "total_faults", "fraction_found")
    models = [
        {
            **{
                n: getattr(fit, n)
                for n in (
                    "model",
                    "status",
                    "became",
                    "message",
                    "params",
                    *score_names,
                    *total_names,
                )
            },
            **{name: getattr(fit, name) for name in ("standard_errors", "prr", "pp")},
            "fit_p_value": (check := analysis.get_fit_check(fit)) and check.p_value,
        }
        for fit in analysis.get_ranking(method)
    ]
    trend = {name: getattr(analysis.trend, name) for name in ("statistic", "p_value", "verdict")}
    convergence = _serialize_convergence(project)
    return _dump_document(
        project, trend=trend, method=method, models=models, convergence=convergence
    )


def format_comparison_json(
    datasets: Mapping[str, FailureData], table: pd.DataFrame, method: str
) -> str:
    """Return the JSON output of `srgm fit` for several `datasets`."""
    fits = json.loads(table.to_json(orient="records", double_precision=15))
    warnings = {name: list(data.warnings) for name, data in datasets.items()}
    return json.dumps({"method": method, "warnings": warnings, "fits": fits}, indent=2)


def format_forecast_json(project: Project) -> str:
    """Return the JSON output of `srgm forecast`."""
    forecast, data, horizon = project.analysis.forecast, project.data, resolve_horizon(project)
    until, open_bugs = data.end + horizon, None
    if exit_criteria.has_fix_data(project):
        source = exit_criteria.get_readiness_data(project)
        day = source.end + get_horizon_days(project)
        open_range = exit_criteria.forecast_open_bugs(project).open_bugs(day, _INTERVAL_LEVEL)
        open_bugs = {
            "now": exit_criteria.get_open_count(project),
            "date": _to_iso_date(source, day),
            **dict(zip(_RANGE_KEYS, open_range, strict=True)),
        }
    return _dump_document(
        project,
        within=horizon,
        until=_serialize_time_point(project, data, until),
        level=_INTERVAL_LEVEL,
        new_failures={
            **dict(zip(_RANGE_KEYS, forecast.new_failures(until, _INTERVAL_LEVEL), strict=True)),
            "mean": float(forecast.mean(until) - forecast.mean(data.end)),
        },
        convergence=_serialize_convergence(project),
        open_bugs=open_bugs,
        caution=forecast.reason,
    )


def format_check_json(project: Project, result: GateResult) -> str:
    """Return the JSON output of `srgm check`."""
    assessment, bugs = result.readiness, project.bugs
    data, confidence_time = assessment.data, assessment.first_time(result.confidence)
    criteria = []
    criterion_results = zip(
        assessment.criteria,
        assessment.counts_now,
        assessment.counts_then(),
        assessment.chances,
        strict=True,
    )
    for criterion, current_count, predicted_range, probability in criterion_results:
        days, ids = criterion.window, None
        if criterion.limits_open and bugs is not None:
            ids = list_bug_ids(
                bugs, bugs.is_open & bugs.mask_matching("severity", criterion.severities)
            )
        criteria.append(
            {
                "text": describe_criterion(assessment, criterion),
                "kind": criterion.kind,
                "most": criterion.count,
                "fraction": criterion.fraction if isinstance(criterion, MinFractionFound) else None,
                "days": data.calendar.to_days(days) if days and data.calendar else days,
                "severities": list(criterion.severities),
                "now": current_count,
                **dict(zip(_RANGE_KEYS, map(int, predicted_range), strict=True)),
                "chance": probability,
                "ids": ids,
            }
        )
    return _dump_document(
        project,
        passed=result.is_passed,
        verdict=result.verdict,
        chance=assessment.chance,
        chance_today=result.readiness_today and result.readiness_today.chance,
        chance_without_guesses=result.alternative.readiness.chance
        if result.alternative
        else assessment.chance,
        in_doubt=[
            {
                "id": bug.name,
                "severity": bug.severity,
                "reason": describe_exclusion_reason(bug),
                "flags": list_resolving_flags(project, bug),
            }
            for bug in (result.alternative.bugs if result.alternative else ())
        ],
        unaccepted_warnings=[
            {"text": warning, "flags": list_warning_flags(warning)} for warning in result.warnings
        ],
        confidence=result.confidence,
        at=_serialize_time_point(project, data, assessment.at),
        confidence_reached=None
        if confidence_time is None
        else _serialize_time_point(project, data, confidence_time),
        criteria=criteria,
        cautions=list_check_warnings(project, result),
        serious_open=bugs and _serialize_bug_ids(bugs, mask_serious_open_bugs(bugs)),
    )
