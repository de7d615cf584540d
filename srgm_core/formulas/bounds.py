"""Parses the constraints of a formula into the bounds of its parameters."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence

from srgm_core.formulas.clauses import Span
from srgm_core.formulas.errors import FormulaError
from srgm_core.formulas.markup import HAT
from srgm_core.formulas.symbols import normalize_name
from srgm_core.formulas.tokenizer import NUMBER_PATTERN
from srgm_core.models.custom import Bounds

_NUMBER = rf"[-+]?(?:inf|{NUMBER_PATTERN})"
_NAME = r"(?P<name>[^\W\d][\w.]*(?:\(\d+\)|\[\d+\])?)"
# In order. Strict and inclusive bounds are not distinguished.
_REPLACEMENTS = {
    r"\\infty|∞": "inf",
    r"\\l(eqslant|eq?|t)(?![A-Za-z])|<=|[≤⩽]": "<",
    r"\\g(eqslant|eq?|t)(?![A-Za-z])|>=|[≥⩾]": ">",
    r"\\in(?![A-Za-z])": "∈",
    "[−–]": "-",
    rf"[\s\\{{}}{HAT}]": "",
}
_CONSTRAINT_FORMS = [
    re.compile(rf"(?:(?P<low>{_NUMBER})<)?{_NAME}(?:<(?P<high>{_NUMBER}))?"),
    re.compile(rf"(?:(?P<high>{_NUMBER})>)?{_NAME}(?:>(?P<low>{_NUMBER}))?"),
    re.compile(rf"{_NAME}∈[(\[](?P<low>{_NUMBER}),(?P<high>{_NUMBER})[)\]]"),
]
_SYNTAX_HINT = "a bound should read like 0 < p < 1, or c > -1."


def _match_constraint(text: str, plain_text: str, span: Span) -> re.Match[str]:
    """Return the `name`, `low` and `high` of the constraint at `span`, which may lack bounds."""
    constraint = plain_text[span.start : span.end]
    for pattern, replacement in _REPLACEMENTS.items():
        constraint = re.sub(pattern, replacement, constraint)
    for form in _CONSTRAINT_FORMS:
        if match := form.fullmatch(constraint):
            return match
    raise FormulaError(_SYNTAX_HINT, text, span.start)


def _iter_constraints(
    text: str, plain_text: str, spans: Sequence[Span]
) -> Iterator[tuple[str, str | None, str | None, int]]:
    """Yield the name, lower bound, upper bound and position of each name in `spans`.

    The names of a list share its bounds, as in "a, b > 0" and "0 < p, q < 1".
    """
    matches = [_match_constraint(text, plain_text, span) for span in spans]
    pending: list[tuple[re.Match[str], Span]] = []
    for match, span in zip(matches, spans, strict=True):
        starts_with_name, ends_with_name = (
            match.start("name") == 0,
            match.end("name") == match.end(),
        )
        pending.append((match, span))
        if ends_with_name and starts_with_name:
            continue
        if ends_with_name and text[span.end :].lstrip().startswith(","):
            following = matches[spans.index(span) + 1 :]
            if following and following[0].start("name") == 0 and ">" not in following[0][0]:
                continue
        first = pending[0][0]
        low, high = first["low"] or match["low"], first["high"] or match["high"]
        for member, member_span in pending:
            yield member["name"], low, high, member_span.start
        pending = []
    if pending:
        raise FormulaError(_SYNTAX_HINT, text, pending[-1][1].start)


def parse_bounds(
    text: str, plain_text: str, spans: Sequence[Span], names: Mapping[str, str]
) -> dict[str, Bounds]:
    """Return the bounds that the constraints at `spans` give. "p < 1" keeps p positive.

    `names` maps each normalized name to its parameter, or to "t" if it is the time.
    """
    lows: dict[str, float] = {}
    highs: dict[str, float] = {}
    bounds: dict[str, Bounds] = {}
    for spelling, low_text, high_text, position in _iter_constraints(text, plain_text, spans):
        name = names.get(normalize_name(re.sub(r"[.(\[]", "_", spelling.rstrip(")]"))))
        if name is None:
            raise FormulaError(f"the formula has no parameter “{spelling}”.", text, position)
        if low_text:
            lows[name] = max(float(low_text), lows.get(name, -math.inf))
        if high_text:
            highs[name] = min(float(high_text), highs.get(name, math.inf))
        high = highs.get(name, math.inf)
        low = lows.get(name, 0.0 if high > 0 else -math.inf)
        if not low < high:
            raise FormulaError("the lower bound must lie below the upper one.", text, position)
        if name != "t":
            bounds[name] = (low, high)
        elif low > 0 or high < math.inf:
            raise FormulaError("the formula must hold for all times from 0 on.", text, position)
    return bounds
