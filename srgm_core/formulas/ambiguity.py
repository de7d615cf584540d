"""Detects notation that looks like a product of parameters but means something else."""

from collections.abc import Sequence

from srgm_core.formulas.symbols import (
    CLOSING_BRACKETS,
    LETTER_COMMANDS,
    UNSUPPORTED_FUNCTIONS,
    split_subscript,
)
from srgm_core.formulas.tokenizer import Token

# The letters that papers use for distribution, effort and mean value functions.
_FUNCTION_LETTERS = ("f", "g", "F", "G", "H", "W", "Λ")


def _list_outer_indices(tokens: Sequence[Token], start: int) -> list[int]:
    """Return the indices of the tokens from `start` to the end of the enclosing bracket.

    A nested bracket is represented by its opening token. The last index is that of the closing one.
    """
    indices, depth = [], 0
    for index in range(start, len(tokens)):
        kind = tokens[index].kind
        if depth == 0 or kind == "end":
            indices.append(index)
        depth += (kind in CLOSING_BRACKETS) - (kind in CLOSING_BRACKETS.values())
        if depth < 0:
            break
    return indices


def is_call(tokens: Sequence[Token], index: int) -> bool:
    """Return whether the name at `index` is applied to a bracket, as in W(t), and does not
    multiply it, as in a(1 − b).
    """
    name, start = tokens[index], index + 1
    if tokens[start].kind == "}" and index and tokens[index - 1].kind == "{":
        is_argument = tokens[index - 2].kind in ("^", "}", "function")
        if is_argument or tokens[start + 1].kind != "(":
            return False
        start += 1  # {\rm erf}(t)
    if not name.word or tokens[start].kind not in CLOSING_BRACKETS:
        return False
    stem = split_subscript(name.word.lstrip("\\"))[0]
    if UNSUPPORTED_FUNCTIONS.fullmatch(stem):
        return True
    if tokens[start].kind == "{":
        return False
    *content_indices, end = _list_outer_indices(tokens, start + 1)
    kinds = [tokens[content_index].kind for content_index in content_indices]
    if kinds in ([], ["name"]) or "," in kinds:
        return True
    stem = LETTER_COMMANDS.get(stem, stem)
    starts_with_one = tokens[start + 1].text in ("1", "1.0") and kinds[1:2] in (["-"], ["+"])
    if starts_with_one and tokens[start].kind == "[":
        return False
    if name.word == "gamma" and not (starts_with_one and kinds[1] == "-"):
        return True
    if len(stem) > 2 and stem.isascii() and stem != "pi":
        # A word can only be the leading coefficient, as in total(1 − e^(−bt)).
        is_leading = all(token.is_adjacent for token in tokens[1 : index + 1])
        return not (is_leading and starts_with_one and kinds[1] == "-")
    if starts_with_one or (tokens[end].kind != "end" and tokens[end + 1].kind == "^"):
        return False
    if stem in _FUNCTION_LETTERS:
        return True
    # Code writes every *, and a factor needs no brackets unless it is a sum.
    is_sum = "+" in kinds[1:] or "-" in kinds[1:]
    return tokens[index - 1].text == "*" or (name.is_adjacent and not is_sum)


def has_lost_exponent(tokens: Sequence[Token], index: int) -> bool:
    """Return whether the name at `index` is a power without its ^, as in "e−bt", "bt2" or "λtβ".

    Text that is copied from a PDF has no superscripts.
    """
    name, following = tokens[index], tokens[index + 1 :]
    if name.text in ("t2", "t3"):
        return name.is_adjacent
    if name.is_adjacent and name.text != "e" and tokens[index - 1].text == "t":
        # A product has its coefficients before t, and not on both sides of it.
        return tokens[index - 2].kind == "name" and following[0].kind != "^"
    if name.text != "e" or following[0].kind == "^" or tokens[index - 1].kind == "^":
        return False
    if following[0].kind in CLOSING_BRACKETS:
        return following[1].kind == "-"
    if following[0].kind != "-":
        return following[0].kind in ("name", "number") and following[1].text == "t"
    outer_indices = _list_outer_indices(tokens, index + 2)
    term_end = next((i for i in outer_indices if tokens[i].kind in ("+", "-")), outer_indices[-1])
    is_unspaced = following[0].position == name.position + 1 and following[0].text != "-"
    return is_unspaced or any(token.text in ("t", "t2") for token in tokens[index:term_end])
