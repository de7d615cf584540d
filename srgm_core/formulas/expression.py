"""The expression tree of a formula, and symbolic operations on it."""

from collections.abc import Collection, Iterator, Mapping
from typing import NamedTuple


class ExpressionNode(NamedTuple):
    """`op` is "number" or "name", with a `value`; or one of + - * / ^ neg exp ln, with
    `operands`.
    """

    op: str
    operands: tuple[ExpressionNode, ...] = ()
    value: float | str = 0.0


def make_number(value: float) -> ExpressionNode:
    """Return the node of the constant `value`."""
    return ExpressionNode("number", value=float(value))


ZERO, ONE, TIME = make_number(0), make_number(1), ExpressionNode("name", value="t")


def iter_nodes(node: ExpressionNode) -> Iterator[ExpressionNode]:
    """Yield `node` and all its descendants, in pre-order."""
    yield node
    for operand in node.operands:
        yield from iter_nodes(operand)


def compute_depth(node: ExpressionNode) -> int:
    """Return the number of levels in the tree `node`."""
    return 1 + max(map(compute_depth, node.operands), default=0)


def list_parameters(node: ExpressionNode) -> list[str]:
    """Return the parameter names in `node`, in order of first occurrence."""
    names = (str(leaf.value) for leaf in iter_nodes(node) if leaf.op == "name" and leaf != TIME)
    return list(dict.fromkeys(names))


def has_time(node: ExpressionNode) -> bool:
    """Return whether `node` depends on the time t."""
    return TIME in iter_nodes(node)


def _add(left: ExpressionNode, right: ExpressionNode) -> ExpressionNode:
    """Return the node of `left` + `right`, simplified if either is 0."""
    if ZERO in (left, right):
        return right if left == ZERO else left
    return ExpressionNode("+", (left, right))


def _negate(node: ExpressionNode) -> ExpressionNode:
    """Return the node of −`node`, simplified if it is 0."""
    return node if node == ZERO else ExpressionNode("neg", (node,))


def _multiply(left: ExpressionNode, right: ExpressionNode) -> ExpressionNode:
    """Return the node of `left` × `right`, simplified if either is 0 or 1."""
    if ZERO in (left, right):
        return ZERO
    if ONE in (left, right):
        return right if left == ONE else left
    return ExpressionNode("*", (left, right))


def _divide(numerator: ExpressionNode, denominator: ExpressionNode) -> ExpressionNode:
    """Return the node of `numerator` / `denominator`, simplified if `numerator` is 0."""
    return numerator if numerator == ZERO else ExpressionNode("/", (numerator, denominator))


def differentiate(node: ExpressionNode) -> ExpressionNode:
    """Return the derivative of `node` with respect to time."""
    if not node.operands:
        return ONE if node == TIME else ZERO
    left, right = node.operands[0], node.operands[-1]
    derivatives = [differentiate(operand) for operand in node.operands]
    match node.op:
        case "+":
            return _add(*derivatives)
        case "-":
            return _add(derivatives[0], _negate(derivatives[1]))
        case "neg":
            return _negate(derivatives[0])
        case "*":
            return _add(_multiply(derivatives[0], right), _multiply(left, derivatives[1]))
        case "/":
            return _divide(_add(derivatives[0], _negate(_multiply(node, derivatives[1]))), right)
        case "exp":
            return _multiply(node, derivatives[0])
        case "ln":
            return _divide(derivatives[0], left)
    reduced_power = ExpressionNode("^", (left, ExpressionNode("-", (right, ONE))))
    base_term = _multiply(_multiply(right, reduced_power), derivatives[0])
    return _add(
        base_term, _multiply(_multiply(node, ExpressionNode("ln", (left,))), derivatives[1])
    )


def drop_constant_terms(node: ExpressionNode) -> ExpressionNode:
    """Return `node` without additive constants, which avoids cancellation in the far tail."""
    if not has_time(node):
        return ZERO
    left, right = (node.operands[0], node.operands[-1]) if node.operands else (node, node)
    if node.op == "+":
        return _add(drop_constant_terms(left), drop_constant_terms(right))
    if node.op == "-":
        return _add(drop_constant_terms(left), _negate(drop_constant_terms(right)))
    if node.op == "neg":
        return _negate(drop_constant_terms(left))
    if node.op == "*" and not has_time(left):
        return _multiply(left, drop_constant_terms(right))
    if node.op in ("*", "/") and not has_time(right):
        return ExpressionNode(node.op, (drop_constant_terms(left), right))
    return node


def compute_homogeneity_degree(node: ExpressionNode, names: Collection[str]) -> float | None:
    """Return d such that scaling all of `names` by k scales `node` by k^d, or None."""
    if not node.operands:
        return float(node.value in names)
    degrees = [
        degree
        for operand in node.operands
        if (degree := compute_homogeneity_degree(operand, names)) is not None
    ]
    if len(degrees) < len(node.operands):
        return None
    if node.op in ("+", "-", "neg"):
        return degrees[0] if degrees[0] == degrees[-1] else None
    if node.op in ("*", "/"):
        return degrees[0] + (degrees[1] if node.op == "*" else -degrees[1])
    if node.op == "^" and node.operands[1].op == "number":
        return degrees[0] * float(node.operands[1].value)
    return None if any(degrees) else 0.0


def substitute_names(
    node: ExpressionNode, replacements: Mapping[str, ExpressionNode]
) -> ExpressionNode:
    """Return `node` with each name in `replacements` replaced by its expression."""
    if node.op == "name":
        return replacements.get(str(node.value), node)
    operands = tuple(substitute_names(operand, replacements) for operand in node.operands)
    return node._replace(operands=operands)
