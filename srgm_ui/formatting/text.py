"""Formats numbers, lists and Markdown text for display."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence

MISSING_TEXT = "–"
FIT_METHOD_LABELS = {"mle": "Maximum likelihood", "lse": "Least squares"}
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_MARKUP_PATTERN = re.compile(
    r"""
    [\\`*\[\]<>$~&|]        # anywhere
    | (?<![^\W_])_ | _(?![^\W_])  # an underscore, except inside a word
    | :(?=\w)               # a directive, such as :red
    | ^[-+\#]               # a list, a rule or a heading
    """,
    re.VERBOSE,
)
_LIST_NUMBER_PATTERN = re.compile(r"^(\d+)([.)](?: |$))")
_ROUND_MANTISSAS = (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8)


def format_number(value: float | None, digits: int = 3) -> str:
    """Format `value` to about `digits` significant digits, and never as "nan" or "inf".

    >>> (format_number(91208.4), format_number(0.30899), format_number(-3.48e-5),
    ...  format_number(float("inf")))
    ('91,208', '0.309', '−3.48×10⁻⁵', '–')
    """
    if value is None or not math.isfinite(value):
        return MISSING_TEXT
    if value == 0:
        return "0"
    if 1e-4 <= abs(value) < 1e9:
        decimals = max(digits - 1 - math.floor(math.log10(abs(value))), 0)
        formatted = f"{value:,.{decimals}f}"
        formatted = formatted.rstrip("0").rstrip(".") if decimals else formatted
        return formatted.replace("-", "−")
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    return (
        f"{format_number(float(mantissa), digits)}×10{str(int(exponent)).translate(_SUPERSCRIPTS)}"
    )


def format_fixed(value: float | None, decimals: int = 2) -> str:
    """Format `value` with exactly `decimals` decimals, so that a column's values are comparable."""
    if value is None or not abs(value) < 1e9:
        return format_number(value)
    return f"{round(value, decimals) + 0.0:,.{decimals}f}".replace("-", "−")


def format_probability(probability: float) -> str:
    """Format `probability` as a percentage that never rounds to 0% or 100%."""
    if math.isnan(probability):
        return MISSING_TEXT
    return (
        "under 1%"
        if probability < 0.01
        else "over 99%"
        if probability > 0.99
        else f"{probability:.0%}"
    )


def format_p_value(value: float) -> str:
    """Format `value` with three decimals, or as "< 0.001"."""
    return "< 0.001" if value < 0.001 else format_fixed(value, 3)


def singularize_unit(unit: str) -> str:
    """Return `unit` without its plural "s"."""
    return unit[:-1] if re.search("[a-z]{2}[^s]s$", unit) else unit


def format_quantity(amount: float, plural_unit: str) -> str:
    """Format `amount` with `plural_unit`, which is made singular for 1."""
    formatted = format_number(amount)
    return f"{formatted} {singularize_unit(plural_unit) if formatted == '1' else plural_unit}"


def format_list(items: Sequence[str]) -> str:
    """Join `items` as "a, b and c"."""
    return " and ".join([", ".join(items[:-1]), items[-1]] if len(items) > 1 else items)


def capitalize_first(text: str) -> str:
    """Return `text` with its first character in upper case, and the rest unchanged."""
    return text[:1].upper() + text[1:]


def format_alternatives(items: Sequence[str]) -> str:
    """Join `items` as "a, b or c"."""
    return " or ".join([", ".join(items[:-1]), items[-1]] if len(items) > 1 else items)


def is_currency_symbol(currency: str) -> bool:
    """Return whether `currency` is a single character other than a letter."""
    return len(currency) == 1 and not currency.isalpha()


def format_money(amount: float, currency: str, digits: int = 3) -> str:
    """Format `amount` with a `currency` symbol before it, or a currency name after it.

    >>> format_money(1200, "€"), format_money(1200, "person-hours"), format_money(1200, "")
    ('€1,200', '1,200 person-hours', '1,200')
    """
    if is_currency_symbol(currency):
        formatted = format_number(abs(amount), digits)
        padding = "0" if re.search(r"\.\d$", formatted) else ""
        return f"{'−' if amount < 0 else ''}{currency}{formatted}{padding}"
    return f"{format_number(amount, digits)} {currency}".strip()


def list_round_numbers(low: float, high: float) -> list[float]:
    """Return the round numbers from `low` to `high`, ten per decade."""
    exponents = range(math.floor(math.log10(low)), math.floor(math.log10(high)) + 1)
    values = (
        float(f"{mantissa}e{exponent}") for exponent in exponents for mantissa in _ROUND_MANTISSAS
    )
    return [value for value in values if low <= value <= high]


def find_nearest_round_number(value: float) -> float:
    """Return the round number nearest to `value` on a log scale, as a default for an input."""
    return min(
        list_round_numbers(value / 2, value * 2),
        key=lambda candidate: abs(math.log(candidate / value)),
    )


def fill_placeholders(sentences: Iterable[str], values: Mapping[str, str]) -> str:
    """Join `sentences`, and replace each `{name}` that `values` has.

    Unlike `str.format`, this leaves other braces, as in a user's text, unchanged.
    """
    text = " ".join(filter(None, sentences))
    return re.sub(r"\{(\w+)\}", lambda match: values.get(match[1], match[0]), text)


def escape_markdown(text: str) -> str:
    r"""Escape `text` so that Markdown renders it literally.

    Only potential markup is escaped, since a label is also its input's name for screen readers.

    >>> print(escape_markdown("Shape (β), in test_hours"), escape_markdown("1. *a* [b](c)"))
    Shape (β), in test_hours 1\. \*a\* \[b\](c)
    """
    # Links, emoji and icons are recognised after unescaping, so a word joiner (U+2060) splits them.
    text = re.sub(
        r"(:(?=//|[\w+/-]+:)|www(?=\.)|@|<(?=[-=])|-(?=[->])|[>~](?==))",
        "\\1\u2060",
        text,
        flags=re.I,
    )
    escaped = _MARKUP_PATTERN.sub(r"\\\g<0>", " ".join(text.split()))
    return _LIST_NUMBER_PATTERN.sub(r"\1\\\2", escaped)
