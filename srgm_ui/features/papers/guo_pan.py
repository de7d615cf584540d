"""Reproduces Guo and Pan 2008: the sample size and duration of a test of repairable systems."""

from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from srgm import plan_precision, plan_units, simulate_plan
from srgm_core.planning import Plan, solve_power_law
from srgm_ui.features.papers.paper import Paper, PaperFigure, PaperReproduction
from srgm_ui.features.papers.reproduction import (
    PaperComparison,
    build_claim_comparison,
    build_claim_table,
    build_value_table,
    compare_published_value,
)
from srgm_ui.features.planning.charts import build_plan_contour_chart, build_probability_plot
from srgm_ui.formatting.text import format_number
from srgm_ui.presentation.content import Table

_RUN_COUNT, _REPEAT_COUNT = 5000, 200
_TARGET_SYMBOLS = {"theta": "θ", "beta": "β", "failures": "N(3000)"}
_PUBLISHED_THEORY = {
    "theta": ("0.00062", "0.00061"),
    "beta": ("1.263", "0.1631"),
    "failures": ("15.3", "5.39"),
}
_PUBLISHED_SIMULATION = {
    "theta": ("0.00085", "0.00085"),
    "beta": ("1.282", "0.1660"),
    "failures": ("16.9", "6.75"),
}
# For each panel: β, θ, the chart's central duration (not from the paper) and a description.
_PANELS = {
    "a": (1, 0.01, 400, "A constant failure rate"),
    "b": (0.5, 0.01, 40_000, "A falling failure rate"),
    "c": (1.5, 0.01, 40, "A rising failure rate"),
    "d": (1, 0.02, 400, "Twice the constant rate"),
}


def _build_contour_figures(
    figure_number: int, target: str, criterion: str, **requirement: Any
) -> list[PaperFigure]:
    """Return the four panels of the contour figure `figure_number`.

    Each is the Test planning page's chart of one plan, so it opens unchanged on that page.
    """
    target_text = "β" if target == "beta" else "both β and θ"
    figures = []
    for letter, (beta, theta, duration, description) in _PANELS.items():
        plan_inputs = {"beta": beta, "theta": theta, "duration": duration, "confidence": 0.95}
        plan_inputs |= requirement
        plan = plan_units(target=target, **plan_inputs)
        figures.append(
            PaperFigure(
                f"Figure {figure_number}{letter}: β = {beta}, θ = {theta}",
                build_plan_contour_chart(plan, criterion, mark_plan=False),
                f"{description}. The lines give the systems needed for {target_text}.",
                "planning",
                {"plan_source": "typed", "plan_target": target, "plan_criterion": criterion}
                | plan_inputs,
            )
        )
    return figures


def _build_probability_figures(plan: Plan) -> list[PaperFigure]:
    """Return Figure 3: a probability plot of each estimate simulated under `plan`."""
    simulation = simulate_plan(plan, _RUN_COUNT, seed=0)
    settings = {
        "plan_solve": "precision",
        "units": plan.units,
        "plan_view": "simulation",
        "runs": _RUN_COUNT,
        "seed": 0,
    }
    return [
        PaperFigure(
            f"Figure 3: simulated {name}",
            build_probability_plot(simulation, target),
            f"{_RUN_COUNT:,} tests of {plan.units} systems. A log-normal estimate follows "
            f"the line.",
            "planning",
            settings | {"plan_target": target},
        )
        for target, name in _TARGET_SYMBOLS.items()
    ]


def _build_theory_table(plan: Plan) -> Table:
    """Compare the theoretical values of Table 1 with those of `plan`."""
    comparisons = []
    for target, (value, deviation) in _PUBLISHED_THEORY.items():
        theory, name = replace(plan, target=target), _TARGET_SYMBOLS[target]
        comparisons.append(compare_published_value(name, value, theory.estimate))
        comparisons.append(
            compare_published_value(f"SD of {name}", deviation, theory.standard_deviation)
        )
    note = f"With {plan.units} systems. N(3000) is one system's failures by 3,000 cycles."
    return build_value_table("Table 1: theory", comparisons, note)


def _compare_simulated_value(item: str, published: str, values: list[float]) -> PaperComparison:
    """Compare `published` with the mean of `values`, allowing three standard deviations."""
    return compare_published_value(
        item, published, float(np.mean(values)), tolerance=3 * float(np.std(values))
    )


def _build_simulation_table(plan: Plan) -> Table:
    """Compare the simulated values of Table 1 with repeated simulations of `plan`."""
    simulations = [simulate_plan(plan, _RUN_COUNT, seed) for seed in range(_REPEAT_COUNT)]
    comparisons = []
    for target, (mean, deviation) in _PUBLISHED_SIMULATION.items():
        moments = [simulation.compute_mean_and_std(target) for simulation in simulations]
        comparisons.append(
            _compare_simulated_value(
                f"Mean of {_TARGET_SYMBOLS[target]}", mean, [m for m, _ in moments]
            )
        )
        comparisons.append(
            _compare_simulated_value(
                f"SD of {_TARGET_SYMBOLS[target]}", deviation, [sd for _, sd in moments]
            )
        )
    log_ratios = [simulation.compute_moment_log_ratio("failures") for simulation in simulations]
    comparisons.append(_compare_simulated_value("Log ratio, 2·z·SD/mean", "1.29", log_ratios))
    note = (
        f"Ours is the mean of {_REPEAT_COUNT} simulations of the paper's size, {_RUN_COUNT:,} "
        f"runs. Here a "
        "value also agrees within three times their spread."
    )
    return build_value_table("Table 1: simulation", comparisons, note)


def _compare_claims(minimal_plan: Plan, chosen_plan: Plan) -> Table:
    """Return the table that checks the paper's claims on its case study."""
    rounding_note = "The printed value follows if the normal quantile 1.645 is cut to 1.64."
    unrounded = compare_published_value(
        "Systems before rounding up", "46.5", minimal_plan.exact_units
    )
    log_ratio = compare_published_value(
        f"Log ratio with {chosen_plan.units} systems", "1.158", chosen_plan.log_ratio
    )
    return build_claim_table(
        [
            compare_published_value("Systems needed", "47", minimal_plan.units),
            unrounded._replace(reason=rounding_note),
            log_ratio._replace(reason="The same."),
            build_claim_comparison(
                "Equation 19", "has no θ", "needs θ", False, "Figure 2 here follows equation 18."
            ),
        ]
    )


@cache
def _reproduce_paper() -> PaperReproduction:
    """Recompute the paper's figures and tables."""
    beta, theta = solve_power_law((200, 0.5), (400, 1.2))
    minimal_plan = plan_units(beta, theta, 400, at=3000, log_ratio=1.2)
    chosen_plan = plan_precision(beta, theta, 50, 400, at=3000)
    figures = [
        *_build_contour_figures(1, "beta", "ratio", log_ratio=0.6),
        *_build_contour_figures(2, "theta", "signal", signal_to_noise=2.5),
        *_build_probability_figures(chosen_plan),
        PaperFigure(
            "Added: the case study",
            build_plan_contour_chart(minimal_plan, "ratio", "cycles"),
            f"Failures by 3,000 cycles, at β = {format_number(beta, 4)} and θ = "
            f"{format_number(theta)}.",
            "planning",
        ),
    ]
    tables = [_build_theory_table(chosen_plan), _build_simulation_table(chosen_plan)]
    return PaperReproduction(figures, _compare_claims(minimal_plan, chosen_plan), tables)


PAPER = Paper(
    name="Guo and Pan 2008",
    citation=(
        "Huairui Guo and Rong Pan (2008). On Determining Sample Size and Testing Duration of "
        "Repairable System Test. Proceedings of the Annual Reliability and Maintainability "
        "Symposium."
    ),
    finding="a formula can size a test: 47 systems in its case study",
    idea=(
        "The more failures a test sees, the more precise it is. The paper turns a wanted precision "
        "into systems and test time."
    ),
    reproduced="the plan and its simulation",
    not_reproduced="two values, by rounding, and equation 19, which lacks θ",
    reproduce=_reproduce_paper,
    call_to_action="change the requirement",
    page="planning",
    settings={
        "plan_source": "points",
        "time_1": 200,
        "failures_1": 0.5,
        "time_2": 400,
        "failures_2": 1.2,
        "plan_solve": "units",
        "plan_target": "failures",
        "plan_criterion": "ratio",
        "plan_view": "contours",
        "duration": 400,
        "at": 3000,
        "log_ratio": 1.2,
        "confidence": 0.9,
    },
    note="The ranges of the axes are ours.",
)
