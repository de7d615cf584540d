"""Detects the format of a date cell.

Cells that differ only in their digits have the same *shape*, such as 99/Mar/99 9:99 AM. Each shape
is parsed once, which gives the field positions for all its cells.
"""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import numpy as np
import pandas as pd

from srgm.reading.lexicon.matching import MONTH_NUMBERS, SegmentedText, normalize_text

Span = tuple[int, int]
DIGITS_TO_NINES = str.maketrans("012345678", "9" * 9)
MAX_DATE_LENGTH = 80

# Ambiguous abbreviations, such as CST, IST and BST, are omitted deliberately.
_ZONE_OFFSET_HOURS = {
    **{"z": 0, "utc": 0, "gmt": 0, "ut": 0, "wet": 0, "west": 1, "cet": 1, "mez": 1, "cest": 2},
    **{"mesz": 2, "eet": 2, "eest": 3, "msk": 3, "sgt": 8, "hkt": 8, "jst": 9, "kst": 9},
    **{"aest": 10, "aedt": 11, "nzst": 12, "nzdt": 13, "edt": -4, "est": -5, "cdt": -5},
    **{"mdt": -6, "mst": -7, "pdt": -7, "pst": -8},
}
_AMBIGUOUS_ZONES = ("cst", "ist", "bst", "ast")
_TIME_OF_DAY = re.compile(
    r"(?<!9)(?:(?P<before>오전|오후|午前|午後|上午|下午) ?)?"
    r"(?:(?P<hour>99?)(?:[:時시] ?|h)(?P<minute>99|9(?=[分분]))[分분]?"
    r"(?::99(?:[.,]9+)?| ?99?[秒초])?"
    r"|(?<=9{8}t)(?P<hour2>99)(?P<minute2>99)(?:99)?)"
    r"(?: ?(?P<after>[ap]\.? ?m\b\.?|오전|오후|午前|午後|上午|下午|öö|ös))?"
    r"(?: ?(?:utc|gmt)? ?(?P<sign>[-+])(?P<zone_hour>99?)(?::?(?P<zone_minute>99))?(?!9)"
    r"(?: ?[(\[][^()\[\]]*[)\]])?)?"
)


@dataclass(frozen=True)
class DateFormat:
    """The positions of the date and time fields in the cells of one shape.

    `fields` has one character for each of `number_spans`: y, m, d, w (ISO week), or ? if the order
    is ambiguous.
    """

    fields: str
    number_spans: tuple[Span, ...]
    month: int = 0
    time_spans: tuple[Span, Span] | None = None
    meridiem_hours: int | None = None  # 0 for AM, 12 for PM
    zone_hours: int | None = None
    utc_offset: tuple[int, Span, Span] | None = None


def normalize_width(cell: str) -> str:
    """Convert full-width digits and signs in `cell`, as in ２０２６／３／２, to ASCII."""
    return cell if cell.isascii() else unicodedata.normalize("NFKC", cell[: 2 * MAX_DATE_LENGTH])


def parse_month_name(name: str) -> int:
    """Return the number of the month that `name` denotes or abbreviates, or 0."""
    return MONTH_NUMBERS.get(normalize_text(name), 0)


def is_date(cell: str) -> bool:
    """Return whether `cell` has a date format, such as 2 Mar 2026. Digits alone never do."""
    if not 5 < len(cell) <= MAX_DATE_LENGTH or cell.isdigit():
        return False
    return detect_date_format(normalize_width(cell).translate(DIGITS_TO_NINES)) is not None


@lru_cache(4096)
def detect_date_format(shape: str) -> DateFormat | None:
    """Return the date format of `shape`, or None if it is not a date.

    >>> (detect_date_format("Mar 9, 9999").fields, detect_date_format("99/99/9999").fields,
    ...  detect_date_format("9.9"))
    ('dy', '??y', None)
    """
    text = shape.lower()
    if "99" not in text or len(text) != len(shape) or len(text) > MAX_DATE_LENGTH:
        return None
    time_spans = meridiem_hours = utc_offset = None
    if match := _TIME_OF_DAY.search(text):
        time_spans, meridiem_hours, utc_offset = (
            _get_time_spans(match),
            _parse_meridiem(match),
            _parse_utc_offset(match),
        )
        text = text[: match.start()] + " " * len(match[0]) + text[match.end() :]
    if week_match := re.fullmatch("(9999)[- ]?w(99?)", text):
        return DateFormat("yw", (week_match.span(1), week_match.span(2)))
    if re.search(r"[^\w\s,./()\[\]'-]|9,9{1,3}(?!9)", text):
        return None
    month_and_zone = _parse_month_and_zone(text, has_time=time_spans is not None)
    if month_and_zone is None:
        return None
    month, zone_hours = month_and_zone
    number_spans = _find_number_spans(text, month)
    fields = _infer_field_order(text, number_spans, month)
    return (
        DateFormat(fields, number_spans, month, time_spans, meridiem_hours, zone_hours, utc_offset)
        if fields
        else None
    )


def _get_time_spans(match: re.Match[str]) -> tuple[Span, Span]:
    """Return the spans of the hour and the minute in `match`, as in 14:30 or 20260315T1430."""
    if match["hour"]:
        return match.span("hour"), match.span("minute")
    return match.span("hour2"), match.span("minute2")


def _parse_meridiem(match: re.Match[str]) -> int | None:
    """Return the hours that AM or PM adds, as in "9:10 PM" or "오후 9:10", or None without
    either.
    """
    meridiem = match["before"] or match["after"]
    if not meridiem:
        return None
    return 12 if meridiem[0] == "p" or meridiem in ("오후", "午後", "下午", "ös") else 0


def _parse_utc_offset(match: re.Match[str]) -> tuple[int, Span, Span] | None:
    """Return the sign and the hour and minute spans of an offset such as +09:00, or None."""
    if not match["sign"]:
        return None
    return int(match["sign"] + "1"), match.span("zone_hour"), match.span("zone_minute")


def _parse_month_and_zone(text: str, *, has_time: bool) -> tuple[int, int | None] | None:
    """Return the month and the zone's offset in hours named in `text`, such as "Mon 9 Mar 9999
    CET".

    Return None if a token cannot be part of a date.
    """
    month, zone_hours = 0, None
    for token in map(normalize_text, re.findall(r"[^\W9_]+", text)):
        if has_time and (token in _ZONE_OFFSET_HOURS or token in _AMBIGUOUS_ZONES):
            zone_hours = _ZONE_OFFSET_HOURS.get(token)
        elif parse_month_name(token):
            if month:
                return None
            month = parse_month_name(token)
        elif not SegmentedText(token).matches_pattern("filler filler?"):
            return None
    return month, zone_hours


def _find_number_spans(text: str, month: int) -> tuple[Span, ...]:
    """Return the spans of the digit runs in `text`.

    A single run of eight, as in 20260315, gives three.
    """
    spans = tuple(match.span() for match in re.finditer("9+", text))
    if [end - start for start, end in spans] == [8] and not month:
        start = spans[0][0]
        return (start, start + 4), (start + 4, start + 6), (start + 6, start + 8)
    return spans


def _infer_field_order(text: str, spans: tuple[Span, ...], month: int) -> str | None:
    """Return the field code of each of `spans`, inferred from its digit count, or None.

    9999-99-99 is "ymd". 99/99/9999 is "??y", because only the whole column can distinguish day from
    month. In `size_codes`, n is one or two digits, and Y is four.
    """
    size_codes = "".join({1: "n", 2: "n", 4: "Y"}.get(end - start, "x") for start, end in spans)
    if size_codes.endswith("nn") and spans[-1][1] - spans[-1][0] == 1 and "Y" not in size_codes:
        size_codes = size_codes[:-1] + "d"  # One digit cannot be a year.
    if month:
        return {"nY": "dy", "Yn": "yd", "nn": "??", "Y": "y"}.get(size_codes)
    if len(size_codes) == 3 and re.match("9+[年년]", text):
        return "ymd" if "x" not in size_codes else None
    separators = [text[left[1] : right[0]].strip(" 月월") for left, right in pairwise(spans)]
    if len(separators) == 2 and (
        separators[0] != separators[1] or separators[0] not in ("-", "/", ".")
    ):
        are_adjacent = spans[0][1] == spans[1][0]  # 20260315
        return "ymd" if are_adjacent else None
    if size_codes in ("Yn", "nY"):
        month_match = re.fullmatch("9999(?:[-/]99?|[年년] ?99?[月월])|99?[-/]9999", text)
        return {"Yn": "ym", "nY": "my"}[size_codes] if month_match else None
    is_first_one_digit = bool(spans) and spans[0][1] - spans[0][0] == 1
    if size_codes == "nnd" and not is_first_one_digit:
        return "???"
    return {"Ynn": "ymd", "nnY": "??y", "nnn": "???"}.get(size_codes)


def format_long_date(day: np.datetime64) -> str:
    """Format `day` as in "1 February 2026"."""
    timestamp = pd.Timestamp(day)
    return f"{timestamp.day} {timestamp.month_name()} {timestamp.year}"
