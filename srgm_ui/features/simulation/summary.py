"""Describes the true curve of simulated data."""

from srgm_core.models.registry import MODELS
from srgm_ui.features.simulation.analysis import SimulationSpec, TrueCurve
from srgm_ui.formatting.model_names import get_parameter_symbol
from srgm_ui.formatting.text import format_number, format_quantity


def describe_true_total(curve: TrueCurve, found_count: int) -> str:
    """Return a sentence on the total of `curve`, and on the faults that remain after
    `found_count`.
    """
    if curve.total_faults is None:
        return "The true curve has no finite total."
    remaining_count = max(curve.total_faults - found_count, 0)
    scope = " from the start of the range" if curve.found_before else ""
    total = format_quantity(curve.total_faults, "faults")
    return f"The true total{scope} is {total}, with {remaining_count:,} left."


def describe_true_curve(spec: SimulationSpec) -> str:
    """Return a sentence that names the model of `spec` and its parameters."""
    params, scaling = dict(spec.params), f", times {format_number(spec.multiplier, 4)}"
    if spec.model in MODELS and (names := params.keys() & {"theta", "N"}):
        params |= {name: params[name] * spec.multiplier for name in names}
        scaling = ""
    values = (
        f"{get_parameter_symbol(spec.model, name)} = {format_number(params[name], 4)}"
        for name in params
    )
    return f"The true curve is {spec.definition.title} with {', '.join(values)}{scaling}."
