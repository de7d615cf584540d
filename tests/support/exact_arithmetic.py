"""Recomputes a formula model's log-likelihood at 100 digits, with a numerical derivative."""

import math
import operator
from collections.abc import Mapping
from decimal import Context, Decimal, localcontext
from itertools import pairwise
from typing import Any

from srgm import FailureCounts, FailureTimes, Fit
from srgm_core.formulas.expression import ExpressionNode
from srgm_core.formulas.parser import parse_formula

_OPERATIONS: dict[str, Any] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": operator.pow,
    "neg": operator.neg,
    "exp": Decimal.exp,
    "ln": Decimal.ln,
}
_DERIVATIVE_STEP = Decimal("1e-30")


def _evaluate_node(node: ExpressionNode, values: Mapping[str, Decimal]) -> Decimal:
    """Return the value of the expression tree `node` for the variable `values`."""
    if node.operands:
        return _OPERATIONS[node.op](*(_evaluate_node(operand, values) for operand in node.operands))
    return values[str(node.value)] if node.op == "name" else Decimal(node.value)


def compute_exact_log_likelihood(fit: Fit, text: str) -> float:
    """Return the log-likelihood of the formula `text` at the parameters of `fit`, for one
    system.
    """
    tree, data = parse_formula(text.split(";")[0])[0], fit.data
    params = {name: Decimal(value) for name, value in fit.params.items()}

    def mean(t: float, step: Decimal = Decimal(0)) -> Decimal:
        return _evaluate_node(tree, params | {"t": Decimal(t) + step})

    with localcontext(Context(prec=100, traps=[])):
        total = mean(0) - mean(data.end)
        if isinstance(data, FailureCounts):
            means = [mean(t) for t in (0, *data.ends.tolist())]
            for count, (before, after) in zip(data.counts.tolist(), pairwise(means), strict=True):
                if count:
                    total += count * (after - before).ln() - Decimal(math.lgamma(count + 1))
            return float(total)
        assert isinstance(data, FailureTimes)
        rates = (
            (mean(t, _DERIVATIVE_STEP) - mean(t)) / _DERIVATIVE_STEP for t in data.times.tolist()
        )
        return float(total + sum(rate.ln() for rate in rates))
