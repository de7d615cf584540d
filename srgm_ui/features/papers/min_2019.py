"""Reproduces Min 2019: the infinite-failure Lomax model, on data set A."""

import math
from collections.abc import Sequence
from functools import cache, partial

from srgm import Fit, fit
from srgm_core.fitting.inference.shape_profile import compute_shape_profile
from srgm_core.fitting.solution import ScaledCurve
from srgm_core.models.curves import ParetoCurve
from srgm_ui.features.models.charts import (
    MODEL_CHARTS,
    build_lifetime_chart,
    build_shape_profile_chart,
)
from srgm_ui.features.papers.paper import Paper, PaperFigure, PaperReproduction, load_scaled_sample
from srgm_ui.features.papers.reproduction import (
    SCALED_TIME_NOTE,
    build_claim_comparison,
    build_claim_table,
    build_failure_time_table,
    build_laplace_figure,
    build_published_curve_chart,
    build_value_table,
    compare_laplace_claim,
    compare_published_value,
)
from srgm_ui.formatting.text import format_number
from srgm_ui.presentation.content import Table
from srgm_ui.presentation.palette import assign_line_styles

_SAMPLE_NAME = "data-a"
# For each shape k: λ, MSE and R².
_PUBLISHED_ESTIMATES = {
    30: ("0.8214", "6.47404", "0.97948"),
    40: ("0.5606", "10.57867", "0.96647"),
    50: ("0.4218", "13.63771", "0.95678"),
}


def _build_lomax_curve(rate: float, shape: float) -> ScaledCurve:
    """Return the Lomax curve with λ = `rate` and k = `shape`."""
    return ScaledCurve(ParetoCurve(math.log(rate), 0.0), math.log(shape), 1.0)


def _build_sweep_figure(title: str, view: str, fits: Sequence[Fit], note: str) -> PaperFigure:
    """Return a figure that shows `fits` in the `view` of the Shape sweep page."""
    settings = {"sweep_model": "lomax", "sweep_view": view}
    return PaperFigure(title, MODEL_CHARTS[view][1](fits), note, "sweep", settings)


def _build_density_figure(fits: Sequence[Fit]) -> PaperFigure:
    """Return Figure 1: the density at each shape, for λ = 0.5."""
    data = fits[0].data
    curves = {f"k = {shape}": _build_lomax_curve(0.5, shape) for shape in _PUBLISHED_ESTIMATES}
    return PaperFigure(
        "Figure 1: density for λ = 0.5",
        build_lifetime_chart(curves, data.unit, data.end, True, assign_line_styles(fits)),
        "A larger k brings the first failure sooner. Shape sweep uses the fitted λ.",
        "sweep",
        {"sweep_view": "density"},
    )


def _build_published_curve_figure(recomputed_fit: Fit) -> PaperFigure:
    """Return a figure of the published curve at k = 30 beside `recomputed_fit`."""
    data = recomputed_fit.data
    published_mean = partial(_build_lomax_curve(float(_PUBLISHED_ESTIMATES[30][0]), 30).between, 0)
    return PaperFigure(
        "Added: Table 2's curve at k = 30",
        build_published_curve_chart(data, published_mean, recomputed_fit.mean),
        f"The printed λ would predict {format_number(float(published_mean(data.end)))} "
        f"failures where "
        f"{data.total} were seen.",
    )


def _build_estimate_table(fits: Sequence[Fit]) -> Table:
    """Compare the estimates of Table 2 with those of `fits`."""
    comparisons = []
    for shape_fit, (shape, (rate, mse, r_squared)) in zip(
        fits, _PUBLISHED_ESTIMATES.items(), strict=True
    ):
        comparisons += [
            compare_published_value(f"λ at k = {shape}", rate, shape_fit.params["lambda"]),
            compare_published_value(f"MSE at k = {shape}", mse, shape_fit.mse),
            compare_published_value(f"R² at k = {shape}", r_squared, shape_fit.r_squared),
        ]
    note = (
        "The printed λ do not solve the paper's equation 13 on its Table 1, and MSE and R² follow "
        "from λ. We do not know the cause."
    )
    return build_value_table("Table 2: estimates", comparisons, note)


@cache
def _reproduce_paper() -> PaperReproduction:
    """Recompute the paper's figures and tables."""
    data = load_scaled_sample(_SAMPLE_NAME)
    fits = [fit(data, "lomax", shape) for shape in _PUBLISHED_ESTIMATES]
    profile = compute_shape_profile(data, "lomax", list(_PUBLISHED_ESTIMATES))
    free_params = profile.best.params
    figures = [
        _build_density_figure(fits),
        build_laplace_figure(data, 2),
        _build_sweep_figure(
            "Figure 3: squared error", "error", fits, "Their sum is least at k = 30."
        ),
        _build_sweep_figure(
            "Figure 4: intensity", "intensity", fits, "The rate falls, but never to zero."
        ),
        _build_sweep_figure(
            "Figure 5: mean value", "mean", fits, "k = 30 comes closest to the failures seen."
        ),
        _build_sweep_figure(
            "Figure 6: reliability",
            "reliability",
            fits,
            "The chance of a mission without failure, after the last one.",
        ),
        _build_published_curve_figure(fits[0]),
        PaperFigure(
            "Added: the fit at every k",
            build_shape_profile_chart(profile, fits),
            f"The best k, {format_number(free_params['shape'])}, is smaller than any that the "
            f"paper tries.",
            "sweep",
        ),
    ]
    best_shape = min(fits, key=lambda shape_fit: shape_fit.mse).fixed_shape
    free_shape_note = (
        f"Left free, k is {format_number(free_params['shape'], 6)} and λ is "
        f"{format_number(free_params['lambda'], 5)}."
    )
    claims = [
        build_claim_comparison(
            "Best of the three", "k = 30", f"k = {best_shape:g}", best_shape == 30, free_shape_note
        ),
        compare_laplace_claim(data),
    ]
    tables = [build_failure_time_table(data, _SAMPLE_NAME), _build_estimate_table(fits)]
    return PaperReproduction(figures, build_claim_table(claims), tables)


PAPER = Paper(
    name="Min 2019",
    citation=(
        "Kyung-il Min (2019). A Study on the Attribute Analysis of Software Reliability Model with "
        "Shape Parameter Change of Infinite Fault NHPP Lomax Life Distribution."
    ),
    finding="a smaller Lomax shape k fits the failures better",
    idea=(
        "If fixes can bring new faults, failures never run out. The paper fits such a model to 30 "
        "failures, with k fixed at 30, 40 and 50."
    ),
    reproduced="the ranking of the shapes",
    not_reproduced="the printed estimates, and the Laplace test",
    reproduce=_reproduce_paper,
    call_to_action="try other shapes",
    page="sweep",
    sample=_SAMPLE_NAME,
    settings={
        "sweep_model": "lomax",
        "shapes_lomax": list(_PUBLISHED_ESTIMATES),
        "sweep_view": "mean",
        "method": "mle",
    },
    note=SCALED_TIME_NOTE,
)
