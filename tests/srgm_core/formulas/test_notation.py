"""The notations that the formula parser accepts, and those that it refuses."""

import csv
import math

import numpy as np
import pytest

import srgm
from srgm_core.formulas.errors import FormulaError
from srgm_core.formulas.parser import parse_formula
from tests.support.paths import INPUT_DIRECTORY

with (INPUT_DIRECTORY / "formulas.csv").open(encoding="utf-8") as formula_file:
    INVENTED_FORMULAS = [(row["text"], row["plain"]) for row in csv.DictReader(formula_file)]
EXPONENTIAL = "a*(1-exp(-b*t))"
WEIBULL = "a*(1-exp(-b*t^c))"
OTHER_FORMULAS = [
    (r"\hat{\alpha}(1-e^{-\hat{\beta}t})", EXPONENTIAL),
    ("a(1-e^{-bt}) (3)", EXPONENTIAL),
    (r"a(1-e^{-bt}), \quad a>0,\ b>0. \qquad (3.1)", EXPONENTIAL),
    (r"\begin{align} m(t) &= N_{\text{max}}(1-{{e}^{-bt}}) \label{go} \end{align}", EXPONENTIAL),
    ("m(t) = aF(t) = a(1-e^{-bt})", EXPONENTIAL),
    ("m(u; a, b) = a(1-e^{-bu})", EXPONENTIAL),
    ("def f(x, a, b):\n    return -a * np.expm1(-b * x)", EXPONENTIAL),
    ("decay = exp(-b * t)\nreturn a * (1 - decay)", EXPONENTIAL),
    ("lambda t, a, b: a*(1-math.e**(-b*t))", EXPONENTIAL),
    ("f = @(p,x) p(1).*(1-exp(-p(2).*x));", EXPONENTIAL),
    ("double m = a * (1.0 - std::exp(-b * t));", EXPONENTIAL),
    ("p['a'] * (1.0f - exp(-fit$rate * t))", EXPONENTIAL),
    ("total(1-exp(-rate*t))", EXPONENTIAL),
    ("=$B$1*(1-EXP(-$B$2*POWER(t;$B$3)))", WEIBULL),
    ("a(1 − e^(−tβ))", EXPONENTIAL),
    ("a(1-exp(-b(t^c)))", WEIBULL),
    ("W(t) = t^c; m(t) = a(1-e^{-b(W(t)-W(0))})", WEIBULL),
    ("a·F(t), F(a) = 1 - e^(-G(a)), G(u) = a·u", "a*(1-exp(-a*t))"),
    (r"a(t)(1-e^{-bt}) \text{ where } a(t) = a(1+ct)", "a*(1+c*t)*(1-exp(-b*t))"),
    (r"a(1-e^{-b_1t})(1+b_2 t)", "a*(1-exp(-b*t))*(1+c*t)"),
    (r"β t/(1+\beta t)", "b*t/(1+b*t)"),
    (r"{a \sqrt[3]{t} \over b}", "a*t^(1/3)/b"),
    (r"a\log_{10}(1+t)", "a*ln(1+t)/ln(10)"),
    ("=a*LOG(1+t)", "a*ln(1+t)/ln(10)"),
    ("a*t^power / ln (2)", "a*t^b/ln(2)"),
    ("c*t^e - d + e*t", "c*t^k - d + k*t"),
]


def evaluate_formula(text):
    """Return m(t) of `text` at fixed times, with values assigned to its parameters in order."""
    function = srgm.formula(text).function
    values = dict(zip(function.bounds, [7.0, 0.3, 1.6, 0.8], strict=False))
    with np.errstate(all="ignore"):
        return len(values), function.mean(values, np.array([0.2, 1.0, 2.5, 9.0]))[0]


@pytest.mark.parametrize(("text", "plain_text"), INVENTED_FORMULAS + OTHER_FORMULAS)
def test_formula_evaluates_like_its_plain_form(text, plain_text):
    (count, values), (expected_count, expected) = map(evaluate_formula, (text, plain_text))
    assert count == expected_count
    np.testing.assert_allclose(values, expected, rtol=1e-12)


@pytest.mark.parametrize(
    ("text", "expected_names"),
    [
        ("q(1)*t^q[2]", ["q_1", "q_2"]),
        (r"\hat{N}_0 t^{\hat\beta}", ["N_0", "beta"]),
        ("fit.size*t^self.shape", ["fit_size", "shape"]),
        (
            r"\Lambda t^{\varphi} + b1 t + λ₀ t + log_rate*t",
            ["Lambda", "varphi", "b1", "λ₀", "log_rate"],
        ),
        ("x(1 - e^(-τt))", ["x", "τ"]),
    ],
)
def test_parameters_have_expected_names(text, expected_names):
    assert list(srgm.formula(text).function.bounds) == expected_names


@pytest.mark.parametrize(
    ("suffix", "expected_bounds"),
    [
        (", a > 0, b > 0", {"a": (0, math.inf), "b": (0, math.inf)}),
        (",a>1,0<b<0.5.", {"a": (1, math.inf), "b": (0, 0.5)}),
        (", a, b > 1", {"a": (1, math.inf), "b": (1, math.inf)}),
        (", 0 < a, b < 1", {"a": (0, 1), "b": (0, 1)}),
        ("; 1 < a; b < 2", {"a": (1, math.inf), "b": (0, 2)}),
        ("; a >= 1; a <= 50", {"a": (1, 50)}),
        (r", \; b \in (0, 1], t \geq 0", {"b": (0, 1)}),
        (r" where 2 > a > 1 and b > -\infty", {"a": (1, 2), "b": (-math.inf, math.inf)}),
        (" (a > 3, b < 1)", {"a": (3, math.inf), "b": (0, 1)}),
    ],
)
def test_constraints_give_bounds(suffix, expected_bounds):
    assert parse_formula(EXPONENTIAL + suffix).bounds == expected_bounds


@pytest.mark.parametrize(
    ("text", "expected_message"),
    [
        ("a(1-e^{-bW(t)})", "no function “W”"),
        ("a F(bt)", "no function “F”"),
        ("a*q(b*t + c)", "no function “q”"),
        ("a*logit(b*t)", "no function “logit”"),
        ("a*t*gamma(1 + 1/k)", "no function “gamma”"),
        ("a*stats.norm.cdf(t)", "no function “stats.norm.cdf”"),
        (r"a\Phi(\frac{\ln t-\mu}{\sigma})", r"no function “\Phi”"),
        (r"a\gamma(2, bt)", r"no function “\gamma”"),
        (r"a\,{\rm erf}(bt)", "no function “erf”"),
        ("a*(1-exp(-b*t[i]))", "no function “t”"),
        (r"a\overline{p}t", r"command “\overline”"),
        (r"\hat{a}t + at^2", "with and without a hat"),
        ("a(1-e^{-bt})(3)", "missing before this number"),
        (r"\frac{dm}{dt} = a t", "left side"),
        ("ln(m) = a t", "left side"),
        ("a(1-e^{-b.t})", "one name or a product"),
        ("a*t^0,5", "decimal point"),
        ("a*exp(0,5*t)", "decimal point"),
        ("a*x^T", "could be the time"),
        ("m(τ) = a τ/t", "could be the time"),
        ("a t, W(t) = t^2", "does not use"),
        ("a U(t), U(t) = V(t), V(t) = U(t)", "in terms of itself"),
        ("a U, U(t) = t", "defined as U(t)"),
        ("a t + b, a < b", "a bound should read"),
        ("a t, t > 5", "all times"),
        ("a(1−e−bt)", "lost its ^"),
        ("a[1 - (1 + bt)e -bt]", "lost its ^"),
        ("a(1 - e(-b*t))", "lost its ^"),
        ("r(eβt − 1)", "lost its ^"),
        ("at(1 - exp(-bt2))", "lost its ^"),
        ("E[N(t)]=λtβ,", "write t^β"),
        ("atb", "loses the ^"),
        ("f(f(f(t))), f(u) = g(g(u)), g(u) = u*u*u*u*u", "at most 1000 symbols"),
    ],
)
def test_unsupported_notation_raises_with_its_cause(text, expected_message):
    with pytest.raises(FormulaError) as raised:
        srgm.formula(text)
    assert expected_message in raised.value.problem


def test_error_position_counts_markup():
    text = r"$$ \hat{a}\left(𝑡 + \mathrm{b}\foo\right) $$"
    with pytest.raises(FormulaError) as raised:
        srgm.formula(text)
    assert raised.value.position == text.index(r"\foo")


def test_length_limit_is_checked_before_any_parsing():
    with pytest.raises(FormulaError, match="500 characters"):
        srgm.formula(r"\foo" * 1_000_000)
