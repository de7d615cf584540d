"""Presents the failure data as an editable table, and builds a project from the edited table."""

from dataclasses import replace

import numpy as np
import pandas as pd

from srgm import DataError, FailureCounts, FailureTimes
from srgm_core.data import FailureData
from srgm_ui.features.data.tables import PLAN_HEADER
from srgm_ui.formatting.text import format_number
from srgm_ui.project.model import Project
from srgm_ui.project.source import Source
from srgm_ui.project.storage.migration import has_same_failures
from srgm_ui.project.updates.carry_over import CarryOverResult, replace_source

_EDITED_SUFFIX = " (edited)"


def has_gaps_layout(project: Project) -> bool:
    """Return whether the source file of `project` holds the times between failures."""
    try:
        return project.source.reading.settled["layout"] == "gaps"
    # A saved project keeps its data even if the current reader rejects its file.
    except DataError:
        return False


def is_same_reading(current: FailureData, saved: FailureData) -> bool:
    """Return whether `saved` has the failures of `current`, and its fixes and plan if any."""
    if not (isinstance(current, FailureCounts) and isinstance(saved, FailureCounts)):
        return has_same_failures(current, saved)
    has_same_progress = (current.open_count, not current.plan) == (saved.open_count, not saved.plan)
    return has_same_progress and has_same_failures(current, saved)


def _is_single_series(data: FailureData) -> bool:
    """Return whether `data` are the failure times of one system observed from time 0."""
    is_single_system = isinstance(data, FailureTimes) and len(data.system_ends) == 1
    return is_single_system and not data.system_starts.any()


def build_editable_table(project: Project, table: pd.DataFrame) -> pd.DataFrame:
    """Return the columns of the data's `table` that can be edited, with rows numbered from 1."""
    data = project.unfiltered_data
    if _is_single_series(data) and has_gaps_layout(project):
        gaps = np.diff(table.iloc[:, 1], prepend=0)
        # Without rounding, the gap between 0.1 and 0.3 would be 0.19999999999999998.
        decimals = 12 - int(np.log10(max(data.end, 1e-12)))
        table = pd.DataFrame({f"time between failures ({data.unit})": gaps.round(decimals)})
    # The numbering would become stale, and the end has its own input.
    elif _is_single_series(data):
        table = table.iloc[:, [1]]
    return table.set_axis(pd.RangeIndex(1, len(table) + 1, name="row"))


def apply_corrections(project: Project, table: pd.DataFrame) -> CarryOverResult:
    """Return `project` with the edited `table` as its data, and with every setting kept.

    The first edit creates a new project, so the original remains available.
    """
    name = project.source.name.removesuffix(_EDITED_SUFFIX) + _EDITED_SUFFIX
    source = Source(name, table.to_csv(index=False).encode(), _build_reader_options(project, table))
    source, end_notice = _preserve_observation_end(source, project, table)
    updated, notice = replace_source(project, source)
    return CarryOverResult(
        updated if name == project.source.name else updated.with_new_identity(), end_notice + notice
    )


def _build_reader_options(project: Project, table: pd.DataFrame) -> dict[str, object]:
    """Return the reader options under which the edited `table` is interpreted like the original."""
    data = project.unfiltered_data
    options: dict[str, object] = {"decimal": "."}
    if data.calendar:
        options["period"] = data.calendar.step
    else:
        options["unit"] = data.unit
        times_layout = "gaps" if _is_single_series(data) and has_gaps_layout(project) else "times"
        options["layout"] = times_layout if isinstance(data, FailureTimes) else "counts"
    if data.effort:
        options["effort_columns"] = list(data.effort)
        options["effort_kind"] = "per-period"
    if isinstance(data, FailureCounts):
        options |= _build_progress_options(data, table)
    if data.system_starts.any():
        options["start_column"] = table.columns[-2]
    return options


def _build_progress_options(data: FailureCounts, table: pd.DataFrame) -> dict[str, object]:
    """Return the reader options that keep the holidays, open bugs and plan of `data` in `table`."""
    options: dict[str, object] = {}
    if data.calendar and data.calendar.holidays and "date" in table:
        options["marks"] = "working-day"
    if data.open_at_start:
        options["open_at_start"] = data.open_at_start
    if data.plan:
        options |= {"planned_column": PLAN_HEADER, "executed_column": data.plan.effort_name}
    return options


def _preserve_observation_end(
    source: Source, project: Project, table: pd.DataFrame
) -> tuple[Source, str]:
    """Return `source` with the observation end of `project`, and a notice if that has to move."""
    data = project.unfiltered_data
    if not _is_single_series(data):
        return source, ""
    values, failure_free_time = table.iloc[:, 0], data.end - data.cumulative()[0][-1]
    if has_gaps_layout(project):  # The final failure-free time is one more gap.
        return (
            source.with_options(end=float(values.sum() + failure_free_time))
            if failure_free_time > 0
            else source
        ), ""
    end = data.end if failure_free_time > 0 else project.source.exceeded_end
    if not end:
        return source, ""
    if not values.max() > end:
        return source.with_options(end=float(end)), ""
    notice = (
        f"A failure at {format_number(values.max(), 10)} is after the end of observation, "
        f"{format_number(end, 10)}, so the data now end there. If you correct it, the end "
        f"comes back. "
    )
    return replace(source, exceeded_end=float(end)), notice
