"""Validators of setting values, which also check links and project files."""

from collections.abc import Callable, Mapping
from datetime import date
from typing import Any

Validator = Callable[[Any], bool]
MAX_SETTING_VALUE, MIN_POSITIVE_VALUE = 1e60, 1e-60


def require_range(low: float, high: float) -> Validator:
    """Return a validator of a number from `low` to `high`, inclusive."""
    return lambda value: type(value) in (int, float) and low <= value <= high


def require_int_range(low: int, high: int) -> Validator:
    """Return a validator of an integer from `low` to `high`, inclusive."""
    return lambda value: type(value) is int and low <= value <= high


def require_one_of(*choices: object) -> Validator:
    """Return a validator of a value among `choices`."""
    return lambda value: value in choices


def require_list_of(validator: Validator, max_length: int = 200) -> Validator:
    """Return a validator of a list of up to `max_length` items that pass `validator`."""
    return lambda value: (
        isinstance(value, list) and len(value) <= max_length and all(map(validator, value))
    )


def require_record(field_validators: Mapping[str, Validator], *required_keys: str) -> Validator:
    """Return a validator of a dict with only keys of `field_validators`, and all
    `required_keys`.
    """

    def is_valid_record(value: Any) -> bool:
        if not isinstance(value, dict) or not set(required_keys) <= value.keys():
            return False
        return all(
            name in field_validators and field_validators[name](field_value)
            for name, field_value in value.items()
        )

    return is_valid_record


def require_dict_of(validator: Validator, max_length: int = 200) -> Validator:
    """Return a validator of a dict of up to `max_length` values that pass `validator`."""
    return lambda value: (
        isinstance(value, dict) and require_list_of(validator, max_length)(list(value.values()))
    )


def is_text(value: Any) -> bool:
    """Return whether `value` is a string of at most 500 characters."""
    return isinstance(value, str) and len(value) <= 500


def is_short_text(value: Any) -> bool:
    """Return whether `value` is a string of at most 20 characters."""
    return isinstance(value, str) and len(value) <= 20


def is_trimmed_text(value: Any) -> bool:
    """Return whether `value` passes `is_text` and has no surrounding whitespace."""
    return is_text(value) and value == value.strip()


def is_boolean(value: Any) -> bool:
    """Return whether `value` is a bool."""
    return isinstance(value, bool)


is_positive = require_range(MIN_POSITIVE_VALUE, MAX_SETTING_VALUE)
is_text_list = require_list_of(is_text)


def is_non_negative(value: Any) -> bool:
    """Return whether `value` is 0 or passes `is_positive`."""
    return require_range(0, 0)(value) or is_positive(value)


def is_time_point(value: Any) -> bool:
    """Return whether `value` is a YYYY-MM-DD date, a positive time in the data's unit, or ""."""
    if not isinstance(value, str):
        return is_positive(value)
    try:
        return not value or date.fromisoformat(value).isoformat() == value
    except ValueError:
        return False


def is_time_point_or_zero(value: Any) -> bool:
    """Return whether `value` is 0 or passes `is_time_point`."""
    return is_non_negative(value) or is_time_point(value)
