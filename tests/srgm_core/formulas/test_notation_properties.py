"""Seeded properties of the formula parser on random expressions."""

import math
import random
import re
import string

import pytest

from srgm_core.formulas.errors import FormulaError
from srgm_core.formulas.evaluator import CompiledExpressions
from srgm_core.formulas.parser import parse_formula

VALUES = {"a": 0.7, "b": 1.3, "t": 0.9}
OPERATIONS = {
    "add": lambda x, y: x + y,
    "multiply": lambda x, y: x * y,
    "divide": lambda x, y: x / y,
    "power": lambda x, y: x**y,
    "decay": lambda x, _: math.exp(-x),
    "log": lambda x, _: math.log(1 + x),
    "root": lambda x, _: math.sqrt(x),
}
# The wrapper, the spellings of a, b and t, and a template for each of `OPERATIONS`.
NOTATIONS = {
    "python": (
        "return X",
        "p[0] p[1] t",
        "(X + Y)|(X * Y)|(X / Y)|(X ** Y)|np.exp(-X)|np.log1p(X)|math.sqrt(X)",
    ),
    "csharp": (
        "var m = X;",
        "fit.size fit.speed x",
        "(X + Y)|(X * Y)|(X / Y)|Math.Pow(X, Y)|Math.Exp(-X)|Math.Log(1 + X)|Math.Sqrt(X)",
    ),
    "excel": ("=X", "$B$1 $B$2 t", "(X+Y)|(X*Y)|(X/Y)|POWER(X;Y)|EXP(-X)|LN(1+X)|SQRT(X)"),
    "latex": (
        r"$$ \mu(\tau) = X, \tag{2} $$",
        r"\hat{a} \beta_{1} \tau",
        r"\left[X+Y\right]|{X \cdot Y}|\dfrac{X}{Y}|{{X}^{Y}}|"
        r"{\mathrm{e}^{-X}}|\ln\{1+X\}|\sqrt{X}",
    ),
    "word": ("𝑚(𝑡) = X.", "𝑎 𝛽 𝑡", "(X+Y)|(X×Y)|(X/Y)|(X^Y)|(𝑒^(−X))|ln(1+X)|√(X)"),
}
PARAMETER_NAMES = {
    "python": ("p_0", "p_1"),
    "csharp": ("fit_size", "fit_speed"),
    "excel": ("B1", "B2"),
    "latex": ("a", "beta_1"),
    "word": ("a", "β"),
}


def generate_tree(rng, depth):
    """Return a random name, or a tuple of an operation and two subtrees."""
    if depth == 0 or rng.random() < 0.15:
        return rng.choice(list(VALUES))
    operation = rng.choice(list(OPERATIONS))
    return operation, generate_tree(rng, depth - 1), generate_tree(rng, depth - 1)


def evaluate_tree(tree):
    if isinstance(tree, str):
        return VALUES[tree]
    return OPERATIONS[tree[0]](*map(evaluate_tree, tree[1:]))


def format_tree(tree, notation):
    _, spellings, templates = NOTATIONS[notation]
    if isinstance(tree, str):
        return dict(zip(VALUES, spellings.split(), strict=True))[tree]
    template = dict(zip(OPERATIONS, templates.split("|"), strict=True))[tree[0]]
    left, right = (format_tree(operand, notation) for operand in tree[1:])
    return "".join({"X": left, "Y": right}.get(part, part) for part in split_template(template))


def split_template(template):
    """Return the parts of `template`, with each placeholder as a part of its own."""
    return re.split(r"(?<![A-Z])([XY])(?![A-Z])", template)


@pytest.mark.parametrize("notation", NOTATIONS)
def test_random_expression_has_same_value_in_each_notation(notation):
    rng = random.Random(1)
    values = dict(zip(PARAMETER_NAMES[notation], VALUES.values(), strict=False))
    for _ in range(150):
        tree = generate_tree(rng, 3)
        text = NOTATIONS[notation][0].replace("X", format_tree(tree, notation))
        [(value, _)] = CompiledExpressions(parse_formula(text).tree)(values, VALUES["t"])
        assert value == pytest.approx(evaluate_tree(tree), rel=1e-12), text


@pytest.mark.parametrize(
    "template",
    [r"a \X{Y} t", r"a t + \X Y", "a*X(Y)", "t + X(Y)", "X(Y, t)", "np.X(Y)", r"a\mathrm{X}(Y)"],
)
def test_random_unknown_command_or_call_is_refused_by_name(template):
    rng = random.Random(2)
    for _ in range(100):
        # No supported name starts with j, q or z, except zeta.
        name = rng.choice("jqz") + "".join(rng.choices(string.ascii_lowercase, k=rng.randint(2, 5)))
        argument = format_tree(generate_tree(rng, 2), "python")
        with pytest.raises(FormulaError, match=f"{name}”"):
            parse_formula(template.replace("Y", argument).replace("X", name))
