"""Validates, rescales and serializes setting values. A project holds only the user's overrides."""

import contextlib
import json
from collections.abc import Mapping
from typing import Any

from srgm_ui.project.settings.declarations import SETTINGS
from srgm_ui.project.settings.setting import SettingScope

Settings = dict[str, Any]


def is_valid_setting(name: str, value: Any) -> bool:
    """Return whether `name` is a declared setting and `value` passes its validator."""
    return name in SETTINGS and SETTINGS[name].validator(value)


def list_setting_names(*scopes: SettingScope) -> list[str]:
    """Return the names of the settings in any of `scopes`, in declaration order."""
    return [name for name, setting in SETTINGS.items() if setting.scope in scopes]


def filter_view_settings(settings: Mapping[str, Any]) -> Settings:
    """Return those `settings` that only select a view."""
    return {name: value for name, value in settings.items() if SETTINGS[name].is_view}


def rescale_settings(settings: Mapping[str, Any], factor: float) -> Settings:
    """Convert `settings` to a new time unit, of which `factor` equal one old unit."""
    return {name: _rescale_value(name, value, factor) for name, value in settings.items()}


def _rescale_value(name: str, value: Any, factor: float) -> Any:
    """Convert `value` of the setting `name` by `factor`, unless the result would be invalid."""
    if name == "pins":
        return [rescale_settings(pin, factor) for pin in value]
    exponent = SETTINGS[name].time_exponent
    if not exponent or isinstance(value, str):  # A date does not depend on the unit.
        return value

    def scale_number(item: float) -> float:
        return float(f"{item * factor**exponent:.12g}")

    converted = (
        [scale_number(item) for item in value] if isinstance(value, list) else scale_number(value)
    )
    return converted if is_valid_setting(name, converted) else value


def encode_settings_query(settings: Mapping[str, Any]) -> dict[str, str]:
    """Return `settings` as URL query parameters, with non-string values as JSON."""
    return {
        name: value if isinstance(value, str) else json.dumps(value, separators=(",", ":"))
        for name, value in settings.items()
    }


def decode_settings_query(query: Mapping[str, str]) -> tuple[Settings, list[str]]:
    """Return the valid settings in the URL `query`, and the names of the invalid ones."""
    settings, rejected_names = {}, []
    for name in SETTINGS.keys() & query.keys():
        value: Any = query[name]
        if not is_valid_setting(name, value):
            with contextlib.suppress(ValueError, RecursionError):
                value = json.loads(value)
        if is_valid_setting(name, value) and SETTINGS[name].is_in_url:
            settings[name] = value
        else:
            rejected_names.append(name)
    return settings, sorted(rejected_names)
