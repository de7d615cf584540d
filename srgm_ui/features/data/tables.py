"""Builds a table of the loaded failure data."""

from collections.abc import Sequence

import numpy as np

from srgm import FailureCounts, FailureTimes
from srgm_core.data import FailureData, Floats
from srgm_ui.presentation.content import Table

FIXES_HEADER, PLAN_HEADER = "fixes per period", "planned per period"


def build_data_table(data: FailureData, max_rows: int | None = None) -> Table:
    """Return up to `max_rows` of `data`, in a layout that the reader can parse again."""
    columns = (
        _build_period_columns(data, max_rows)
        if isinstance(data, FailureCounts)
        else _build_failure_time_columns(data, max_rows)
    )
    return Table("Data as read", list(columns), list(zip(*columns.values(), strict=True)))


def _build_period_columns(data: FailureCounts, max_rows: int | None) -> dict[str, Sequence[object]]:
    """Return the columns for failure counts: the period, its failures, fixes, effort and plan.

    Future periods have only the plan.
    """
    starts, ends = (times[:max_rows] for times in _list_periods(data))
    columns: dict[str, Sequence[object]] = {f"period end ({data.unit})": ends.tolist()}
    if calendar := data.calendar:
        start_dates = calendar.days_at(starts + 1e-6).astype(str).tolist()
        end_dates = calendar.days_at(ends).astype(str).tolist()
        columns = (
            {"date": end_dates}
            if start_dates == end_dates
            else {"from": start_dates, "to": end_dates}
        )
    fixes = {} if data.fix_counts is None else {FIXES_HEADER: data.fix_counts}
    blanks = [None] * (len(ends) - len(data.ends))
    for name, values in {"failures": data.counts, **fixes, **data.effort}.items():
        columns[name] = [*values[:max_rows].tolist(), *blanks]
    if data.plan:
        amounts = data.plan.planned_by(ends) - data.plan.planned_by(starts)
        columns[PLAN_HEADER] = amounts.round(9).tolist()
    return columns


def _list_periods(data: FailureCounts) -> tuple[Floats, Floats]:
    """Return the starts and ends of the periods of `data`, and of the later ones in its plan."""
    if not data.plan:
        return data.starts, data.ends
    future_mask = data.plan.ends > data.end * (1 + 1e-9)
    ends = np.append(data.ends, data.plan.ends[future_mask])
    # On a calendar, a future period without planned effort is a gap such as a weekend.
    is_listed = np.append(data.ends > 0, (data.plan.amounts[future_mask] > 0) | (not data.calendar))
    return np.append(0, ends[:-1])[is_listed], ends[is_listed]


def _build_failure_time_columns(
    data: FailureTimes, max_rows: int | None
) -> dict[str, Sequence[object]]:
    """Return the columns for failure times, with each system's observation window if needed."""
    time_header, times, has_late_start = (
        f"time ({data.unit})",
        data.times[:max_rows].tolist(),
        data.system_starts.any(),
    )
    if len(data.system_ends) == 1 and data.end == data.times[-1] and not has_late_start:
        return {"failure": range(1, len(times) + 1), time_header: times}
    failure_free_systems = np.setdiff1d(np.arange(len(data.system_ends)), data.systems)
    system_indices = np.append(data.systems[:max_rows], failure_free_systems)
    return {
        "system": (system_indices + 1).tolist(),
        time_header: [*times, *[None] * len(failure_free_systems)],
        **(
            {f"start ({data.unit})": data.system_starts[system_indices].tolist()}
            if has_late_start
            else {}
        ),
        f"end ({data.unit})": data.system_ends[system_indices].tolist(),
    }
