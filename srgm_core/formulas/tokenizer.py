"""Splits an expression, as written in papers or in code, into numbers, names and operators."""

import math
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from srgm_core.formulas.errors import FormulaError
from srgm_core.formulas.markup import HAT
from srgm_core.formulas.symbols import (
    CODE_FUNCTION_NAMES,
    FUNCTION_COMMANDS,
    FUNCTION_NAMES,
    GREEK_LETTERS,
    LETTER_COMMANDS,
    LETTER_PATTERN,
    MATH_MODULES,
    OPERATOR_ALIASES,
    RESERVED_WORDS,
    UNSUPPORTED_FUNCTIONS,
    normalize_name,
)

NUMBER_PATTERN = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_SUPERSCRIPT_DIGITS = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")
_OPERATOR_PATTERN = "|".join(
    re.escape(operator) + "(?:(?<![a-z])|(?![A-Za-z]))"  # \over is no prefix of \overline
    for operator in [*OPERATOR_ALIASES, *"-+*/^()[]{},"]
)
_TOKEN = re.compile(
    rf"""(?P<space>\s+)
    |(?P<number>[0-9]+\.0(?=[fFdD]\b)|{NUMBER_PATTERN})(?:(?<=\.0)[fFdD]\b)?
    |(?P<raised>⁻?[⁰¹²³⁴⁵⁶⁷⁸⁹]+)
    |(?P<operator>{_OPERATOR_PATTERN})
    |(?P<root>√)
    |(?P<excel_pi>PI\(\))
    |(?P<cell>\$[A-Z]{{1,3}}\$[0-9]+)
    |(?P<code_function>(?i:{"|".join(CODE_FUNCTION_NAMES)}))(?=\s*\()
    |(?P<qualified>[A-Za-z]\w*(?:(?:\.|::|\$)[A-Za-z]\w*)+)
    |(?P<hat>{HAT}\s*)?(?:\\(?P<command>[A-Za-z]+)|(?P<word>{LETTER_PATTERN}+))
     (?P<subscript>[0-9₀-₉]+|\s*_\s*\{{\s*[A-Za-z0-9]+\s*\}}|_[0-9]+(?=t(?![A-Za-z])|e\^)
       |(?:\s*_\s*[A-Za-z0-9]+)+)?""",
    re.VERBOSE,
)
_INDEX = re.compile(r"""\(\s*([0-9]+)\s*\)|\[\s*([0-9]+)\s*\]|\[\[([0-9]+)\]\]|\[["'](\w+)["']\]""")
_LOGARITHMS = {"log_e": "ln", "log_2": "log2", "log_10": "log10"}
_CONSTANTS = {"e": math.e, "pi": math.pi}
_RESERVED_NAMES = sorted([*GREEK_LETTERS, *FUNCTION_NAMES, "pi"], key=len, reverse=True)
_FACTOR_NAME = re.compile(f"{'|'.join(_RESERVED_NAMES)}|.")
FUNCTION_HINT = "There are exp, ln, log, log10, sqrt and pow."


class Token(NamedTuple):
    """A token whose `kind` is "number", "name", "function", "end" or the operator itself.

    `is_adjacent` is True if it was written in one word with the previous token. `word` is the whole
    word that a name was written in, or empty if the name has an index and so cannot be a function.
    """

    kind: str
    text: str
    position: int
    is_adjacent: bool = False
    word: str = ""
    has_hat: bool = False


def _split_word(word: str, subscript: str, following_text: str) -> list[str]:
    """Split `word` into factors if it is a short product, as "bt" is; "rate" stays one name."""
    factors = _FACTOR_NAME.findall(word)
    single_letters = [factor for factor in factors if len(factor) == 1]
    has_exponent = following_text.lstrip().startswith("^") or following_text.startswith("−")
    ends_in_call = factors[-1] in FUNCTION_NAMES or (factors[-1] == "e" and has_exponent)
    is_product = len(word) <= 2 or not word.isascii() or set(single_letters) <= {"t"}
    is_product |= (
        len(single_letters) <= 3 and len(factors) <= 3 and (ends_in_call or factors[-1] == "t")
    )
    if subscript.startswith("_") and len(word) > 2 and word.isascii():
        is_product = False
    if _INDEX.match(following_text) and not ends_in_call:
        is_product = False
    return factors if is_product else [word]


@dataclass
class Tokenizer:
    """The tokenizer of one formula.

    Attributes:
        text: The formula as it was entered, for error messages.
        plain_text: The result of `strip_markup` for `text`.
        defined_names: The normalized names of its helper definitions, which are never split.
        notes: Receives a message for each ambiguous word.
    """

    text: str
    plain_text: str
    defined_names: Collection[str] = ()
    notes: list[str] = field(default_factory=list)

    def tokenize(self, start: int, end: int) -> list[Token]:
        """Return the tokens from position `start` to `end`, followed by an "end" token."""
        tokens: list[Token] = []
        position = start
        while position < end:
            if not (match := _TOKEN.match(self.plain_text, position, end)):
                problem = f"“{self.text[position]}” cannot stand in a formula."
                raise FormulaError(problem, self.text, position)
            position = match.end()
            if match["space"]:
                continue
            tokens += self._convert_match(match)
            index = _INDEX.match(self.plain_text, position, end)
            if index and self._is_indexable(tokens[-1]):
                name = f"{tokens[-1].text}_{''.join(index.groups(''))}"
                self.notes.append(f"“{match[0]}{index[0]}” is read as the parameter {name}.")
                tokens[-1], position = tokens[-1]._replace(text=name, word=""), index.end()
        return [*tokens, Token("end", "", end)]

    def _is_indexable(self, token: Token) -> bool:
        """Return whether `token` can be the name of an array of parameters."""
        return (
            token.kind == "name"
            and token.text not in ("t", "e", "pi", "π", "gamma")
            and normalize_name(token.text) not in self.defined_names
            and not UNSUPPORTED_FUNCTIONS.fullmatch(token.text)
        )

    def _convert_match(self, match: re.Match[str]) -> Iterator[Token]:
        """Yield the tokens of one `match` of the token pattern."""
        position = match.start()
        if match["number"]:
            yield Token("number", match["number"], position)
        elif match["raised"]:
            yield Token("^", "^", position)
            yield Token("number", match[0].translate(_SUPERSCRIPT_DIGITS), position)
        elif match["operator"]:
            yield Token(OPERATOR_ALIASES.get(match[0], match[0]), match[0], position)
        elif match["root"]:
            yield Token("function", "sqrt", position)
        elif match["excel_pi"]:
            yield Token("number", repr(math.pi), position)
        elif match["cell"]:
            yield Token("name", match[0].replace("$", ""), position)
        elif match["code_function"]:
            yield Token("function", match[0].lower(), position)
        elif match["qualified"]:
            yield self._convert_qualified_name(match)
        else:
            yield from self._convert_word(match)

    def _convert_qualified_name(self, match: re.Match[str]) -> Token:
        """Return the token of a name such as `np.exp`, `Math.PI` or `fit.size`."""
        *qualifiers, member = re.split(r"\.|::|\$", match[0])
        owner, position = ".".join(qualifiers).lower(), match.start()
        if owner in MATH_MODULES:
            if member.lower() in _CONSTANTS:
                return Token("number", repr(_CONSTANTS[member.lower()]), position)
            if member.lower() in (*FUNCTION_NAMES, *CODE_FUNCTION_NAMES):
                return Token("function", member.lower(), position)
        if owner in MATH_MODULES or match.string[match.end() :].lstrip().startswith("("):
            problem = f"there is no function “{match[0]}”. {FUNCTION_HINT}"
            raise FormulaError(problem, self.text, position)
        if owner in ("self", "this"):
            return Token("name", member, position, word=match[0])
        if member in ("t", "e") or max(map(len, [*qualifiers, member])) <= 2:
            problem = f"“{match[0]}” could be one name or a product. Write * for a product."
            raise FormulaError(problem, self.text, position)
        return Token("name", "_".join([*qualifiers, member]), position, word=match[0])

    def _convert_word(self, match: re.Match[str]) -> Iterator[Token]:
        """Yield the name and function tokens of the word or LaTeX command in `match`."""
        subscript = re.sub(r"[{}\s]", "", match["subscript"] or "")
        command, following_text = match["command"], match.string[match.end() : match.endpos]
        word = command or match["word"]
        position = match.start("command") - 1 if command else match.start("word")
        if command and command not in (*LETTER_COMMANDS, *FUNCTION_COMMANDS, "pi"):
            problem = f"the LaTeX command “\\{command}” is not supported."
            raise FormulaError(problem, self.text, position)
        if word + subscript in RESERVED_WORDS:
            raise FormulaError(f"“{word}” cannot stand in a formula.", self.text, position)
        precedes_bracket = following_text.lstrip().startswith("(")
        if word + subscript in _LOGARITHMS and (command or precedes_bracket):
            yield Token("function", _LOGARITHMS[word + subscript], position)
            return
        is_function_name = word.lower() in FUNCTION_NAMES or UNSUPPORTED_FUNCTIONS.fullmatch(word)
        if command:
            factors = [FUNCTION_COMMANDS.get(command, command)]
        elif normalize_name(word + subscript) in self.defined_names or (
            is_function_name and precedes_bracket
        ):
            factors = [word]
        else:
            factors = _split_word(word, subscript, following_text)
        if subscript and factors[-1] in FUNCTION_NAMES and (command or subscript[0] != "_"):
            problem = f"there is no function “{word}{subscript}”. {FUNCTION_HINT}"
            raise FormulaError(problem, self.text, position)
        factors[-1] += subscript
        if factors[1:]:
            self.notes.append(f"“{word}{subscript}” is read as {' · '.join(factors)}.")
        whole_word = ("\\" if command else "") + word + subscript
        for factor_index, factor in enumerate(factors):
            if factor.lower() in FUNCTION_NAMES:
                yield Token("function", factor.lower(), position, factor_index > 0)
            else:
                has_hat = bool(match["hat"]) and factor_index == 0
                yield Token("name", factor, position, factor_index > 0, whole_word, has_hat)
            position += len(factor)
