"""The user's settings. Each is declared once, in `declarations` or `cost_inputs`."""

from srgm_ui.project.settings.cost_inputs import COST_FIELD_NAMES, COST_SETTING_NAMES, PRICE_INPUTS
from srgm_ui.project.settings.declarations import (
    MAX_CRITERIA,
    MAX_CUSTOM_MODELS,
    MAX_NEXT_FAILURES,
    MAX_PINS,
    SETTINGS,
)
from srgm_ui.project.settings.setting import SettingScope
from srgm_ui.project.settings.validators import MAX_SETTING_VALUE, MIN_POSITIVE_VALUE
from srgm_ui.project.settings.values import (
    Settings,
    decode_settings_query,
    encode_settings_query,
    filter_view_settings,
    is_valid_setting,
    list_setting_names,
    rescale_settings,
)

__all__ = [
    "COST_FIELD_NAMES",
    "COST_SETTING_NAMES",
    "MAX_CRITERIA",
    "MAX_CUSTOM_MODELS",
    "MAX_NEXT_FAILURES",
    "MAX_PINS",
    "MAX_SETTING_VALUE",
    "MIN_POSITIVE_VALUE",
    "PRICE_INPUTS",
    "SETTINGS",
    "SettingScope",
    "Settings",
    "decode_settings_query",
    "encode_settings_query",
    "filter_view_settings",
    "is_valid_setting",
    "list_setting_names",
    "rescale_settings",
]
