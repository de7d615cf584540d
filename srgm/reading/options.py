"""The reader's options, which override each decision that it would infer from the file."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from datetime import date, datetime
from numbers import Real
from typing import Any
from zoneinfo import ZoneInfo

from srgm_core.errors import DataError

LAYOUTS = {
    "times": "Failure times, counted from the start of testing",
    "gaps": "Times between failures",
    "counts": "Failures in each period",
    "cumulative-counts": "Running total of failures",
    "reports": "One dated row per failure",
    "intervals": "Length of each period, with its failures",
}
PERIOD_MARKS = {
    "single": "Just that day or period; those not listed had no failures",
    "working-day": "Just that day; days not listed had no testing",
    "end": "The end of a period that began after the row before",
    "start": "The start of a period that lasts until the next row",
}
# The marks that also apply to period numbers and to irregular dates.
BASIC_PERIOD_MARKS = {mark: PERIOD_MARKS[mark] for mark in ("single", "end", "start")}
GRID_ORDERS = {
    "across": "One list, row by row",
    "down": "One list, column by column",
    "table": "A table",
}
VALUE_MEANINGS = ("open", "closed", "postponed", "bug", "not a bug", "serious", "not serious")
SEPARATOR_ALIASES = {"comma": ",", "semicolon": ";", "tab": "\t", "\\t": "\t", "space": " "}


def _declare_option(help: str, choices: Iterable[str] = (), kind: str = "text") -> Any:
    """Return a dataclass field that defaults to None, with `help`, `choices` and `kind` as
    metadata.

    `kind` tells the command line how to parse the value: text, flag, list, filter or meaning.
    """
    choice_metadata = {"choices": tuple(choices)} if choices else {}
    return field(default=None, metadata={"help": help, "kind": kind, **choice_metadata})


@dataclass(frozen=True, kw_only=True)
class Options:
    """The keyword arguments of `read`. None means that the value is inferred from the file.

    `start` and `as_of` also accept a date, and store it as text.
    """

    encoding: str | None = _declare_option(
        "The text encoding, such as utf-8, cp1252, cp949 or cp932."
    )
    separator: str | None = _declare_option(
        "The character between cells, or one of: comma, semicolon, tab, space, none."
    )
    decimal: str | None = _declare_option("The decimal mark.", (".", ","))
    sheet: str | None = _declare_option("The name of the workbook's sheet to read.")
    data_set: str | None = _declare_option(
        "The name of the data set to read, where a file has several."
    )
    header_line: int | None = _declare_option(
        "The line that holds the column names; 0 if none does."
    )
    grid: str | None = _declare_option(
        "How to read a block of numbers that has no header.", GRID_ORDERS
    )
    layout: str | None = _declare_option("What the rows mean.", LAYOUTS)
    time_column: str | None = _declare_option("The column of times, gaps, periods or dates.")
    count_column: str | None = _declare_option("The column of failure counts or running totals.")
    system_column: str | None = _declare_option(
        "The column that names each row's system; empty text to treat all rows as one system."
    )
    end_column: str | None = _declare_option(
        "The column that gives or marks each system's end of observation; empty text for none."
    )
    start_column: str | None = _declare_option(
        "The column that gives each system's start of observation; empty text for none."
    )
    fixed_column: str | None = _declare_option(
        "The column of bugs' fix dates, or of the bugs fixed in each period; empty text for none."
    )
    open_at_start: int | None = _declare_option(
        "The number of bugs that were open before the first row of found and fixed counts."
    )
    planned_column: str | None = _declare_option(
        "The column of planned test effort, such as cases planned; empty text for none."
    )
    executed_column: str | None = _declare_option(
        "The effort column that holds what was executed of the plan; empty text for none."
    )
    status_column: str | None = _declare_option(
        "The column that says whether a bug is open or closed; empty text for none."
    )
    severity_column: str | None = _declare_option(
        "The column of bugs' severities; empty text for none."
    )
    release_column: str | None = _declare_option(
        "The column of bugs' releases; empty text for none."
    )
    target_column: str | None = _declare_option(
        "The column of the releases that bugs are planned for or fixed in; empty text for none."
    )
    component_column: str | None = _declare_option(
        "The column of bugs' components; empty text for none."
    )
    effort_columns: Sequence[str] | None = _declare_option(
        "The columns of test effort beside the counts, such as test hours.", kind="list"
    )
    effort_kind: str | None = _declare_option(
        "How the effort columns are written.", ("per-period", "running-total")
    )
    clock: str | None = _declare_option("The effort column to use as the clock, in place of time.")
    marks: str | None = _declare_option(
        "What the date or number beside a count stands for.", PERIOD_MARKS
    )
    date_order: str | None = _declare_option(
        "How to read a date such as 01/02/26.", ("day-first", "month-first", "year-first")
    )
    timezone: str | None = _declare_option(
        "The time zone whose days are counted, such as Asia/Seoul, for times that state a zone."
    )
    keep: Mapping[str, list[str]] | None = _declare_option(
        "The values to keep, by column. Naming a column lifts its default filter.", kind="filter"
    )
    drop: Mapping[str, list[str]] | None = _declare_option(
        "The values to leave out, by column, on top of the default filters.", kind="filter"
    )
    keep_all: bool | None = _declare_option(
        "Turn off the default filters, which leave out other work than bugs, duplicates, invalid "
        "reports and runs that passed.",
        kind="flag",
    )
    meanings: Mapping[str, Mapping[str, Any]] | None = _declare_option(
        f"What a column's values mean: {', '.join(VALUE_MEANINGS)}. Under the name order, the "
        "severities, worst first.",
        kind="meaning",
    )
    start: str | None = _declare_option("The first day of testing, as YYYY-MM-DD.")
    as_of: str | None = _declare_option("The last day observed, as YYYY-MM-DD.")
    period: str | None = _declare_option(
        "The period by which dated failures are counted.", ("day", "week", "working-day")
    )
    end: float | None = _declare_option("The end of observation, in the data's unit of time.")
    unit: str | None = _declare_option("The name of the unit of time, such as hours.")

    def __post_init__(self) -> None:
        for option in fields(self):
            value, choices = getattr(self, option.name), option.metadata.get("choices", ())
            if value is None:
                continue
            convert, expected = _CONVERTERS.get(option.name, (_validate_text, "text"))
            try:
                normalized = convert(value)
                if choices and normalized not in choices:
                    raise ValueError(f"value must be one of {choices}, not {value!r}.")
            except ValueError, TypeError, LookupError, OSError, OverflowError:
                expected = "one of " + ", ".join(map(repr, choices)) if choices else expected
                raise DataError(
                    f"{option.name} must be {expected}, not {value!r}.",
                    option.name,
                    [(choice, choice) for choice in choices],
                ) from None
            object.__setattr__(self, option.name, normalized)

    @classmethod
    def from_keywords(cls, keywords: Mapping[str, Any]) -> Options:
        """Create options from `keywords`, raising a DataError for an unknown name."""
        names = [option.name for option in fields(cls)]
        for name in keywords:
            if name not in names:
                raise DataError(f"There is no option {name!r}. The options: {', '.join(names)}.")
        return cls(**keywords)


def _validate_text(value: object) -> str:
    """Return `value` if it is a str, or raise TypeError."""
    if not isinstance(value, str):
        raise TypeError(f"value must be a str, not {value!r}.")
    return value


def _validate_encoding(value: str) -> str:
    """Return `value` if it names a text encoding, or raise LookupError."""
    "a".encode(value)
    return value


def _parse_separator(value: str) -> str:
    """Return the character that `value` is or names, or "none". Reject quotes, newlines and NUL."""
    separator = SEPARATOR_ALIASES.get(value, _validate_text(value))
    if separator != "none" and (len(separator) != 1 or separator in '"\r\n\0'):
        raise ValueError(f"value must be one separator character, not {value!r}.")
    return separator


def _parse_non_negative(value: object) -> float:
    """Convert `value` to a finite, non-negative float, or raise TypeError or ValueError."""
    if isinstance(value, bool) or not isinstance(value, Real | str):
        raise TypeError(f"value must be a number, not {value!r}.")
    if not 0 <= float(value) < math.inf:
        raise ValueError(f"value must be finite and 0 or more, not {value!r}.")
    return float(value)


def _parse_non_negative_integer(value: object) -> int:
    """Convert `value` to a non-negative integer, or raise TypeError or ValueError."""
    if not (number := _parse_non_negative(value)).is_integer():
        raise ValueError(f"value must be an integer, not {value!r}.")
    return int(number)


def _parse_iso_date(value: str | date) -> str:
    """Return the date or ISO 8601 text `value` as YYYY-MM-DD."""
    timestamp = datetime.fromisoformat(value if isinstance(value, str) else date.isoformat(value))
    return timestamp.date().isoformat()


def _validate_flag(value: object) -> bool:
    """Return `value` if it is a bool, or raise TypeError."""
    if not isinstance(value, bool):
        raise TypeError(f"value must be a bool, not {value!r}.")
    return value


def _parse_column_names(value: str | Iterable[str]) -> list[str]:
    """Return `value`, which is one column name or several, as a list."""
    return [value] if isinstance(value, str) else [_validate_text(name) for name in value]


def _parse_filters(value: object) -> dict[str, list[str]]:
    """Convert `value` to a dict from column names to lists of values as text."""
    if not isinstance(value, Mapping):
        raise TypeError(f"value must be a mapping, not {value!r}.")
    return {
        _validate_text(column): [cell_values]
        if isinstance(cell_values, str)
        else [str(item) for item in cell_values]
        for column, cell_values in value.items()
    }


def _parse_meanings(value: Any) -> dict[str, dict[str, Any]]:
    """Validate and normalize `value`, a mapping from columns to cell values to their meanings."""

    def parse_meaning(cell_value: object, raw_meaning: Any) -> Any:
        if cell_value == "order" and isinstance(raw_meaning, list | tuple):
            return [str(name).strip() for name in raw_meaning]
        return VALUE_MEANINGS[VALUE_MEANINGS.index(_validate_text(raw_meaning).strip().lower())]

    return {
        _validate_text(column): {
            str(cell_value): parse_meaning(cell_value, raw_meaning)
            for cell_value, raw_meaning in dict(column_meanings).items()
        }
        for column, column_meanings in dict(value).items()
    }


_CONVERTERS: Mapping[str, tuple[Any, str]] = {
    "encoding": (_validate_encoding, "the name of a text encoding"),
    "separator": (_parse_separator, "one character, or comma, semicolon, tab, space or none"),
    "header_line": (_parse_non_negative_integer, "a line number, or 0 for no header"),
    "open_at_start": (_parse_non_negative_integer, "a whole number that is not negative"),
    "timezone": (lambda name: ZoneInfo(name).key, "a time zone such as UTC or Europe/Berlin"),
    "keep": (_parse_filters, "a dict from column names to lists of values"),
    "drop": (_parse_filters, "a dict from column names to lists of values"),
    "meanings": (
        _parse_meanings,
        f"a dict from columns to values to one of: {', '.join(VALUE_MEANINGS)}",
    ),
    "keep_all": (_validate_flag, "True or False"),
    "effort_columns": (_parse_column_names, "a list of column names"),
    "start": (_parse_iso_date, "a date written as YYYY-MM-DD"),
    "as_of": (_parse_iso_date, "a date written as YYYY-MM-DD"),
    "end": (_parse_non_negative, "a number that is not negative"),
}
