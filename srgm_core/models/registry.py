r"""The built-in models. Each is one declaration, which fitting, intervals and the pages use.

A new model needs a curve in curves.py, a space of 0 to 2 coordinates in parameter_spaces.py, a
declaration here, a row in docs/methods.md, and its formula in tests/support/reference_models.py.
`fit` takes a declaration in place of a name, so try it first. Its fits can be pickled unless it has
lambdas.

>>> import numpy as np
>>> import srgm
>>> from srgm_core.models import curves, parameter_spaces
>>> from srgm import Model
>>> def rayleigh_params(curve, log_scale, end):
...     return {"theta": np.exp(log_scale), "b": np.exp(curve.offset) / end**2}
>>> rayleigh = Model(
...     "rayleigh",
...     "Rayleigh",
...     r"\theta\,(1-e^{-bt^2})",
...     parameter_spaces.build_fixed_steepness_space(curves.GUMBEL_MIN, 2.0, has_power_tail=True),
...     rayleigh_params,
... )
>>> data = srgm.read("sample_data/data-a.csv")
>>> round(srgm.fit(data, rayleigh).aic, 2), round(srgm.fit(data, "weibull", shape=2).aic, 2)
(264.96, 264.96)
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from types import MappingProxyType
from typing import Any

import numpy as np

from srgm_core.data import FailureData, FailureTimes
from srgm_core.models import curves
from srgm_core.models.curves import (
    GUMBEL_MAX,
    GUMBEL_MIN,
    LOGISTIC,
    NORMAL,
    FloatOrArray,
    StandardDistribution,
)
from srgm_core.models.parameter_spaces import (
    CONSTANT_RATE_SPACE,
    GAMMA_SPACE,
    GEOMETRIC_SPACE,
    GOEL_OKUMOTO_SPACE,
    JELINSKI_MORANDA_SPACE,
    LOG_LINEAR_SPACE,
    LOMAX_SPACE,
    PARETO_SPACE,
    POWER_LAW_SPACE,
    FailureMoments,
    ParameterSpace,
    build_fixed_gamma_space,
    build_fixed_lomax_space,
    build_fixed_pareto_space,
    build_fixed_power_space,
    build_fixed_steepness_space,
    build_log_time_space,
    build_truncated_space,
)

MIN_SHAPE, MAX_SHAPE = 1e-3, 1e6
# Maps a curve, the log of its multiplier and the end of the test to the public parameters.
ParameterMapper = Callable[[Any, FloatOrArray, float], dict[str, FloatOrArray]]
# The inverse of `ParameterMapper`, for a test that ends at 1.
CurveBuilder = Callable[[Mapping[str, float]], tuple[Any, FloatOrArray]]


@dataclass(frozen=True)
class ShapeParameter:
    """A parameter that `fit(shape=...)` can fix. `examples` are the initial values of a sweep."""

    symbol: str
    space: Callable[[float], ParameterSpace]
    examples: tuple[float, ...] = (0.5, 1, 2)
    parameter: str = "shape"
    integer_default: int | None = None  # set if the shape must be an integer
    limits: tuple[float, float] = (MIN_SHAPE, MAX_SHAPE)


@dataclass(frozen=True, eq=False)
class Model:
    """A model's declaration. `fit` and `compare` take one of your own in place of a name.

    Args:
        name: The identifier that programs use.
        title: The display name.
        formula: m(t), in LaTeX.
        space: Its family of curves, with the coordinates in which it is fitted.
        params: Turns a curve, the log of its multiplier and the end of the test into parameters.
        shape: The parameter that `fit(shape=...)` can fix, if there is one.
        ranked: Whether `compare` includes it by default.
        gaps: True if the rate depends on the failures so far, and not on the time.
        build_curve: Turns parameters into a curve and the log of its multiplier, for simulation.
        assumption: One sentence on what it assumes.
    """

    name: str
    title: str
    formula: str
    space: ParameterSpace
    params: ParameterMapper
    shape: ShapeParameter | None = None
    ranked: bool = True
    gaps: bool = False
    build_curve: CurveBuilder | None = None
    assumption: str = ""

    @property
    def parameter_names(self) -> list[str]:
        """The keys of a fit's `params`."""
        frame = FailureMoments(mean=0.5, std=0.25, log_mean=-1.0, log_std=1.0, total=10)
        curve = self.space.build_curve(frame, *(axis[0] for axis in self.space.axes))
        with np.errstate(all="ignore"):
            return list(self.params(curve, 0.0, 1.0))

    def format_title(self, shape: float | None) -> str:
        """Return the title, followed by the value of `shape` if that is fixed."""
        shape_suffix = (
            f", {self.shape.symbol} = {shape:g}" if self.shape and shape is not None else ""
        )
        return self.title + shape_suffix

    def is_applicable(self, data: FailureData, method: str = "mle") -> bool:
        """Return whether the model can be fitted to `data` by `method`.

        A model with `gaps` needs all failure times of one system, and maximum likelihood.
        """
        return not self.gaps or (
            method == "mle" and isinstance(data, FailureTimes) and list(data.system_starts) == [0]
        )

    def __reduce_ex__(self, protocol: Any) -> Any:
        is_built_in = MODELS.get(self.name) is self
        return (
            (_get_built_in_model, (self.name,)) if is_built_in else super().__reduce_ex__(protocol)
        )


def _compute_total_faults(curve: Any, log_scale: FloatOrArray) -> FloatOrArray:
    """Return the expected failures of `curve` over infinite time."""
    return np.exp(log_scale + curve.log_mass(0.0, np.inf))


def _compute_gamma_params(
    curve: Any, log_scale: FloatOrArray, end: float
) -> dict[str, FloatOrArray]:
    """Return the public parameters of a gamma `curve`."""
    return {"theta": np.exp(log_scale), "b": curve.rate / end, "shape": curve.shape}


def _compute_scale_shape_params(
    curve: Any, log_scale: FloatOrArray, end: float
) -> dict[str, FloatOrArray]:
    """Return the public parameters `theta`, `scale` and `shape` of a log-time `curve`."""
    scale = end * np.exp(-curve.offset / curve.steepness)
    return {"theta": np.exp(log_scale), "scale": scale, "shape": curve.steepness}


def _scale_to_total(curve: Any, params: Mapping[str, float]) -> tuple[Any, FloatOrArray]:
    """Return `curve` and the log of the multiplier that makes its total `params["theta"]`."""
    return curve, np.log(params["theta"]) - curve.log_mass(0.0, np.inf)


def _build_gamma_curve(params: Mapping[str, float]) -> tuple[Any, FloatOrArray]:
    return curves.GammaCurve(params["b"], params["shape"]), np.log(params["theta"])


def _build_log_time_curve(
    kernel: StandardDistribution, params: Mapping[str, float]
) -> tuple[Any, FloatOrArray]:
    offset = -params["shape"] * np.log(params["scale"])
    return curves.LogTimeCurve(kernel, params["shape"], offset), np.log(params["theta"])


def _build_truncated_model(
    name: str, title: str, kernel: StandardDistribution, distribution: str, assumption: str
) -> Model:
    """Return the model of `kernel` truncated at time 0. `distribution` is its CDF in LaTeX."""
    return Model(
        name,
        title,
        rf"\theta\,\frac{{F(t)-F(0)}}{{1-F(0)}},\; F={distribution},\;"
        r"z=\frac{t-\text{location}}{\text{scale}}",
        build_truncated_space(kernel),
        lambda curve, log_scale, end: {
            "theta": _compute_total_faults(curve, log_scale),
            "location": -curve.offset / curve.steepness * end,
            "scale": end / curve.steepness,
        },
        build_curve=lambda p: _scale_to_total(
            curves.TruncatedCurve(kernel, 1 / p["scale"], -p["location"] / p["scale"]), p
        ),
        assumption=assumption,
    )


_BUILT_IN_MODELS = (
    Model(
        "goel-okumoto",
        "Goel-Okumoto",
        r"\theta\,(1-e^{-bt})",
        GOEL_OKUMOTO_SPACE,
        lambda curve, log_scale, end: {
            "theta": _compute_total_faults(curve, log_scale),
            "b": -curve.slope / end,
        },
        build_curve=lambda p: _scale_to_total(curves.ExponentialCurve(-p["b"]), p),
        assumption=(
            "The product has a fixed number of faults, all equally easy to find, so the failure "
            "rate falls from the start."
        ),
    ),
    Model(
        "delayed-s",
        "Delayed S",
        r"\theta\,\bigl(1-(1+bt)\,e^{-bt}\bigr)",
        build_fixed_gamma_space(2.0),
        lambda curve, log_scale, end: {"theta": np.exp(log_scale), "b": curve.rate / end},
        build_curve=lambda p: _build_gamma_curve({**p, "shape": 2.0}),
        assumption=(
            "Each of a fixed number of faults is first detected and then isolated, so the failure "
            "rate rises to a peak before it falls."
        ),
    ),
    Model(
        "lomax",
        "Lomax",
        r"k\,\ln(1+\lambda t)",
        LOMAX_SPACE,
        lambda curve, log_scale, end: {
            "lambda": np.exp(curve.log_lambda) / end,
            "shape": np.exp(log_scale),
        },
        ShapeParameter("k", build_fixed_lomax_space, (30, 40, 50)),
        build_curve=lambda p: (curves.ParetoCurve(np.log(p["lambda"]), 0.0), np.log(p["shape"])),
        assumption=(
            "Each failure lowers the rate by the same percentage, so early fixes help most and "
            "failures never stop."
        ),
    ),
    Model(
        "type2-gumbel",
        "Type-2 Gumbel",
        r"\theta\,\exp(-b\,t^{-a})",
        build_log_time_space(GUMBEL_MAX),
        lambda curve, log_scale, end: {
            "theta": np.exp(log_scale),
            "b": np.exp(curve.steepness * np.log(end) - curve.offset),
            "shape": curve.steepness,
        },
        ShapeParameter("a", lambda a: build_fixed_steepness_space(GUMBEL_MAX, a, False), (1, 2, 3)),
        build_curve=lambda p: (
            curves.LogTimeCurve(GUMBEL_MAX, p["shape"], -np.log(p["b"])),
            np.log(p["theta"]),
        ),
        assumption=(
            "A fixed number of faults stay hidden at first, then come quickly, and leave a very "
            "long tail."
        ),
    ),
    Model(
        "erlang",
        "Erlang",
        r"\theta\,P(a,\,bt),\; a=1,2,3,\dots",
        GAMMA_SPACE,
        _compute_gamma_params,
        ShapeParameter("a", build_fixed_gamma_space, (1, 2, 3), integer_default=2),
        ranked=False,  # its default shape gives delayed S
        build_curve=_build_gamma_curve,
        assumption=(
            "Each of a fixed number of faults must pass a whole number of stages, of equal mean "
            "length, before it is found."
        ),
    ),
    Model(
        "power-law",
        "Power law",
        r"\theta\,t^{\beta}",
        POWER_LAW_SPACE,
        lambda curve, log_scale, end: {
            "theta": np.exp(log_scale - curve.shape * np.log(end)),
            "beta": curve.shape,
        },
        ShapeParameter("β", build_fixed_power_space, (0.5, 0.75, 1), parameter="beta"),
        build_curve=lambda p: (curves.PowerCurve(p["beta"]), np.log(p["theta"])),
        assumption=(
            "The failure rate follows a power of the test time, and the number of faults has no "
            "limit."
        ),
    ),
    Model(
        "constant-rate",
        "Constant rate",
        r"\text{rate}\cdot t",
        CONSTANT_RATE_SPACE,
        lambda curve, log_scale, end: {"rate": np.exp(log_scale) / end},
        build_curve=lambda p: (curves.ExponentialCurve(0.0), np.log(p["rate"])),
        assumption=(
            "Failures come at a constant rate: testing and fixing do not change the reliability."
        ),
    ),
    Model(
        "log-linear",
        "Log-linear",
        r"e^{\alpha}\,(e^{\beta t}-1)/\beta",
        LOG_LINEAR_SPACE,
        lambda curve, log_scale, end: {"alpha": log_scale - np.log(end), "beta": curve.slope / end},
        build_curve=lambda p: (curves.ExponentialCurve(p["beta"]), p["alpha"]),
        assumption=("The failure rate falls or rises by the same percentage in each unit of time."),
    ),
    Model(
        "gamma",
        "Gamma",
        r"\theta\,P(a,\,bt)",
        GAMMA_SPACE,
        _compute_gamma_params,
        ShapeParameter("a", build_fixed_gamma_space),
        build_curve=_build_gamma_curve,
        assumption=(
            "A fixed number of faults are found at a rate that may first rise, and that falls "
            "exponentially in the end."
        ),
    ),
    Model(
        "weibull",
        "Weibull",
        r"\theta\,\bigl(1-e^{-(t/\text{scale})^a}\bigr)",
        build_log_time_space(GUMBEL_MIN),
        _compute_scale_shape_params,
        ShapeParameter("a", lambda a: build_fixed_steepness_space(GUMBEL_MIN, a, True)),
        build_curve=partial(_build_log_time_curve, GUMBEL_MIN),
        assumption=(
            "The chance of finding each of a fixed number of faults rises or falls as a power of "
            "the test time."
        ),
    ),
    Model(
        "lognormal",
        "Lognormal",
        r"\theta\,\Phi\bigl((\ln t-\mu)/\sigma\bigr)",
        build_log_time_space(NORMAL),
        lambda curve, log_scale, end: {
            "theta": np.exp(log_scale),
            "mu": np.log(end) - curve.offset / curve.steepness,
            "shape": 1 / curve.steepness,
        },
        ShapeParameter("σ", lambda sigma: build_fixed_steepness_space(NORMAL, 1 / sigma, False)),
        build_curve=lambda p: (
            curves.LogTimeCurve(NORMAL, 1 / p["shape"], -p["mu"] / p["shape"]),
            np.log(p["theta"]),
        ),
        assumption=(
            "The time to find each of a fixed number of faults is a product of many factors, "
            "which gives an early peak and a long tail."
        ),
    ),
    Model(
        "log-logistic",
        "Log-logistic",
        r"\theta\,/\,\bigl(1+(t/\text{scale})^{-a}\bigr)",
        build_log_time_space(LOGISTIC),
        _compute_scale_shape_params,
        ShapeParameter("a", lambda a: build_fixed_steepness_space(LOGISTIC, a, True)),
        build_curve=partial(_build_log_time_curve, LOGISTIC),
        assumption=(
            "The chance of finding each of a fixed number of faults may rise at first, and then "
            "falls as only hard ones remain."
        ),
    ),
    Model(
        "pareto",
        "Pareto",
        r"\theta\,\bigl(1-(1+t/\text{scale})^{-a}\bigr)",
        PARETO_SPACE,
        lambda curve, log_scale, end: {
            "theta": _compute_total_faults(curve, log_scale),
            "scale": end * np.exp(-curve.log_lambda),
            "shape": curve.shape,
        },
        ShapeParameter("a", build_fixed_pareto_space),
        build_curve=lambda p: _scale_to_total(
            curves.ParetoCurve(-np.log(p["scale"]), p["shape"]), p
        ),
        assumption=(
            "A fixed number of faults differ in how easy they are to find, so the rate falls "
            "quickly at first and slowly later."
        ),
    ),
    _build_truncated_model(
        "inflection-s",
        "Inflection S",
        LOGISTIC,
        r"1/(1+e^{-z})",
        "Some of a fixed number of faults are hidden behind others, so finding faults makes more "
        "of them detectable.",
    ),
    _build_truncated_model(
        "truncated-normal",
        "Truncated normal",
        NORMAL,
        r"\Phi(z)",
        "A fixed number of faults are found at a rate that follows a symmetric bell with a short "
        "tail.",
    ),
    _build_truncated_model(
        "gumbel-max",
        "Gumbel max",
        GUMBEL_MAX,
        r"\exp(-e^{-z})",
        "A fixed number of faults are found at a rate that rises quickly to its peak and falls "
        "more slowly.",
    ),
    _build_truncated_model(
        "gumbel-min",
        "Gumbel min",
        GUMBEL_MIN,
        r"1-\exp(-e^{z})",
        "A fixed number of faults are found at a rate that rises slowly to its peak and then "
        "drops quickly.",
    ),
    Model(
        "jelinski-moranda",
        "Jelinski-Moranda",
        r"N\,(1-e^{-\phi t}),\; \text{rate } \phi\,(N-i) \text{ after } i \text{ failures}",
        JELINSKI_MORANDA_SPACE,
        lambda curve, log_scale, end: {
            "N": curve.faults,
            "phi": np.exp(log_scale) / end / curve.faults,
        },
        gaps=True,
        build_curve=lambda p: (
            curves.JelinskiMorandaRate(np.inf, p["N"]),
            np.log(p["phi"] * p["N"]),
        ),
        assumption=(
            "The product has exactly N faults, all equally easy to find, and each fix lowers the "
            "rate by the same amount."
        ),
    ),
    Model(
        "geometric",
        "Geometric",
        r"\frac{\ln(1-Dt\ln k)}{-\ln k},\;"
        r"\text{rate } D\,k^i \text{ after } i \text{ failures}",
        GEOMETRIC_SPACE,
        lambda curve, log_scale, end: {"D": np.exp(log_scale) / end, "k": curve.rate_after(1)},
        gaps=True,
        build_curve=lambda p: (curves.GeometricRate(-np.log(p["k"]), 1.0), np.log(p["D"])),
        assumption=(
            "Each fix lowers the failure rate by the same percentage, so the rate never reaches "
            "zero."
        ),
    ),
)

MODELS: Mapping[str, Model] = MappingProxyType({model.name: model for model in _BUILT_IN_MODELS})

MODEL_ALIASES = {
    "goel-okumoto": ("GO", "exponential", "Musa basic"),
    "delayed-s": ("Yamada", "Yamada delayed S-shaped", "delayed S-shaped", "S-shaped", "DSS"),
    "lomax": ("Musa-Okumoto", "logarithmic", "logarithmic Poisson"),
    "type2-gumbel": ("Frechet", "Fréchet", "inverse Weibull"),
    "power-law": ("Crow-AMSAA", "Crow", "AMSAA", "Duane"),
    "constant-rate": ("HPP", "homogeneous Poisson"),
    "log-linear": ("Cox-Lewis",),
    "inflection-s": ("Ohba", "inflection S-shaped", "ISS", "truncated logistic"),
    "jelinski-moranda": ("JM",),
    "geometric": ("Moranda", "Moranda geometric", "GM"),
}


def _get_built_in_model(name: str) -> Model:
    """Return the model `name`, so that a built-in model is pickled by reference."""
    return MODELS[name]
