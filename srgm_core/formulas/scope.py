"""Resolves the names of a formula: the time, the parameters and the helper definitions."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from srgm_core.formulas.errors import FormulaError
from srgm_core.formulas.expression import TIME, ExpressionNode, make_number, substitute_names
from srgm_core.formulas.grammar import ExpressionParser
from srgm_core.formulas.symbols import normalize_name
from srgm_core.formulas.tokenizer import Token

MAX_DEFINITION_DEPTH = 5


class Definition(NamedTuple):
    """An equation's normalized `name` and `arguments`, and the `tokens` of its right side."""

    name: str
    arguments: tuple[str, ...]
    tokens: Sequence[Token]
    position: int

    @property
    def used_names(self) -> set[str]:
        """The normalized names on the right side."""
        return {normalize_name(token.text) for token in self.tokens if token.kind == "name"}

    @property
    def placeholders(self) -> dict[str, str]:
        """A name for each argument that no parameter and no other definition can have."""
        return {argument: f"#{self.name}#{argument}" for argument in self.arguments}


@dataclass
class SymbolTable:
    """The names that all expressions of the formula `text` share.

    Attributes:
        text: The formula as it was entered.
        time_name: The normalized name of the time.
        helpers: The helper definitions by name.
        notes: Receives a message for each ambiguity.
        helper_trees: The tree of each helper that has been used.
        first_tokens: The first occurrence of each parameter, whose spelling becomes its name.
    """

    text: str
    time_name: str
    helpers: Mapping[str, Definition]
    notes: list[str]
    helper_trees: dict[str, ExpressionNode] = field(default_factory=dict)
    first_tokens: dict[str, Token] = field(default_factory=dict)


class DefinitionScope(NamedTuple):
    """The `Scope` of the last helper in `call_stack`, or of the main expression if it is empty."""

    table: SymbolTable
    call_stack: tuple[Definition, ...] = ()

    def parse_tokens(self, tokens: Sequence[Token]) -> ExpressionNode:
        """Return the tree of `tokens` in this scope."""
        return ExpressionParser(self.table.text, tokens, self, self.table.notes).parse()

    def is_function(self, tokens: Sequence[Token], index: int) -> bool:
        """Return whether the name at `index` of `tokens` calls a helper function."""
        helper = self.table.helpers.get(normalize_name(tokens[index].text))
        if not (helper and helper.arguments and tokens[index + 1].kind == "("):
            return False
        # After a(t) = a(1 + bt), the name is a function in a(t) and a parameter in a(1 + bt).
        has_simple_argument = [token.kind for token in tokens[index + 3 : index + 4]] == [")"]
        return has_simple_argument or helper.name not in helper.used_names

    def resolve_name(self, token: Token, arguments: Sequence[ExpressionNode]) -> ExpressionNode:
        """Return the expression of the name `token`, applied to `arguments` if there are any."""
        name = normalize_name(token.text)
        if self.call_stack and not arguments and name in self.call_stack[-1].arguments:
            return ExpressionNode("name", value=self.call_stack[-1].placeholders[name])
        if helper := self.table.helpers.get(name):
            is_coefficient = helper.arguments and not arguments and name in helper.used_names
            if not is_coefficient:
                return self._expand_helper(helper, token, arguments)
        if name == self.table.time_name:
            return TIME
        if name in ("pi", "π"):
            return make_number(math.pi)
        first_token = self.table.first_tokens.setdefault(name, token)
        if first_token.has_hat != token.has_hat:
            problem = f"“{token.text}” occurs both with and without a hat. Rename one of them."
            raise FormulaError(problem, self.table.text, token.position)
        return ExpressionNode("name", value=first_token.text)

    def _expand_helper(
        self, helper: Definition, token: Token, arguments: Sequence[ExpressionNode]
    ) -> ExpressionNode:
        """Return the right side of `helper`, which `token` names, applied to `arguments`."""
        problem = ""
        if helper in self.call_stack:
            problem = f"“{token.text}” is defined in terms of itself."
        elif len(self.call_stack) >= MAX_DEFINITION_DEPTH:
            problem = f"definitions may be nested at most {MAX_DEFINITION_DEPTH} deep."
        elif len(arguments) != len(helper.arguments):
            problem = f"“{token.text}” is defined as {token.text}({', '.join(helper.arguments)})."
        if problem:
            raise FormulaError(problem, self.table.text, token.position)
        trees = self.table.helper_trees
        if helper.name not in trees:
            scope = DefinitionScope(self.table, (*self.call_stack, helper))
            trees[helper.name] = scope.parse_tokens(helper.tokens)
        replacements = dict(zip(helper.placeholders.values(), arguments, strict=False))
        return substitute_names(trees[helper.name], replacements)
