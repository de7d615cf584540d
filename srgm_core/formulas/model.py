"""Builds a model from the text of its mean value function."""

import math
import re
from collections.abc import Mapping

import numpy as np

from srgm_core.formulas.errors import FormulaError
from srgm_core.formulas.evaluator import FormulaFunction
from srgm_core.formulas.expression import has_time, list_parameters
from srgm_core.formulas.grammar import LOST_EXPONENT_HINT
from srgm_core.formulas.latex import format_latex
from srgm_core.formulas.parser import parse_formula
from srgm_core.models.custom import POSITIVE_BOUNDS, CustomModel, ParameterTransform


def formula(
    text: str,
    name: str = "Your model",
    *,
    bounds: Mapping[str, tuple[float | None, float | None]] | None = None,
) -> CustomModel:
    """Return a model that `fit`, `compare` and the rest accept like a built-in one.

    Args:
        text: m(t), as in a paper or in code, such as "m(t) = a(1 − e^(−bt))". Every name but the
            time is a parameter. Definitions and bounds may follow, as in "…, W(t) = t^c, c < 1".
            It may have at most 500 characters, 30 nested operations, and 8 parameters.
        name: What the model is called.
        bounds: The lowest and highest value of some parameters, with None for no bound. Any other
            parameter is positive.

    Returns:
        The model. Its `formula` is LaTeX, and `function.notes` say how anything ambiguous was read.

    Raises:
        ValueError: If `text` cannot be parsed or is no mean value function. It shows the position.

    >>> formula("a(1 − e^(−bt))").function.notes
    ('“bt” is read as b · t.',)
    """
    if not isinstance(text, str):
        raise ValueError(f"text must be a str, not {type(text).__name__}.")
    node, notes, stated_bounds, body = parse_formula(text)
    if not has_time(node):
        problem = "the formula has no t, which stands for the time."
        if any(re.fullmatch(r"\w?t\w", parameter) for parameter in list_parameters(node)):
            problem += f" {LOST_EXPONENT_HINT}: write a·t^b for “atb”."
        raise FormulaError(problem, text, body.end)
    all_bounds = dict.fromkeys(list_parameters(node), POSITIVE_BOUNDS) | stated_bounds
    for parameter, (low, high) in (bounds or {}).items():
        if parameter not in all_bounds:
            raise ValueError(f"bounds names {parameter!r}, which the formula does not have.")
        all_bounds[parameter] = (
            -math.inf if low is None else low,
            math.inf if high is None else high,
        )
        if not all_bounds[parameter][0] < all_bounds[parameter][1]:
            raise ValueError(
                f"The lower bound of {parameter} must lie below its upper bound, "
                f"but the bounds are {all_bounds[parameter]}."
            )
    model = CustomModel.from_function(
        FormulaFunction(text, node, all_bounds, notes), name, name, format_latex(node)
    )
    if not _can_increase(model):
        problem = "this never rises steadily from time 0, so it cannot count the failures by t."
        raise FormulaError(problem, text, body.start)
    return model


def _can_increase(model: CustomModel) -> bool:
    """Return whether any of many sampled parameters give an increasing curve, at any time scale."""
    grid = np.linspace(0, 1, 13) ** 2
    for end in (1.0, 1e3, 1e-3):
        coordinates = ParameterTransform.from_model(model, end, includes_intercept=False)
        with np.errstate(all="ignore"):
            curve = coordinates.build_curve(coordinates.sample_start_points(300, 100)[..., None])
            increase, error = curve.compute_increase(grid[:-1], grid[1:])
            is_valid = np.isfinite(increase).all(axis=-1) & (increase >= -error).all(axis=-1)
            if (is_valid & (increase > 10 * error).any(axis=-1)).any():
                return True
    return False
