"""Chooses whether failures are forecast per unit of time or per unit of planned effort."""

import numpy as np

from srgm_core.data import FailureCounts, FailureData
from srgm_core.forecasting.candidates import Tuning, evaluate_candidates
from srgm_core.forecasting.execution import accumulate_amounts, has_execution_plan
from srgm_core.forecasting.time_slices import (
    SUB_EDGE_FRACTIONS,
    TimeSlices,
    compute_exposure,
    slice_data,
)

# A steady past cannot tell the clocks apart, and only effort follows a change of plan.
_EFFORT_LOG_PRIOR_ODDS = 1.0


def select_clock(data: FailureData, tuning: Tuning) -> str:
    """Return the name of the planned effort of `data`, or "" for time.

    The result is "" without a plan, if the axis is an effort already, or if time has predicted
    clearly better.
    """
    if not has_execution_plan(data) or data.unit in data.effort:
        return ""
    assert isinstance(data, FailureCounts) and data.plan is not None
    name = data.plan.effort_name
    if not data.effort[name].any():
        return ""
    return name if compute_log_bayes_factor(data, name, tuning) > -_EFFORT_LOG_PRIOR_ODDS else ""


def compute_log_bayes_factor(data: FailureCounts, effort_name: str, tuning: Tuning) -> float:
    """Return how much better the effort `effort_name` has predicted `data` than time has.

    Both clocks predict the same slices, each from the slices before it.
    """
    effort_slices = slice_data(data.by_effort(effort_name))
    times, totals = accumulate_amounts(data.ends, data.effort[effort_name])
    # A period without effort belongs to the preceding slice, as in `by_effort`.
    indices = np.searchsorted(totals / totals[-1], effort_slices.edges[1:] + 1e-9) - 1
    edges = np.append(0, times[indices]) / data.end
    sub_edges = edges[:-1, None] + np.diff(edges)[:, None] * SUB_EDGE_FRACTIONS
    exposures = np.diff(compute_exposure(data, sub_edges * data.end)) / data.end
    time_slices = TimeSlices.from_sub_edges(sub_edges, effort_slices.counts, exposures)
    effort_evidence, time_evidence = (
        evaluate_candidates(slices).compute_log_evidence(tuning)
        for slices in (effort_slices, time_slices)
    )
    return effort_evidence - time_evidence
