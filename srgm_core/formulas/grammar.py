"""Parses the tokens of one expression into a tree, by recursive descent."""

import math
from collections.abc import Sequence
from itertools import islice
from typing import Protocol

from srgm_core.formulas.ambiguity import has_lost_exponent, is_call
from srgm_core.formulas.errors import FormulaError
from srgm_core.formulas.expression import (
    ONE,
    ExpressionNode,
    compute_depth,
    iter_nodes,
    list_parameters,
    make_number,
)
from srgm_core.formulas.functions import FUNCTION_BUILDERS, build_power
from srgm_core.formulas.symbols import CLOSING_BRACKETS
from srgm_core.formulas.tokenizer import FUNCTION_HINT, Token

# Only nested helper definitions can reach `MAX_NODES`.
MAX_DEPTH, MAX_PARAMETERS, MAX_NODES = 30, 8, 1000
LOST_EXPONENT_HINT = "Text that is copied from a PDF loses the ^ of its exponents"
_ATOM_START_KINDS = ("number", "name", "function", *CLOSING_BRACKETS)


class Scope(Protocol):
    """The meaning of the names in one expression."""

    def is_function(self, tokens: Sequence[Token], index: int) -> bool:
        """Return whether the name at `index` of `tokens` calls a helper function."""

    def resolve_name(self, token: Token, arguments: Sequence[ExpressionNode]) -> ExpressionNode:
        """Return the expression of the name `token`, applied to `arguments` if there are any."""


class ExpressionParser:
    """The parser of the `tokens` of one expression in `text`. It appends messages to `notes`."""

    def __init__(self, text: str, tokens: Sequence[Token], scope: Scope, notes: list[str]) -> None:
        self._text, self._tokens, self._scope, self._notes = text, tokens, scope, notes
        self._index = self._nesting = 0

    def parse(self) -> ExpressionNode:
        """Return the tree of the whole expression."""
        tree = self._parse_sum()
        if (token := self._next_token).kind in CLOSING_BRACKETS.values():
            raise self._build_error(f"“{token.text}” closes no bracket.")
        if token.kind != "end":
            raise self._build_error(f"“{token.text}” cannot stand here.")
        return tree

    @property
    def _next_token(self) -> Token:
        return self._tokens[self._index]

    def _consume_token(self) -> Token:
        """Return the next token, and advance past it."""
        self._index += 1
        return self._tokens[self._index - 1]

    def _build_error(self, problem: str, token: Token | None = None) -> FormulaError:
        """Return an error that reports `problem` at `token`, by default the next one."""
        return FormulaError(problem, self._text, (token or self._next_token).position)

    def _check_limits(self, node: ExpressionNode) -> ExpressionNode:
        """Return `node`, after checking its size, its depth and its parameter count."""
        if any(islice(iter_nodes(node), MAX_NODES, None)):
            raise self._build_error(f"a formula may expand to at most {MAX_NODES} symbols.")
        if compute_depth(node) > MAX_DEPTH:
            raise self._build_error(f"a formula may be at most {MAX_DEPTH} operations deep.")
        # The placeholder of a helper's argument starts with #.
        if sum(name[0].isalpha() for name in list_parameters(node)) > MAX_PARAMETERS:
            raise self._build_error(f"a formula may have at most {MAX_PARAMETERS} parameters.")
        return node

    def _build_node(self, op: str, *operands: ExpressionNode) -> ExpressionNode:
        """Return the node of `op` and `operands`, if it is within the limits."""
        return self._check_limits(ExpressionNode(op, operands))

    def _parse_sum(self) -> ExpressionNode:
        """Parse terms joined by + and -."""
        node = self._parse_product()
        while self._next_token.kind in ("+", "-"):
            node = self._build_node(self._consume_token().kind, node, self._parse_product())
        return node

    def _parse_product(self) -> ExpressionNode:
        """Parse factors joined by *, / or implicit multiplication."""
        node, after_division = self._parse_unary(), False
        while self._next_token.kind in ("*", "/", *_ATOM_START_KINDS):
            kinds = [token.kind for token in self._tokens[self._index : self._index + 3]]
            if kinds[0] == "number" or kinds == ["(", "number", ")"]:
                raise self._build_error("a sign such as * or ^ is missing before this number.")
            if after_division and kinds[0] in _ATOM_START_KINDS:
                self._notes.append("A factor after a divisor multiplies the whole fraction.")
            op = self._consume_token().kind if kinds[0] in ("*", "/") else "*"
            after_division = op == "/"
            node = self._build_node(
                op, node, self._parse_adjacent_factors() if after_division else self._parse_unary()
            )
        return node

    def _parse_adjacent_factors(self) -> ExpressionNode:
        """Parse a factor and those in the same word: a/bt is a/(bt), and e^-bt is e^(-bt)."""
        node = self._parse_unary()
        while self._next_token.is_adjacent:
            node = self._build_node("*", node, self._parse_unary())
        return node

    def _parse_unary(self) -> ExpressionNode:
        """Parse a power with any leading signs."""
        self._nesting += 1
        if self._nesting > MAX_DEPTH:
            raise self._build_error(f"a formula may be at most {MAX_DEPTH} operations deep.")
        if self._next_token.kind in ("+", "-"):
            is_negative = self._consume_token().kind == "-"
            node = (
                self._build_node("neg", self._parse_unary()) if is_negative else self._parse_unary()
            )
        else:
            node = self._parse_power()
        self._nesting -= 1
        return node

    def _parse_power(self) -> ExpressionNode:
        """Parse an atom with an optional exponent."""
        base = self._parse_atom()
        if self._next_token.kind != "^":
            return base
        self._consume_token()
        is_unbracketed = self._next_token.kind not in CLOSING_BRACKETS
        exponent = self._parse_adjacent_factors()
        if is_unbracketed and self._next_token.kind in ("name", "/"):
            self._notes.append("An exponent without brackets ends with its first word or number.")
        return self._check_limits(build_power(base, exponent))

    def _parse_atom(self) -> ExpressionNode:
        """Parse a number, a name, a function call or a bracketed sum."""
        token = self._next_token
        if token.kind not in _ATOM_START_KINDS:
            found_text = "the formula ends" if token.kind == "end" else f"“{token.text}” stands"
            raise self._build_error(f"{found_text} where a number, a name or a bracket should be.")
        if token.kind == "name":
            return self._check_limits(self._parse_name())
        if token.kind == "function":
            return self._check_limits(self._parse_call())
        if token.kind == "number":
            if not math.isfinite(float(token.text)):
                raise self._build_error("this number is too large.")
            return make_number(float(self._consume_token().text))
        return self._parse_bracket(allows_list=False)[0]

    def _parse_bracket(self, allows_list: bool) -> list[ExpressionNode]:
        """Parse the sum in a bracket, or several with commas between them if `allows_list`."""
        opening, items = self._consume_token(), [self._parse_sum()]
        if self._next_token.kind == "over":
            self._consume_token()
            items = [self._build_node("/", items[0], self._parse_sum())]
        while allows_list and self._next_token.kind == ",":
            self._consume_token()
            items.append(self._parse_sum())
        if self._next_token.kind == "end":
            raise self._build_error(f"this “{opening.text}” is never closed.", opening)
        if self._next_token.kind != CLOSING_BRACKETS[opening.kind]:
            hint = " Write a decimal point, not a comma." if self._next_token.text == "," else ""
            raise self._build_error(f"“{CLOSING_BRACKETS[opening.kind]}” should stand here.{hint}")
        self._consume_token()
        return items

    def _parse_name(self) -> ExpressionNode:
        """Parse a name, with its arguments if it is a helper function."""
        index, token = self._index, self._consume_token()
        if self._scope.is_function(self._tokens, index):
            return self._scope.resolve_name(token, self._parse_bracket(allows_list=True))
        if has_lost_exponent(self._tokens, index):
            example = "e^(−b·t)" if token.text == "e" else f"t^{token.text.removeprefix('t')}"
            problem = f"an exponent has lost its ^. {LOST_EXPONENT_HINT}: write {example}."
            raise self._build_error(problem, token)
        if is_call(self._tokens, index):
            name = token.text if token.is_adjacent and token.text.isupper() else token.word
            problem = (
                f"there is no function “{name}”. {FUNCTION_HINT} Define yours after a comma, "
                f"as in “W(t) = …”, or write * for a product."
            )
            raise self._build_error(problem, token)
        if self._next_token.kind == "(" and token.word and token.text != "t":
            is_long_word = len(token.text) > 2 and token.word.isalpha()
            if is_long_word or self._tokens[index + 2].text not in ("1", "e"):
                self._notes.append(f"“{token.text}” is read as a parameter, and not as a function.")
        return self._scope.resolve_name(token, ())

    def _parse_call(self) -> ExpressionNode:
        """Parse a built-in function and its arguments."""
        token = self._consume_token()
        if token.text == "frac":
            return self._build_node("/", self._parse_group(token), self._parse_group(token))
        if self._text.startswith(r"\sqrt[", token.position):
            exponent = self._build_node("/", ONE, self._parse_group(token))
            return build_power(self._parse_group(token), exponent)
        if self._next_token.kind in CLOSING_BRACKETS:
            arguments = self._parse_bracket(allows_list=True)
        else:
            arguments = [self._parse_adjacent_factors()]
            if self._next_token.kind == "name":
                raise self._build_error(f"put the argument of “{token.text}” in brackets.", token)
        name = token.text
        if name == "log" and len(arguments) == 1:
            if self._text.lstrip().startswith("=") and self._text.startswith("LOG", token.position):
                name = "log10"
                self._notes.append("“LOG” is read as the logarithm to base 10, as in Excel.")
            else:
                self._notes.append("“log” is read as the natural logarithm.")
        if (name, len(arguments)) not in FUNCTION_BUILDERS:
            problem = f"“{name}” does not take {len(arguments)} argument"
            hint = "s. Write a decimal point, not a comma." if arguments[1:] else "."
            raise self._build_error(problem + hint, token)
        return FUNCTION_BUILDERS[name, len(arguments)](*arguments)

    def _parse_group(self, token: Token) -> ExpressionNode:
        """Parse an argument of the LaTeX command `token`, which must be in brackets."""
        if self._next_token.kind not in CLOSING_BRACKETS:
            raise self._build_error(f"“{token.text}” needs its two parts in brackets.")
        return self._parse_atom()
