"""Reproduces Yang 2018 and 2019: the cost of a release under several models and shapes."""

from collections.abc import Sequence
from functools import cache
from typing import Any

from srgm import Costs, FailureTimes, Fit, fit, optimal_release
from srgm_core.cost import Release
from srgm_ui.features.cost.charts import build_cost_chart
from srgm_ui.features.cost.prices import build_paper_costs
from srgm_ui.features.models.charts import MODEL_CHARTS
from srgm_ui.features.papers.paper import Paper, PaperFigure, PaperReproduction, load_scaled_sample
from srgm_ui.features.papers.reproduction import (
    SCALED_TIME_NOTE,
    build_claim_comparison,
    build_claim_table,
    build_failure_time_table,
    build_laplace_figure,
    build_unpublished_entry,
    build_value_table,
    compare_laplace_claim,
    compare_published_value,
)
from srgm_ui.formatting.text import format_list, format_number
from srgm_ui.presentation.content import Table
from srgm_ui.presentation.table_cells import build_decimal_cell
from srgm_ui.project.settings import COST_SETTING_NAMES

_SHAPES_2019 = (1, 2, 3)
_JOURNAL = (
    "The Journal of Korea Institute of Information, Electronics, and Communication Technology"
)


def _find_optimal_release(model_fit: Fit, field_fix_cost: float) -> Release:
    """Return the optimal release of `model_fit` at the paper's costs, with C₄ =
    `field_fix_cost`.
    """
    return optimal_release(model_fit, build_paper_costs(model_fit.data, field_fix_cost))


def _find_cheapest_fit(fits: Sequence[Fit], field_fix_cost: float) -> Fit:
    """Return the fit in `fits` whose optimal release costs least."""
    return min(fits, key=lambda model_fit: _find_optimal_release(model_fit, field_fix_cost).cost)


def _build_cost_figure(
    label: str, fits: Sequence[Fit], field_fix_cost: float, remark: str = ""
) -> PaperFigure:
    """Return a figure of the cost curves of `fits`, with C₄ = `field_fix_cost`."""
    minima = {model_fit: _find_optimal_release(model_fit, field_fix_cost) for model_fit in fits}
    figure = build_cost_chart(minima, build_paper_costs(fits[0].data, field_fix_cost))
    # The curves start several times above their minima, so the full y range would flatten them.
    min_costs = [optimum.cost for optimum in minima.values()]
    figure.spec["layout"]["yaxis"]["range"] = [0.7 * min(min_costs), 1.6 * max(min_costs)]
    hours = format_list([format_number(100 * optimum.time) for optimum in minima.values()])
    return PaperFigure(
        f"{label}: cost at C₄ = {field_fix_cost}",
        figure,
        f"{remark} The cost is least after {hours} hours.".strip(),
        "cost",
        {"cost_basis": "models", "per_field_fix": field_fix_cost},
    )


def _build_release_table(fits: Sequence[Fit], field_fix_costs: Sequence[float]) -> Table:
    """Return a table of the optimal time and cost of `fits` at each of `field_fix_costs`."""
    rows = []
    for field_fix_cost in field_fix_costs:
        for model_fit in fits:
            optimum, likelihood = (
                _find_optimal_release(model_fit, field_fix_cost),
                build_decimal_cell(model_fit.log_likelihood),
            )
            time, cost = build_decimal_cell(optimum.time, 3), build_decimal_cell(optimum.cost, 3)
            rows.append([field_fix_cost, model_fit.title, time, cost, likelihood])
    note = (
        "The paper shows these only in its figures. The cheapest model is the most hopeful one, "
        f"and here it fits worst. A time before {format_number(fits[0].data.end)} lies in the past."
    )
    columns = ["C₄", "Model", "Time", "Cost", "Log-likelihood"]
    return Table("Added: the least costs", columns, rows, note)


def _build_cost_settings(field_fix_cost: float, models: list[str]) -> dict[str, Any]:
    """Return the Cost page settings that show `models` at the paper's costs, converted to hours."""
    hourly_costs = Costs(5.0, 0.05, 1.5, field_fix_cost, 1000.0)
    return {
        **{name: getattr(hourly_costs, name) for name in COST_SETTING_NAMES},
        "currency": "",
        "cost_basis": "models",
        "cost_models": models,
        "cost_view": "curves",
        "method": "mle",
        "use_target": False,
        "pins": [],
    }


def _compare_estimates_2018(fits: Sequence[Fit]) -> Table:
    """Compare the estimates of Table 2 in Yang 2018 with those of `fits`."""
    published = (("33.4092", "0.309"), ("30.5978", "0.792"), ("30.3852", "0.696"))
    comparisons = []
    for model_fit, (theta, b) in zip(fits, published, strict=True):
        comparisons += [
            compare_published_value(f"θ, {model_fit.title}", theta, model_fit.params["theta"]),
            compare_published_value(f"b, {model_fit.title}", b, model_fit.params["b"]),
        ]
    note = (
        "The last difference is of the size of input rounding: times cut or rounded to two "
        "decimals give 0.693 or 0.700."
    )
    return build_value_table("Table 2: estimates", comparisons, note)


@cache
def _reproduce_paper_2018() -> PaperReproduction:
    """Recompute the figures and tables of Yang 2018."""
    data = load_scaled_sample("data-a")
    fits = [fit(data, "goel-okumoto"), fit(data, "erlang", 2), fit(data, "type2-gumbel", 2)]
    figures = [
        build_laplace_figure(data, 1),
        _build_cost_figure("Figure 2", fits, 5),
        _build_cost_figure("Figure 3", fits, 15, "As in equation 23."),
        _build_cost_figure("Added", fits, 10, "As in the text on Figure 3."),
    ]
    cheapest = _find_cheapest_fit(fits, 5)
    claims = [
        build_claim_comparison(
            "Cheapest model",
            "Erlang",
            cheapest.title,
            cheapest.model == "erlang",
            "By the paper's own cost equation, it is cheaper and earlier at each C₄.",
        ),
        compare_laplace_claim(data),
        build_claim_comparison(
            "C₄ in Figure 3",
            "15 or 10",
            "both are drawn",
            None,
            "The cost of a field fix is 15 in the equation and 10 in the text.",
        ),
    ]
    tables = [
        build_failure_time_table(data, "data-a"),
        _compare_estimates_2018(fits),
        _build_release_table(fits, (5, 10, 15)),
    ]
    return PaperReproduction(figures, build_claim_table(claims), tables)


def _compare_estimates_2019(fits: Sequence[Fit]) -> Table:
    """Compare the estimates of Table 2 in Yang 2019 with those of `fits`."""
    published = (("35.876", None), ("30.277", "0.1507"), ("30.001", "0.01885"))
    comparisons = []
    for model_fit, (theta, b) in zip(fits, published, strict=True):
        shape_label, value = f"at a = {model_fit.fixed_shape:g}", model_fit.params["b"]
        comparisons.append(
            compare_published_value(f"θ {shape_label}", theta, model_fit.params["theta"])
        )
        comparisons.append(
            compare_published_value(f"b {shape_label}", b, value)
            if b
            else build_unpublished_entry(f"b {shape_label}", value)
        )
    return build_value_table(
        "Table 2: estimates", comparisons, "Our copy of the paper lacks b at a = 1."
    )


def _compare_claims_2019(data: FailureTimes, fits: Sequence[Fit]) -> Table:
    """Return the table that checks the claims of Yang 2019."""
    cheapest_shape = _find_cheapest_fit(fits, 10).fixed_shape
    free_shape = fit(data, "type2-gumbel").params["shape"]
    delays = [
        _find_optimal_release(model_fit, 20).time / _find_optimal_release(model_fit, 10).time - 1
        for model_fit in fits
    ]
    return build_claim_table(
        [
            build_claim_comparison(
                "Cheapest shape",
                "a = 3",
                f"a = {cheapest_shape:g}",
                cheapest_shape == 3,
                f"It also fits by far the worst. Left free, a is {format_number(free_shape, 5)}.",
            ),
            build_claim_comparison(
                "Release time when C₄ doubles",
                "unchanged",
                f"{min(delays):.0%} to {max(delays):.0%} later",
                max(delays) < 0.01,
                "Dearer field failures make more testing pay.",
            ),
            compare_laplace_claim(data),
        ]
    )


def _build_shape_figure(title: str, view: str, fits: Sequence[Fit], note: str) -> PaperFigure:
    """Return a figure that shows `fits` in the `view` of the Shape sweep page."""
    settings = {
        "sweep_model": "type2-gumbel",
        "shapes_type2-gumbel": list(_SHAPES_2019),
        "sweep_view": view,
    }
    return PaperFigure(title, MODEL_CHARTS[view][1](fits), note, "sweep", settings)


@cache
def _reproduce_paper_2019() -> PaperReproduction:
    """Recompute the figures and tables of Yang 2019."""
    data = load_scaled_sample("data-b")
    fits = [fit(data, "type2-gumbel", shape) for shape in _SHAPES_2019]
    figures = [
        _build_shape_figure(
            "Figure 1: density", "density", fits, "A larger shape a puts the failures earlier."
        ),
        _build_shape_figure(
            "Figure 2: distribution", "distribution", fits, "The share of all faults found by then."
        ),
        build_laplace_figure(data, 3),
        _build_cost_figure("Figure 4", fits, 10),
        _build_cost_figure("Figure 5", fits, 20),
        _build_shape_figure(
            "Added: the fit of each shape", "mean", fits, "The cheapest shape, a = 3, fits worst."
        ),
    ]
    tables = [
        build_failure_time_table(data, "data-b"),
        _compare_estimates_2019(fits),
        _build_release_table(fits, (10, 20)),
    ]
    return PaperReproduction(figures, _compare_claims_2019(data, fits), tables)


PAPER_2018 = Paper(
    name="Yang 2018",
    citation=(
        "Tae-Jin Yang (2018). A characteristic study on the software development cost model "
        "based on the lifetime distribution following the shape parameter of Type-2 Gumbel and "
        f"Erlang distribution. {_JOURNAL}, 11(4), 460–466."
    ),
    finding="the Erlang model gives the cheapest and earliest release",
    idea=(
        "Testing costs time, but a fix in the field (C₄) is dearer than one in test. The paper "
        "adds up those costs under three growth models."
    ),
    reproduced="five of six estimates",
    not_reproduced="the cheapest model (it is Type-2 Gumbel), and the Laplace test",
    reproduce=_reproduce_paper_2018,
    call_to_action="move the cost sliders",
    page="cost",
    sample="data-a",
    settings=_build_cost_settings(5.0, ["goel-okumoto", "erlang:2", "type2-gumbel:2"]),
    note=SCALED_TIME_NOTE,
)
PAPER_2019 = Paper(
    name="Yang 2019",
    citation=(
        "Tae-Jin Yang (2019). A Study on the Attributes of Software Reliability Cost Model with "
        "Shape Parameter Change of Type-2 Gumbel Life Distribution."
    ),
    finding="a larger Gumbel shape gives a cheaper and earlier release",
    idea=(
        "The paper takes the cost model of 2018 to other data, with a Type-2 Gumbel curve whose "
        "shape a is fixed at 1, 2 and 3."
    ),
    reproduced="estimates and ranking",
    not_reproduced="an unchanged release time at a higher field cost, and the Laplace test",
    reproduce=_reproduce_paper_2019,
    call_to_action="move the cost sliders",
    page="cost",
    sample="data-b",
    settings=_build_cost_settings(10.0, [f"type2-gumbel:{shape}" for shape in _SHAPES_2019]),
    note=SCALED_TIME_NOTE,
)
