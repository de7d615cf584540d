"""Declares every setting under its name in URLs and project files.

These names are released: add to them, and never rename or remove one.
"""

import math
import sys
from typing import Any, get_args

from srgm_core.data import HistoryKind
from srgm_core.formulas.parser import MAX_CHARACTERS
from srgm_core.models.registry import MAX_SHAPE, MIN_SHAPE, MODELS
from srgm_ui.project.settings import defaults
from srgm_ui.project.settings.cost_inputs import (
    COST_INPUT_SETTINGS,
    COST_SETTING_NAMES,
    PRICE_INPUTS,
)
from srgm_ui.project.settings.setting import Setting, SettingScope
from srgm_ui.project.settings.simulation import is_simulation_record
from srgm_ui.project.settings.validators import (
    is_boolean,
    is_non_negative,
    is_positive,
    is_short_text,
    is_text,
    is_text_list,
    is_time_point,
    is_time_point_or_zero,
    is_trimmed_text,
    require_dict_of,
    require_int_range,
    require_list_of,
    require_one_of,
    require_range,
    require_record,
)

MAX_CUSTOM_MODELS = 8
MAX_CRITERIA, MAX_PINS, MAX_NEXT_FAILURES = 6, 3, 50
_CASE_LOG_RATIO = 1.2  # From Guo and Pan's case study.

SESSION, DATASET, PRICES = SettingScope.SESSION, SettingScope.DATASET, SettingScope.PRICES
SNAPSHOT, SELECTION, RELEASE = SettingScope.SNAPSHOT, SettingScope.SELECTION, SettingScope.RELEASE
INCREMENTS = SettingScope.INCREMENTS

_is_fit_method = require_one_of("mle", "lse")
_is_shape = require_range(MIN_SHAPE, MAX_SHAPE)
_is_risk = require_range(0.001, 0.499)
# A maximum count of open bugs or, with `days`, of new bugs in that window.
_is_count_criterion = require_record(
    {"most": require_int_range(0, 10**9), "severities": is_text_list, "days": is_positive}, "most"
)
_is_fraction_criterion = require_record({"fraction": require_range(0.01, 0.999)}, "fraction")


def _is_criterion(value: Any) -> bool:
    """Return whether `value` is a limit on a count or a minimum fraction found."""
    return _is_count_criterion(value) or _is_fraction_criterion(value)


def _is_pin(value: Any) -> bool:
    """Return whether `value` has all five prices, and both or neither of reliability and
    mission.
    """
    field_validators = {
        name: SETTINGS[name].validator for name in (*PRICE_INPUTS, "reliability", "mission")
    }
    if not require_record(field_validators, *COST_SETTING_NAMES)(value):
        return False
    return ("reliability" in value) == ("mission" in value)


def _is_formula_text(value: Any) -> bool:
    """Return whether `value` is a string within the length limit. The parser validates the rest."""
    return isinstance(value, str) and len(value) <= MAX_CHARACTERS


def _is_custom_model_name(value: Any) -> bool:
    """Return whether `value` is trimmed text of 1 to 40 characters."""
    return is_trimmed_text(value) and 0 < len(value) <= 40


_is_sweep_value, _is_parameter_mapping = (
    require_range(1e-290, 1e290),
    require_dict_of(require_range(-1e308, 1e308)),
)
_is_custom_model = require_record(
    {"name": _is_custom_model_name, "formula": _is_formula_text, "held": _is_parameter_mapping},
    "name",
    "formula",
)
_is_waiver = require_record(dict.fromkeys(("status", "severity", "planned"), is_text))
_CUSTOM_SHAPE_SETTINGS = ("shapes_typed", "shape_typed")  # Of the formula that is being swept.

# A project applies these in this order, and skips each one that is invalid for its data.
_SCOPE_SETTINGS = {
    "releases": Setting("Releases", is_text_list, SELECTION, []),
    "severities": Setting("Severities", is_text_list, SELECTION, []),
    "components": Setting("Components", is_text_list, SELECTION, []),
    "since": Setting("Start", is_time_point, SELECTION, ""),
    "clock": Setting("Clock", is_text, SELECTION, "", invalidates=("effort_pace",)),
    "cycle": Setting("Release in progress", is_trimmed_text, SELECTION, ""),
    "kept_start": Setting("Estimated start", is_time_point, SELECTION, ""),
    "counted": Setting("Bugs that you count", require_list_of(is_text, sys.maxsize), SELECTION, []),
    "counted_as": Setting(
        "Severities of counted bugs", require_dict_of(is_text, sys.maxsize), SELECTION, {}
    ),
    "count_serious": Setting("Count serious bugs outside the scope", is_boolean, SELECTION, False),
    "history": Setting(
        "Kind of history", require_one_of("", *get_args(HistoryKind)), SELECTION, ""
    ),
    # Only `Project.apply_range_end` applies it.
    "until": Setting("End of the range", is_time_point, DATASET, ""),
}
_MODEL_SETTINGS = {
    "method": Setting("Fitting method", _is_fit_method, SESSION, "mle"),
    "models": Setting("Models to show", is_text_list, DATASET),
    "band_model": Setting("Model with the band", is_text, DATASET),
    "contract_model": Setting("Contract's model", is_text, SESSION, ""),
    "target_percent": Setting("Percent to find", require_range(1, 99.9), SESSION, 95.0),
    "replay_time": Setting(
        "Replay", is_positive, SNAPSHOT, time_exponent=1, is_relative_to_start=True
    ),
    "next_failures": Setting("Next failures", require_int_range(1, MAX_NEXT_FAILURES), DATASET, 3),
    "target_mtbf": Setting(
        "Target MTBF", is_positive, SNAPSHOT, defaults.suggest_target_mtbf, time_exponent=1
    ),
    "predict_after": Setting("Start of past predictions", require_int_range(1, 10**12), SNAPSHOT),
    "formula": Setting("Formula", _is_formula_text, SESSION, "a(1 − e^(−b·t))^c"),
    "formula_held": Setting("Held parameters", _is_parameter_mapping, DATASET, {}),
    "formula_moved": Setting("Moved parameters", _is_parameter_mapping, SNAPSHOT, {}),
    "own_models": Setting(
        "Your models", require_list_of(_is_custom_model, MAX_CUSTOM_MODELS), SESSION, []
    ),
    "simulation": Setting("True curve", is_simulation_record, DATASET, is_in_url=False),
    "more_models": Setting("Published models", is_text_list, SESSION, []),
    "compared_sets": Setting("Data sets to compare", is_text_list, DATASET),
    "compared_models": Setting("Models to compare", is_text_list, SESSION),
    "sweep_model": Setting(
        "Model to sweep",
        is_text,
        SESSION,
        "type2-gumbel",
        invalidates=("sweep_parameter", *_CUSTOM_SHAPE_SETTINGS),
    ),
    "sweep_parameter": Setting(
        "Parameter to sweep", is_text, DATASET, invalidates=_CUSTOM_SHAPE_SETTINGS
    ),
    "shapes_typed": Setting("Values to compare", require_list_of(_is_sweep_value), DATASET),
    "shape_typed": Setting("Parameter", _is_sweep_value, DATASET),
    **{
        f"shapes_{name}": Setting(
            f"Values of {model.shape.symbol}", require_list_of(_is_shape), DATASET
        )
        for name, model in MODELS.items()
        if model.shape
    },
    **{
        f"shape_{name}": Setting(f"Shape {model.shape.symbol}", _is_shape, DATASET)
        for name, model in MODELS.items()
        if model.shape
    },
}
_COST_SETTINGS = {
    **COST_INPUT_SETTINGS,
    "ship_at": Setting(
        "Release line", is_time_point, DATASET, time_exponent=1, is_relative_to_start=True
    ),
    "use_target": Setting("Require a reliability", is_boolean, PRICES, False),
    "reliability": Setting("Target reliability", require_range(0.01, 0.9999), PRICES, 0.9),
    "mission": Setting(
        "Mission", is_positive, PRICES, defaults.suggest_mission_time, time_exponent=1
    ),
    "pins": Setting("Pins", require_list_of(_is_pin, MAX_PINS), PRICES, []),
    "currency": Setting("Currency", is_short_text, SESSION, ""),
    "cost_models": Setting("Models for the cost", is_text_list, DATASET),
    "cost_basis": Setting(
        "Judge the cost by",
        require_one_of("forecast", "models"),
        DATASET,
        defaults.suggest_cost_basis,
    ),
}
_FORECAST_SETTINGS = {
    "horizon": Setting(
        "Look ahead",
        is_positive,
        DATASET,
        defaults.suggest_horizon,
        time_exponent=1,
        invalidates=("forecast_until",),
    ),
    "forecast_until": Setting(
        "Forecast up to",
        is_time_point,
        DATASET,
        time_exponent=1,
        is_relative_to_start=True,
        invalidates=("horizon",),
    ),
    "at_most": Setting("Most failures", require_int_range(0, 10**15), SNAPSHOT),
    "target_rate": Setting(
        "Target rate", is_positive, SNAPSHOT, defaults.suggest_target_rate, time_exponent=-1
    ),
    "rewind": Setting(
        "Rewind to",
        is_positive,
        SNAPSHOT,
        defaults.suggest_hindcast_cutoff,
        time_exponent=1,
        is_relative_to_start=True,
    ),
    "backtest_cuts": Setting(
        "Forecasts to score", require_list_of(is_positive), SNAPSHOT, time_exponent=1
    ),
    "effort_name": Setting("Effort", is_text, DATASET, invalidates=("effort_pace",)),
    "effort_pace": Setting("Pace of effort", is_non_negative, DATASET, invalidates=("pace",)),
    "covariates": Setting("Efforts to use", is_text_list, DATASET),
    "covariate_model": Setting("Model of effort", is_text, DATASET, "goel-okumoto"),
    "budget": Setting("Budget of effort", is_positive, SNAPSHOT),
    "effort_costs": Setting("Prices of effort", require_dict_of(is_positive), DATASET, {}),
}
_READINESS_SETTINGS = {
    "release_date": Setting("Release date", is_time_point, RELEASE, "", is_relative_to_start=True),
    "criteria": Setting("Exit criteria", require_list_of(_is_criterion, MAX_CRITERIA), RELEASE, []),
    "criteria_from": Setting("Releases behind the criteria", is_text_list, RELEASE, []),
    "fix_pace": Setting("Pace of fixing", require_range(0.1, 10), RELEASE, 1.0),
    "left_out": Setting(
        "Bugs that you leave out", require_list_of(is_text, sys.maxsize), RELEASE, []
    ),
    "waivers": Setting("Waivers", require_dict_of(_is_waiver, sys.maxsize), RELEASE, {}),
    "accepted_warnings": Setting("Accepted warnings", is_text_list, RELEASE, []),
    "postponed": Setting("Postponed bugs", require_list_of(is_text, sys.maxsize), RELEASE, []),
    "hide_titles": Setting("Leave titles out of the report", is_boolean, SESSION, True),
    "slide_title": Setting("Title of the slide", is_text, RELEASE, "", is_in_url=False),
    "compare_groups": Setting("Groups to compare", is_text_list, DATASET),
}
_DEMONSTRATION_SETTINGS = {
    "demo_source": Setting("Test to judge", require_one_of("data", "quiet"), DATASET, "data"),
    "demo_mtbf": Setting("Target MTBF", is_positive, DATASET, time_exponent=1),
    "demo_start": Setting("Start of the demonstration", is_time_point_or_zero, DATASET, ""),
    # A failure-free test is entered by the user, with its own unit and target.
    "quiet_time": Setting("Time without a failure", is_positive),
    "quiet_mtbf": Setting("Target MTBF", is_positive),
    "quiet_unit": Setting("Unit", is_text, SESSION, "hours"),
    "demo_alpha": Setting("Risk that a good build fails", _is_risk),
    "demo_beta": Setting("Risk that a poor build passes", _is_risk),
    "demo_ratio": Setting("Discrimination ratio", require_range(1.1, 100)),
    "demo_failures": Setting("Failures allowed", require_int_range(0, 1000), SESSION, 0),
}
_PLANNING_SETTINGS = {
    "plan_source": Setting("Source of β and θ", is_text, SESSION, "typed"),
    "plan_solve": Setting("Solve for", is_text, SESSION, "units"),
    "plan_target": Setting("To estimate", is_text, SESSION, "failures"),
    "plan_criterion": Setting("Precision as", is_text, SESSION, defaults.suggest_plan_criterion),
    "beta": Setting("β", is_positive, SESSION, 1.263),
    "theta": Setting("θ", is_positive, SESSION, 0.00062),
    "time_1": Setting("Time 1", is_positive, SESSION, 200.0),
    "failures_1": Setting("Failures 1", is_positive, SESSION, 0.5),
    "time_2": Setting("Time 2", is_positive, SESSION, 400.0),
    "failures_2": Setting("Failures 2", is_positive, SESSION, 1.2),
    "duration": Setting("Test duration", is_positive, SESSION, defaults.suggest_plan_duration),
    "at": Setting("Time t", is_positive, SESSION, defaults.suggest_plan_time),
    "units": Setting("Systems", require_int_range(1, 10**9), SESSION, 50),
    "confidence": Setting("Confidence", require_range(0.5, 0.999), SESSION, 0.9),
    "within_percent": Setting("Within ± percent", is_positive, SESSION, 30.0),
    "within_factor": Setting(
        "Within a factor", is_positive, SESSION, math.exp(_CASE_LOG_RATIO / 2)
    ),
    "log_ratio": Setting("Log ratio", is_positive, SESSION, _CASE_LOG_RATIO),
    "signal_to_noise": Setting("Signal to noise", is_positive, SESSION, 3.0),
    "runs": Setting("Simulated tests", require_int_range(100, 100_000), SESSION, 5000),
    "seed": Setting("Seed", require_int_range(0, 10**9), SESSION, 0),
}
_INCREMENT_SETTINGS = {
    "increment_source": Setting("Increments", require_one_of("own", "sample"), INCREMENTS, "own"),
    "increment": Setting("Increment to predict", is_text, INCREMENTS),
    "increment_choice": Setting("Choose the metrics by", is_text, INCREMENTS, "cautious"),
    "metrics_for_a": Setting("Metrics for a", is_text_list, INCREMENTS),
    "metrics_for_b": Setting("Metrics for b", is_text_list, INCREMENTS),
    "increment_model": Setting("Model of increments", require_one_of("goel-okumoto", "delayed-s")),
    "increment_method": Setting("Fitting method of increments", _is_fit_method),
    "most_metrics": Setting("Most metrics", require_int_range(0, 6), SESSION, 3),
}
_VIEW_PREFIXES = ("trend", "models", "sweep", "cost", "plan", "forecast", "readiness", "demo")
_VIEW_SETTINGS = {
    **{f"{prefix}_view": Setting("View", is_text, is_view=True) for prefix in _VIEW_PREFIXES},
    "chart_extent": Setting("Extent of the chart", is_text, is_view=True),
    "cost_inputs": Setting("Sliders", is_text, is_view=True),
    "paper": Setting("Paper", is_text, is_view=True),
    "bug_list": Setting("List of bugs", is_text, is_view=True),
    "compare_by": Setting("Split by", is_text, is_view=True),
    "compare_axis": Setting("Line up by", is_text, is_view=True),
    "subset_order": Setting("Order of subsets", is_text, is_view=True),
    "whole_test": Setting("Show the whole test", is_boolean, SESSION, False, is_view=True),
}

SETTINGS: dict[str, Setting] = {
    **_SCOPE_SETTINGS,
    **_MODEL_SETTINGS,
    **_COST_SETTINGS,
    **_FORECAST_SETTINGS,
    **_READINESS_SETTINGS,
    **_DEMONSTRATION_SETTINGS,
    **_PLANNING_SETTINGS,
    **_INCREMENT_SETTINGS,
    **_VIEW_SETTINGS,
}
