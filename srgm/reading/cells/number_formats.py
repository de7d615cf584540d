"""Recognizes numbers and durations in a cell."""

import re
import unicodedata

import numpy as np

from srgm.reading.lexicon.column_roles import parse_time_unit


def _compile_number_pattern(decimal: str, group: str) -> re.Pattern[str]:
    """Return a pattern for numbers with optional digit grouping, as in 1,234,567, 1'234 or
    12,34,567.
    """
    grouped = rf"[1-9]\d{{0,2}}(?:(?:[{group} '’]\d{{3}})+|(?:{group}\d\d)+{group}\d{{3}})"
    digits = rf"(?:\d++|{grouped})(?:{decimal}\d*+)?|{decimal}\d++"
    return re.compile(rf"[-+]?(?:{digits})(?:[eE][-+]?\d++)?", re.ASCII)


NUMBER_PATTERNS = {
    ".": _compile_number_pattern(r"\.", ","),
    ",": _compile_number_pattern(",", r"\."),
}
# 30:15:00, "1 day, 6:15:00", "1 d 6:15", or the ISO 8601 form P1DT6H15M.
DURATION_PATTERN = re.compile(
    r"(?:(\d{1,9}) ?d(?:ays?)?,? |(?=.*:.*:))(\d{1,9}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?"
    r"|P(?=.*\d)(?:(\d{1,9})D)?(?:T(?:(\d{1,9})H)?(?:(\d{1,9})M)?(?:(\d{1,15}(?:\.\d+)?)S)?)?",
    re.ASCII,
)
_CENSORED_TIME = re.compile(r"[(\[](\d[\d.,]*)[)\]]|(\d[\d.,]*)[+*]")
_NUMBER_WITH_UNIT = re.compile(
    r"([^\W\d]{1,12})?\.? ?([-+]?\d[\d.,' ]{0,30}?) ?([^\W\d]{1,12})?\.?"
)


def normalize_number(cell: str) -> str:
    """Return `cell` with ASCII digits and signs. A censored time, (25) or 25+, becomes -25."""
    if not (cell.isascii() or re.search("[²³¹⁰-₉]", cell)):
        cell = unicodedata.normalize("NFKC", cell).replace("−", "-")
    if cell.endswith((")", "]", "+", "*")) and (match := _CENSORED_TIME.fullmatch(cell)):
        return f"-{match[1] or match[2]}"
    return cell.removeprefix("'")


def split_unit(cell: str) -> tuple[str, str | None]:
    """Split `cell`, such as "12 h" or "Week 3", into its number and unit, or return it
    with None.
    """
    match = _NUMBER_WITH_UNIT.fullmatch(cell)
    if (
        match
        and bool(match[1]) != bool(match[3])
        and (unit := parse_time_unit(match[1] or match[3]))
    ):
        is_label = match[1] and unit in ("seconds", "hours")  # S2 is a sprint, H2 half a year.
        return (cell, None) if is_label else (match[2], unit)
    return cell, None


def is_number(cell: str) -> bool:
    """Return whether `cell` is a number with either decimal mark, such as 1.234,5 or 12 h or
    30:15:00.
    """
    if len(cell) > 400:
        return False
    text = split_unit(normalize_number(cell))[0]
    return any(pattern.fullmatch(text) for pattern in (*NUMBER_PATTERNS.values(), DURATION_PATTERN))


def parse_duration_hours(cell: str) -> float:
    """Return the duration in `cell` in hours, or NaN if it is not a duration."""
    if not (match := DURATION_PATTERN.fullmatch(cell)):
        return np.nan
    parts = match.groups("0")
    days, hours, minutes, seconds = map(float, parts[4:] if cell[0] == "P" else parts[:4])
    return 24 * days + hours + minutes / 60 + seconds / 3600
