"""Formats an expression tree as LaTeX, so that users can check how their text was parsed."""

import re

from srgm_core.formulas.expression import ExpressionNode
from srgm_core.formulas.symbols import LETTER_COMMANDS, split_subscript

_GREEK_COMMANDS = {letter: name for name, letter in LETTER_COMMANDS.items()} | {
    name: name for name in LETTER_COMMANDS
}
_ADDITIVE_OPERATORS = ("+", "-", "neg")


def _format_name(name: str) -> str:
    """Return the parameter `name` as LaTeX, with Greek letters and a subscript."""
    stem, subscript = split_subscript(name)
    if stem in _GREEK_COMMANDS:
        stem = f"\\{_GREEK_COMMANDS[stem]}"
    elif len(stem) > 1:
        stem = rf"\mathrm{{{stem}}}"
    return rf"{stem}_{{\mathrm{{{subscript.replace('_', ',')}}}}}" if subscript else stem


def _format_operand(node: ExpressionNode, *bracketed_ops: str) -> str:
    """Return `node` as LaTeX, in brackets if its operator is one of `bracketed_ops`."""
    return rf"\left({format_latex(node)}\right)" if node.op in bracketed_ops else format_latex(node)


def _format_product(left: ExpressionNode, right: ExpressionNode) -> str:
    """Return `left` × `right` as LaTeX, with a dot only before a digit."""
    right_text = _format_operand(right, *_ADDITIVE_OPERATORS)
    separator = r"\cdot " if right_text[0].isdigit() else r"\,"
    return _format_operand(left, "+", "-") + separator + right_text


def format_latex(node: ExpressionNode) -> str:
    """Return `node` as LaTeX. Of the user's text, it contains only letters and digits."""
    if node.op == "name":
        return _format_name(str(node.value))
    if node.op == "number":
        return re.sub(r"e\+?(-?)0*(\d+)", r"\\cdot 10^{\1\2}", f"{node.value:.10g}")
    left, right = node.operands[0], node.operands[-1]
    match node.op:
        case "+":
            return f"{format_latex(left)} + {_format_operand(right, 'neg')}"
        case "-":
            return f"{format_latex(left)} - {_format_operand(right, *_ADDITIVE_OPERATORS)}"
        case "neg":
            return f"-{_format_operand(left, *_ADDITIVE_OPERATORS)}"
        case "*":
            return _format_product(left, right)
        case "/":
            return rf"\frac{{{format_latex(left)}}}{{{format_latex(right)}}}"
        case "ln":
            return rf"\ln\left({format_latex(left)}\right)"
        case "exp":
            exponent = format_latex(left)
            is_tall = "^" in exponent or "frac" in exponent
            return rf"\exp\left({exponent}\right)" if is_tall else f"e^{{{exponent}}}"
    base = rf"\left({format_latex(left)}\right)" if left.operands else format_latex(left)
    return f"{{{base}}}^{{{format_latex(right)}}}"
