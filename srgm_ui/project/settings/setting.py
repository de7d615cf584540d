"""The types that declare a setting."""

from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

from srgm_ui.project.settings.validators import Validator


class SettingScope(Enum):
    """What a setting applies to, which determines whether it is kept when the data change."""

    SESSION = auto()  # Applies to any data.
    DATASET = auto()  # Is in the data's unit, so it is reset for other data.
    PRICES = auto()  # Also applies to another of the user's files in the same unit.
    # Depends on the data's size, so it is reset for another scope or export.
    SNAPSHOT = auto()
    SELECTION = auto()  # Selects the subset of the data that every page analyses.
    RELEASE = auto()  # Defines when one release is ready.
    INCREMENTS = auto()  # Selects the increments or their metrics.


@dataclass(frozen=True)
class Setting:
    """The declaration of a setting. `label` names it on the Undo button and in notices.

    `default` is a value or a function of the project. None delegates it to the page, which uses its
    first option or one derived from a fit.
    """

    label: str
    validator: Validator
    scope: SettingScope = SettingScope.SESSION
    default: Any = None
    time_exponent: int = 0  # The exponent of the time unit in its value.
    is_relative_to_start: bool = False  # A numeric value is a time since the range's start.
    is_in_url: bool = True
    is_view: bool = False  # It only selects a view, so a change adds no undo step.
    invalidates: tuple[str, ...] = ()  # The settings that are reset when this one changes.
