"""Evaluates expression trees on arrays, with a bound on the rounding error of each value."""

from collections.abc import Callable, Mapping, Sequence
from itertools import combinations
from typing import Any

import numpy as np

from srgm_core.formulas.expression import (
    ONE,
    ExpressionNode,
    compute_homogeneity_degree,
    differentiate,
    drop_constant_terms,
    has_time,
    iter_nodes,
)
from srgm_core.models.custom import Bounds

Values = Any
# An exact value has the error None, which saves work. Errors are in units of `_EPSILON`.
ValueWithError = tuple[Values, Values | None]
_EPSILON = 2.3e-16
_MAX_BATCH_ELEMENTS = 100_000  # every intermediate result of a batch is held in memory


def _propagate_error(
    value: Values, *operand_errors: tuple[Values | None, Callable[[], Values]]
) -> ValueWithError:
    """Return `value` with its error bound.

    Each of `operand_errors` pairs an operand's error with the partial derivative by that operand.
    """
    total_error = np.abs(value)
    for error, partial_derivative in operand_errors:
        if error is not None:
            total_error = total_error + error * np.abs(partial_derivative())
    return value, total_error


def _propagate_sum_error(value: Values, *errors: Values | None) -> ValueWithError:
    """Return `value`, a sum or difference, with the error bound that its operands'
    `errors` imply.
    """
    return value, sum((error for error in errors if error is not None), np.abs(value))


def _apply_operator(op: str, left: ValueWithError, right: ValueWithError) -> ValueWithError:
    """Apply `op` to `left` and `right`, which are the same operand if it is unary."""
    (x, x_error), (y, y_error) = left, right
    match op:
        case "+":
            return _propagate_sum_error(x + y, x_error, y_error)
        case "-":
            return _propagate_sum_error(x - y, x_error, y_error)
        case "neg":
            return -x, x_error
        case "*":
            return _propagate_error(x * y, (x_error, lambda: y), (y_error, lambda: x))
        case "/":
            quotient = x / y
            return _propagate_error(
                quotient, (x_error, lambda: 1 / y), (y_error, lambda: quotient / y)
            )
        case "exp":
            power = np.exp(x)
            return _propagate_error(power, (x_error, lambda: power))
        case "1 - exp":
            complement = -np.expm1(x)
            return _propagate_error(complement, (x_error, lambda: 1 - complement))
        case "ln":
            return _propagate_error(np.log(x), (x_error, lambda: 1 / x))
    power = x**y
    return _propagate_error(
        power, (x_error, lambda: power * y / x), (y_error, lambda: power * np.log(x))
    )


class CompiledExpressions:
    """The steps that evaluate several expression trees. Common subexpressions are computed once."""

    def __init__(self, *trees: ExpressionNode) -> None:
        self._steps: dict[tuple[str, Any], int] = {}
        self._result_indices = [self._compile_node(tree) for tree in trees]

    def _compile_node(self, node: ExpressionNode) -> int:
        """Add the steps that evaluate `node`, and return the index of the last one."""
        if node.op == "-" and node.operands[0] == ONE and node.operands[1].op == "exp":
            node = ExpressionNode("1 - exp", node.operands[1].operands)
        operands = tuple(map(self._compile_node, node.operands)) if node.operands else node.value
        return self._steps.setdefault((node.op, operands), len(self._steps))

    def __call__(self, values: Mapping[str, Values], t: Values) -> list[tuple[Values, Values]]:
        """Return each tree's value and error at `t`.

        The parameter `values` may be columns of candidates.
        """
        t = np.asarray(t, float)
        candidate_count = max(map(np.size, values.values()), default=1)
        batch_count = min(
            -(-candidate_count * t.size // _MAX_BATCH_ELEMENTS), t.shape[-1] if t.ndim else 1
        )
        if batch_count <= 1:
            return self._evaluate_batch(values, t)
        results = [
            self._evaluate_batch(values, batch) for batch in np.array_split(t, batch_count, axis=-1)
        ]
        joined = np.concatenate([np.array(result) for result in results], axis=-1)
        return [(value, error) for value, error in joined]

    def _evaluate_batch(
        self, values: Mapping[str, Values], t: Values
    ) -> list[tuple[Values, Values]]:
        """Return each tree's value and error at one batch of times `t`."""
        step_results: list[ValueWithError] = []
        for op, operands in self._steps:
            if op == "number":
                step_results.append((np.float64(operands), None))
            elif op == "name":
                step_results.append((t if operands == "t" else np.float64(values[operands]), None))
            else:
                step_results.append(
                    _apply_operator(op, step_results[operands[0]], step_results[operands[-1]])
                )
        shape = np.broadcast_shapes(t.shape, *map(np.shape, values.values()))
        results = []
        for value, error in map(step_results.__getitem__, self._result_indices):
            # 0·∞ counts as no error
            error = 0.0 if error is None else np.fmax(error, 0) * _EPSILON
            results.append((_broadcast(value, shape), _broadcast(error, shape)))
        return results


def _broadcast(value: Values, shape: tuple[int, ...]) -> Values:
    """Return `value` broadcast to `shape`."""
    return value if np.shape(value) == shape else np.broadcast_to(value, shape)


# These times approximate the limits at 0 and at infinity, where 0·∞ gives NaN.
_TINY_TIME, _LARGE_TIME, _HUGE_TIME = 1e-100, 1e40, 1e80


class FormulaFunction:
    """A parsed formula as a mean value function. `notes` say how ambiguous `text` was parsed."""

    def __init__(
        self, text: str, node: ExpressionNode, bounds: Mapping[str, Bounds], notes: Sequence[str]
    ) -> None:
        self.text, self.bounds, self.notes, self._tree = text, dict(bounds), tuple(notes), node
        powers = [subtree.operands for subtree in iter_nodes(node) if subtree.op == "^"]
        bases = (base for base, exponent in powers if has_time(exponent))
        self.bases = frozenset(str(base.value) for base in bases if base.op == "name")
        self._mean, self._rate = CompiledExpressions(node), CompiledExpressions(differentiate(node))
        self._equivalent_forms = CompiledExpressions(
            *dict.fromkeys([node, drop_constant_terms(node)])
        )

    def find_scaling_params(self, among: Sequence[str]) -> tuple[str, ...]:
        """Return up to four of the given parameters that together scale m proportionally,
        or none.
        """
        groups = (group for size in (1, 2, 3, 4) for group in combinations(among, size))
        return next(
            (group for group in groups if compute_homogeneity_degree(self._tree, group) == 1), ()
        )

    def mean(self, values: Mapping[str, Values], t: Values) -> tuple[Values, Values]:
        """Return m(t) and its error bound."""
        return _evaluate_with_limits(self._mean, values, t)[0]

    def rate(self, values: Mapping[str, Values], t: Values) -> tuple[Values, Values]:
        """Return the derivative of m(t) and its error bound."""
        return _evaluate_with_limits(self._rate, values, t)[0]

    def compute_increase(
        self, values: Mapping[str, Values], low: Values, high: Values
    ) -> tuple[Values, Values]:
        """Return m(high) − m(low) and its error bound, by the more accurate form at each
        element.
        """
        low, high = np.broadcast_arrays(low, high)
        if low.ndim == 1:  # one call for both ends is faster
            forms = _evaluate_with_limits(
                self._equivalent_forms, values, np.concatenate([low, high])
            )
            size = len(low)
            pairs = [
                (v[..., size:] - v[..., :size], e[..., size:] + e[..., :size]) for v, e in forms
            ]
        else:
            ends = (_evaluate_with_limits(self._equivalent_forms, values, t) for t in (low, high))
            pairs = [(v1 - v0, e1 + e0) for (v0, e0), (v1, e1) in zip(*ends, strict=True)]
        (rise, error), (other_rise, other_error) = pairs[0], pairs[-1]
        return np.where(other_error < error, other_rise, rise), np.minimum(error, other_error)


def _evaluate_with_limits(
    compiled: CompiledExpressions, values: Mapping[str, Values], t: Values
) -> list[tuple[Values, Values]]:
    """Evaluate `compiled` at `t`, replacing NaN at time 0 or infinity by a numerical limit."""
    results = compiled(values, t)
    is_undefined = np.isnan(results[0][0]) & ((t == 0) | np.isinf(t))
    if not is_undefined.any():
        return results
    at_large, at_huge = (
        compiled(values, np.clip(t, _TINY_TIME, max_time)) for max_time in (_LARGE_TIME, _HUGE_TIME)
    )
    corrected = []
    for (value, error), (large_value, _), (huge_value, limit_error) in zip(
        results, at_large, at_huge, strict=True
    ):
        limit = np.where(huge_value - large_value > 1e-9 * np.abs(large_value), np.inf, huge_value)
        corrected.append(
            (np.where(is_undefined, limit, value), np.where(is_undefined, limit_error, error))
        )
    return corrected
