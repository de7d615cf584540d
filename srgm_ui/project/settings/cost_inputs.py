"""Declares the inputs of a cost what-if. Each price comes from its term in `srgm_core.cost`."""

from dataclasses import fields
from typing import NamedTuple

from srgm_core.cost import TERMS, Costs, CostTerm
from srgm_ui.project.settings import defaults
from srgm_ui.project.settings.setting import Setting, SettingScope
from srgm_ui.project.settings.validators import is_non_negative, is_time_point, require_range

# The papers' five parameters. Every pin holds them; any other input is optional in a pin.
COST_SETTING_NAMES = ("initial", "per_time", "per_test_fix", "per_field_fix", "field_life")
COST_FIELD_NAMES = tuple(field.name for field in fields(Costs))
# Any other price defaults to 0.
_EXAMPLE_PRICES = {
    "initial": 5.0,
    "per_time": defaults.suggest_testing_cost,
    "per_test_fix": 1.5,
    "per_field_fix": 10.0,
}
# Any other input is listed after these.
_DISPLAY_ORDER = (
    "per_field_fix",
    "per_time",
    "per_test_fix",
    "field_life",
    "initial",
    "deadline",
    "per_time_late",
    "pace",
    "cost_budget",
)


class CostInput(NamedTuple):
    """An input of a cost what-if. In `label`, {unit} and {units} stand for the unit of time."""

    label: str
    setting: Setting
    is_money: bool = False


def _declare_price(term: CostTerm) -> CostInput:
    """Return the input for the price of `term`."""
    setting = Setting(
        term.short_label,
        is_non_negative,
        SettingScope.PRICES,
        _EXAMPLE_PRICES.get(term.price, 0.0),
        time_exponent=-1 if term.is_per_time else 0,
    )
    return CostInput(term.label, setting, is_money=True)


_INPUTS = {
    **{term.price: _declare_price(term) for term in TERMS},
    "field_life": CostInput(
        "Life in the field, in {units} (t′)",
        Setting(
            "t′", is_non_negative, SettingScope.PRICES, defaults.suggest_field_life, time_exponent=1
        ),
    ),
    "deadline": CostInput(
        "Deadline",
        Setting(
            "Deadline",
            is_time_point,
            SettingScope.DATASET,
            time_exponent=1,
            is_relative_to_start=True,
        ),
    ),
    "pace": CostInput(
        "Pace of testing",
        Setting(
            "Pace",
            require_range(0.001, 1000),
            SettingScope.DATASET,
            1.0,
            invalidates=("effort_pace",),
        ),
    ),
    "cost_budget": CostInput(
        "Budget still to spend",
        Setting("Budget", is_non_negative, SettingScope.DATASET, 0.0),
        is_money=True,
    ),
}
PRICE_INPUTS = {name: _INPUTS[name] for name in (*_DISPLAY_ORDER, *_INPUTS)}
# A field of `Costs` that has no term or input raises KeyError here, on import.
COST_INPUT_SETTINGS = {name: _INPUTS[name].setting for name in (*COST_FIELD_NAMES, "cost_budget")}
