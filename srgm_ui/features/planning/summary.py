"""The summary and tables of a test plan and its simulation."""

import math
from dataclasses import replace

from srgm_core.planning import Plan, Simulation
from srgm_ui.formatting.text import capitalize_first, format_number, format_quantity
from srgm_ui.presentation.content import Metric, Summary, Table

MIN_FAILURES_FOR_PLAN = 20


def format_plan_target(plan: Plan) -> str:
    """Return the name of the quantity that `plan` estimates."""
    if plan.target == "failures":
        return f"failures per system by time {format_number(plan.at, 4)}"
    return "shape β" if plan.target == "beta" else "scale θ"


def describe_plan_inputs(plan: Plan) -> str:
    """Return the inputs of `plan`, as the caption of an exported chart."""
    return (
        f"Test plan: {format_plan_target(plan)}, at β = {format_number(plan.beta, 4)}, θ = "
        f"{format_number(plan.theta)} "
        f"and {plan.confidence * 100:g}% confidence"
    )


def _format_precision(plan: Plan, criterion: str) -> str:
    """Return the precision of `plan` in terms of `criterion`, such as "within ±30%"."""
    if criterion == "ratio":
        return f"with a log ratio of {format_number(plan.log_ratio)}"
    if criterion == "signal":
        return f"with a signal-to-noise ratio of {format_number(plan.signal_to_noise)}"
    if plan.factor < 1.01 or (criterion == "percent" and plan.factor < 2):
        return f"within ±{format_number(100 * plan.within)}%"
    return f"within a factor of {format_number(plan.factor)}"


def _round_up_duration(duration: float) -> float:
    """Round `duration` up to its displayed digits, because a shorter test would miss the precision.

    >>> _round_up_duration(399.2), _round_up_duration(1200.0), _round_up_duration(0.012341)
    (400.0, 1200.0, 0.0124)
    """
    decimals = max(2 - math.floor(math.log10(duration)), 0)
    return math.ceil(duration * 10**decimals * (1 - 1e-12)) / 10**decimals


def summarize_test_plan(plan: Plan, solved_for: str, unit: str, criterion: str) -> Summary:
    """Return the size, duration and precision of `plan`, leading with the quantity `solved_for`."""
    duration = _round_up_duration(plan.duration) if solved_for == "duration" else plan.duration
    test_text = f"{format_quantity(plan.units, 'systems')} for {format_quantity(duration, unit)}"
    if plan.units > 1:
        test_text += " each"
    target, precision = format_plan_target(plan), _format_precision(plan, criterion)
    if solved_for == "precision":
        headline, detail = f"Expect an estimate {precision}.", f"That is from {test_text}."
    else:
        headline, detail = f"Test {test_text}.", f"That estimates the {target} {precision}."
    bounds = (
        f"{format_number(plan.estimate / plan.factor)} to "
        f"{format_number(plan.estimate * plan.factor)}"
    )
    metrics = [
        Metric(
            capitalize_first(target),
            format_number(plan.estimate),
            f"{plan.confidence * 100:g}% bounds: {bounds}",
        ),
        Metric(
            "Failures during the test",
            format_number(plan.expected_failures),
            "expected, over all systems",
        ),
    ]
    warnings = []
    if plan.expected_failures < MIN_FAILURES_FOR_PLAN:
        warnings.append(
            "With so few failures the large-sample formulas are rough. See the Monte Carlo check."
        )
    if plan.target == "theta":
        warnings.append(
            "θ is the failures expected by time 1, so its precision depends on the unit of time."
        )
    return Summary(headline, detail, metrics, warnings)


def build_plan_table(plan: Plan) -> Table:
    """Return a one-row table of the parameters and precision of `plan`."""
    values = {
        "Shape β": plan.beta,
        "Growth rate, 1 − β": 1 - plan.beta,
        "Scale θ": plan.theta,
        "Duration T": plan.duration,
        "Systems before rounding up": plan.exact_units,
        "SD of the estimate": plan.standard_deviation,
        "Signal to noise": plan.signal_to_noise,
    }
    note = (
        f"With a log ratio of {format_number(plan.log_ratio)}, the bounds run from "
        f"{format_number(100 - 100 / plan.factor)}% below the estimate to "
        f"{format_number(100 * plan.within)}% "
        "above it."
    )
    return Table("The plan in figures", list(values), [list(values.values())], note)


def build_plan_simulation_table(simulation: Simulation) -> Table:
    """Return a table that compares the estimates of `simulation` with their theoretical values."""
    rows = []
    for target in simulation.log_estimates:
        theory = replace(simulation.plan, target=target)
        mean, deviation = simulation.compute_mean_and_std(target)
        values = (theory.estimate, mean, theory.standard_deviation, deviation, theory.log_ratio)
        rows.append([format_plan_target(theory), *values, simulation.log_ratio(target)])
    columns = ["Estimate of", "True value", "Simulated mean", "SD in theory", "SD simulated"]
    note = f"{simulation.runs:,} simulated tests. The simulated log ratio is between quantiles."
    if simulation.failure_free_runs:
        note += (
            f" {simulation.failure_free_runs:,} saw no failure, so they have no estimate and are "
            f"left out."
        )
    return Table(
        "Theory and simulation",
        [*columns, "Log ratio in theory", "Log ratio simulated"],
        rows,
        note,
    )
