"""Expresses each supported function by the operations of an expression tree."""

import math
from collections.abc import Callable

from srgm_core.formulas.expression import ONE, ExpressionNode, make_number

_EULER_NODES = (ExpressionNode("name", value="e"), make_number(math.e))


def build_power(base: ExpressionNode, exponent: ExpressionNode) -> ExpressionNode:
    """Return the node of `base` ^ `exponent`, in which a base named e is Euler's number."""
    if base in _EULER_NODES:
        return ExpressionNode("exp", (exponent,))
    return ExpressionNode("^", (base, exponent))


def _build_logarithm(
    argument: ExpressionNode, base: ExpressionNode | None = None
) -> ExpressionNode:
    """Return the node of the logarithm of `argument` to `base`, by default the natural one."""
    natural = ExpressionNode("ln", (argument,))
    return natural if base is None else ExpressionNode("/", (natural, _build_logarithm(base)))


# The builder of each function, by its name and its number of arguments.
FUNCTION_BUILDERS: dict[tuple[str, int], Callable[..., ExpressionNode]] = {
    ("exp", 1): lambda x: ExpressionNode("exp", (x,)),
    ("expm1", 1): lambda x: ExpressionNode(
        "neg", (ExpressionNode("-", (ONE, ExpressionNode("exp", (x,)))),)
    ),
    ("ln", 1): _build_logarithm,
    ("log", 1): _build_logarithm,
    ("log1p", 1): lambda x: _build_logarithm(ExpressionNode("+", (ONE, x))),
    ("log2", 1): lambda x: _build_logarithm(x, make_number(2)),
    ("log10", 1): lambda x: _build_logarithm(x, make_number(10)),
    ("sqrt", 1): lambda x: build_power(x, make_number(1 / 2)),
    ("cbrt", 1): lambda x: build_power(x, make_number(1 / 3)),
    ("square", 1): lambda x: build_power(x, make_number(2)),
    ("pow", 2): build_power,
    ("power", 2): build_power,
}
