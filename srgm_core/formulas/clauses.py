"""Splits a formula into its equations and its constraints."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from srgm_core.formulas.errors import FormulaError
from srgm_core.formulas.markup import HAT
from srgm_core.formulas.symbols import FUNCTION_NAMES, LETTER_COMMANDS, normalize_name

_BRACKET = r"(?P<opening>[(\[{])|(?P<closing>[)\]}])"
_SEPARATOR = (
    r"[,;]|(?<![\w\\.])(?:where|with|and|for)\b"
    r"|\n(?=\s*(?:return\b|[\w\\ ]+(?:\([^()]*\))?\s*(?:=|<-)))"
)
_ASSIGNMENT = r":=|(?<![<>!=])=(?![=>])|(?<=\s)<-(?=\s)|≡|\\equiv"
_BRACKETED_CONSTRAINTS = re.compile(r"(?<=\s)\(([^()]*[<>≤≥][^()]*)\)(?=[\s.]*$)")
# The comma in "a>0,0<p<1" separates two constraints.
_DECIMAL_COMMA = re.compile(r"[0-9],[0-9](?![0-9.]*\s*(?:[<>≤≥]|\\[lg][et]))")
_NUMBER_LABEL = r"\(\s*[0-9]+(?:\.[0-9]+)*[a-d]?\s*\)"
_TRAILING_LABEL = re.compile(rf"(?:^|(?<=[\w)\]}}.])\s)\s*(?P<label>{_NUMBER_LABEL})\s*\.?\s*$")
_FUNCTION_END = re.compile(r"(?:exp|ln|log\w*|sqrt|cdot|times)\W{0,2}$", re.IGNORECASE)
_FUNCTION_HEADER = re.compile(
    r"""\s*(?:def\s+\w+\s*\((?P<def>[^()]*)\)\s*:
    |(?:\w+\s*(?:=|<-)\s*)?(?:lambda\s(?P<lambda>[\w\s,]*):|(?:@|function\s*)\((?P<other>[^()]*)\)))""",
    re.VERBOSE,
)
_KEYWORD = re.compile(r"\s*(?:return\b|(?:const|let|var|double|float)\s(?=.*=))")
_LEFT_SIDE = re.compile(
    rf"""[\s{HAT}]*\\?(?P<name>\w+(?:\s*_?\s*\{{[\w\s]+\}}|\s+_\w+)?)
    \s*(?:(?:\\?[(\[{{])(?P<arguments>.*?)\\?[)\]}}])?\s*""",
    re.VERBOSE | re.DOTALL,
)


class Span(NamedTuple):
    """The positions of a part of a formula, with an exclusive `end`."""

    start: int
    end: int


class Equation(NamedTuple):
    """An expression at `body`, with the normalized `name` and `arguments` of its left side."""

    name: str
    arguments: tuple[str, ...]
    body: Span
    position: int


class Clauses(NamedTuple):
    """The `equations` and `constraints` of a formula, and `notes` on the text that is ignored."""

    equations: list[Equation]
    constraints: list[Span]
    notes: list[str]


def _split_outside_brackets(plain_text: str, span: Span, separator: str) -> Iterator[Span]:
    """Yield the parts of `span` between the matches of `separator` that are in no bracket."""
    start, depth = span.start, 0
    for match in re.compile(f"{_BRACKET}|{separator}").finditer(plain_text, *span):
        if match["opening"] or match["closing"]:
            depth += 1 if match["opening"] else -1
        elif depth <= 0:
            yield Span(start, match.start())
            start = match.end()
    yield Span(start, span.end)


def _trim_clause(plain_text: str, span: Span, notes: list[str]) -> Span:
    """Return `span` without a keyword, an equation number, a final period and outer spaces."""
    keyword = _KEYWORD.match(plain_text, *span)
    start = keyword.end() if keyword else span.start
    clause = plain_text[start : span.end]
    label = _TRAILING_LABEL.search(clause)
    if label and not _FUNCTION_END.search(clause[: label.start()]):
        notes.append(f"“{label['label']}” is read as an equation number, and is ignored.")
        clause = clause[: label.start()]
    clause = clause.rstrip().removesuffix(".").rstrip()
    return Span(start + len(clause) - len(clause.lstrip()), start + len(clause))


def _parse_arguments(arguments: str) -> tuple[str, ...]:
    """Return the normalized names in `arguments`, which for E[N(t)] are those of N."""
    innermost = re.sub(r"^.*\((.*)\).*$", r"\1", arguments.replace(r"\mid", "|"))
    names = re.split("[,;|]", re.sub(rf"[\s\\{{}}{HAT}]", "", innermost))
    return tuple(normalize_name(name) for name in names if name)


def _is_plain_left_side(left_side: str) -> bool:
    """Return whether `left_side` is one name with its arguments, unlike ln(m) or m(t) − m(0)."""
    head = re.search(r"(\\?)([^\W\d_]+)", left_side)
    if not head or head[2] in FUNCTION_NAMES or re.search(r"\)[^()]*\(", left_side):
        return False
    return not head[1] or head[2] in LETTER_COMMANDS


def _parse_equation(text: str, plain_text: str, span: Span) -> Equation:
    """Return the equation at `span`. Of a chain such as m(t) = aF(t) = …, the last side counts."""
    *left_sides, body = _split_outside_brackets(plain_text, span, _ASSIGNMENT)
    if not left_sides or left_sides[0].start == left_sides[0].end:
        return Equation("", (), body, span.start)
    match = _LEFT_SIDE.fullmatch(plain_text, *left_sides[0])
    if not match or not _is_plain_left_side(match[0]):
        raise FormulaError("the left side must be a name, such as m(t).", text, span.start)
    name = normalize_name(re.sub(r"[\s{}]", "", match["name"]))
    return Equation(name, _parse_arguments(match["arguments"] or ""), body, span.start)


def split_clauses(text: str, plain_text: str) -> Clauses:
    """Return the clauses of `text`, whose `strip_markup` result is `plain_text`.

    There is at least one equation, though its body may be empty.
    """
    clauses = Clauses([], [], [])
    plain_text = _BRACKETED_CONSTRAINTS.sub(r";\1 ", plain_text)
    header = _FUNCTION_HEADER.match(plain_text)
    whole_span = Span(header.end() if header else 0, len(text))
    for untrimmed_span in _split_outside_brackets(plain_text, whole_span, _SEPARATOR):
        span = _trim_clause(plain_text, untrimmed_span, clauses.notes)
        clause = plain_text[span.start : span.end]
        if not clause:
            continue
        if span.start > 1 and _DECIMAL_COMMA.match(plain_text, span.start - 2):
            raise FormulaError("write a decimal point, not a comma.", text, span.start - 1)
        is_assignment = re.search(_ASSIGNMENT, clause) or "return" in text[slice(*untrimmed_span)]
        if is_assignment or not clauses.equations:
            clauses.equations.append(_parse_equation(text, plain_text, span))
        else:
            clauses.constraints.append(span)
    if not clauses.equations:
        clauses.equations.append(Equation("", (), Span(len(text), len(text)), 0))
    if header and not (result := clauses.equations[-1]).name:
        arguments = _parse_arguments("".join(header.groups("")))
        clauses.equations[-1] = result._replace(arguments=arguments)
    return clauses
