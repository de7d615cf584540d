"""Parses a formula into an expression tree and bounds. The text is never executed.

Python's parser has no implicit multiplication, and those of algebra systems call `eval`.
"""

from collections.abc import Sequence
from typing import NamedTuple

from srgm_core.formulas.bounds import parse_bounds
from srgm_core.formulas.clauses import Span, split_clauses
from srgm_core.formulas.errors import FormulaError
from srgm_core.formulas.expression import ExpressionNode, list_parameters
from srgm_core.formulas.markup import strip_markup
from srgm_core.formulas.scope import Definition, DefinitionScope, SymbolTable
from srgm_core.formulas.symbols import TIME_ALIASES, normalize_name
from srgm_core.formulas.tokenizer import Tokenizer
from srgm_core.models.custom import Bounds

MAX_CHARACTERS = 500


class ParsedFormula(NamedTuple):
    """The `tree` of m(t), `notes` on ambiguities, the stated `bounds`, and where m(t) stands."""

    tree: ExpressionNode
    notes: list[str]
    bounds: dict[str, Bounds]
    body: Span


def parse_formula(text: str) -> ParsedFormula:
    """Parse `text`, or raise a `FormulaError` at the first part that is not understood."""
    if len(text) > MAX_CHARACTERS:
        problem = f"a formula may have at most {MAX_CHARACTERS} characters."
        raise FormulaError(problem, text, MAX_CHARACTERS)
    plain_text = strip_markup(text)
    equations, constraints, notes = split_clauses(text, plain_text)
    defined_names = [equation.name for equation in equations] if equations[1:] else []
    tokenizer = Tokenizer(text, plain_text, defined_names, notes)
    definitions = [
        Definition(name, arguments, tokenizer.tokenize(*body), position)
        for name, arguments, body, position in equations
    ]
    main = _select_main_definition(definitions)
    helpers = [definition for definition in definitions if definition is not main]
    time_name = _select_time_name(text, main, helpers)
    if time_name != "t":
        notes.append(f"“{time_name}” is read as the time t.")
    table = SymbolTable(text, time_name, {helper.name: helper for helper in helpers}, notes)
    tree = DefinitionScope(table).parse_tokens(main.tokens)
    for helper in helpers:
        if helper.name not in table.helper_trees or table.helpers[helper.name] is not helper:
            raise FormulaError("the formula does not use this definition.", text, helper.position)
    parameters = list_parameters(tree)
    if "e" in parameters:
        notes.append("“e” has no exponent, so it is read as a parameter.")
    names = {normalize_name(name): name for name in parameters} | {time_name: "t"}
    bounds = parse_bounds(text, plain_text, constraints, names)
    body = Span(main.tokens[0].position, main.tokens[-1].position)
    return ParsedFormula(tree, list(dict.fromkeys(notes)), bounds, body)


def _select_main_definition(definitions: Sequence[Definition]) -> Definition:
    """Return the first of `definitions` that no other one uses, or else the first of all."""
    for candidate in definitions:
        others = (other for other in definitions if other is not candidate)
        if not any(candidate.name in other.used_names for other in others):
            return candidate
    return definitions[0]


def _select_time_name(text: str, main: Definition, helpers: Sequence[Definition]) -> str:
    """Return the name of the time: the argument of `main`, or t, or the only alias of t."""
    names = main.used_names.union(*(h.used_names - set(h.arguments) for h in helpers))
    names -= {helper.name for helper in helpers}
    arguments = [argument for argument in main.arguments if argument in names]
    if "t" in names:
        if len(main.arguments) == 1 and arguments not in ([], ["t"]):
            problem = f"both “{arguments[0]}” and “t” could be the time. Rename one of them."
            raise FormulaError(problem, text, main.position)
        return "t"
    aliases = [alias for alias in TIME_ALIASES if alias in names]
    candidates = [name for name in arguments if name in aliases][:1] or arguments[:1] or aliases
    if candidates[1:]:
        problem = (
            f"both “{candidates[0]}” and “{candidates[1]}” could be the time. "
            f"Name it on the left, as in m({candidates[0]}) = …"
        )
        raise FormulaError(problem, text, main.position)
    return candidates[0] if candidates else "t"
