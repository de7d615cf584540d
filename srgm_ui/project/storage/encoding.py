"""Converts a project to the stored form that `schema` declares."""

import base64
import math
import zlib

from srgm import Bugs, Calendar, FailureCounts, Increment
from srgm.tracker.bugs.excluded import Excluded, Guessed
from srgm_core.data import FailureData
from srgm_ui.project.model import Project
from srgm_ui.project.pinned_columns import ExpectedColumns
from srgm_ui.project.source import IncrementSet, Source
lazy from srgm_ui.project.storage import schema


def encode_body(project: Project) -> schema.StoredBody:
    """Return the data, bugs, increments and source of `project` in stored form."""
    increments = project.increments
    return {
        "data": _encode_data(project.unfiltered_data),
        "bugs": None if project.all_bugs is None else _encode_bugs(project.all_bugs),
        "increments": None if increments is None else _encode_increment_set(increments),
        "source": _encode_source(project.source),
    }


def encode_columns(columns: ExpectedColumns) -> schema.StoredColumns:
    """Return the stored form of `columns`."""
    return {
        "required": list(columns.required),
        "present": list(columns.present),
        "pinned": dict(columns.pinned),
    }


def _encode_source(source: Source) -> schema.StoredSource:
    """Return the stored form of `source`."""
    return {
        "name": source.name,
        "sample": source.sample,
        "options": dict(source.options),
        "content": _compress_content(source.content),
        "effort": _compress_content(source.effort) if source.effort else None,
        "passed_end": source.exceeded_end,
        "earlier_columns": encode_columns(source.expected_columns),
    }


def _compress_content(content: bytes) -> str:
    """Return `content` compressed with zlib and encoded as Base64."""
    return base64.b64encode(zlib.compress(content)).decode()


def _encode_calendar(calendar: Calendar) -> schema.StoredCalendar:
    """Return the stored form of `calendar`."""
    stored: schema.StoredCalendar = {"start": str(calendar.start), "step": calendar.step}
    if calendar.holidays:
        stored["holidays"] = list(map(str, calendar.holidays))
    return stored


def _encode_metadata(data: FailureData | Bugs) -> schema.StoredMetadata:
    """Return the calendar, notes and warnings of `data` in stored form."""
    return {
        "calendar": _encode_calendar(data.calendar) if data.calendar else None,
        "notes": list(data.notes),
        "warnings": list(data.warnings),
    }


def _encode_data(data: FailureData) -> schema.StoredCounts | schema.StoredTimes:
    """Return the stored form of the failure `data`."""
    shared_fields: schema.StoredFailures = {
        "unit": data.unit,
        "history": data.history,
        "earlier": list(data.earlier),
        **_encode_metadata(data),
    }
    if isinstance(data, FailureCounts):
        return _encode_counts(data, shared_fields)
    return {
        "kind": "times",
        **shared_fields,
        "times": data.times.tolist(),
        "systems": data.systems.tolist(),
        "starts": data.system_starts.tolist(),
        "ends": data.system_ends.tolist(),
    }


def _encode_counts(
    data: FailureCounts, shared_fields: schema.StoredFailures
) -> schema.StoredCounts:
    """Return the periods, fixes and plan of `data` in stored form, after `shared_fields`."""
    stored: schema.StoredCounts = {
        "kind": "counts",
        **shared_fields,
        "ends": data.ends.tolist(),
        "counts": data.counts.tolist(),
        "effort": {name: amounts.tolist() for name, amounts in data.effort.items()},
    }
    if data.fix_counts is not None:
        stored["fix_counts"] = data.fix_counts.tolist()
        stored["open_at_start"] = data.open_at_start
    if data.plan is not None:
        stored["plan"] = {
            "ends": data.plan.ends.tolist(),
            "amounts": data.plan.amounts.tolist(),
            "effort_name": data.plan.effort_name,
        }
    return stored


def _encode_bugs(selected_bugs: Bugs) -> schema.StoredBugs:
    """Return the entire export behind `selected_bugs` in stored form, with their start day."""
    bugs = selected_bugs.unfiltered
    fixed_days = None
    if bugs.fixed is not None:
        fixed_days = [None if math.isnan(day) else int(day) for day in bugs.fixed.tolist()]
    return {
        **_encode_metadata(
            bugs.with_metadata(notes=selected_bugs.notes, warnings=selected_bugs.warnings)
        ),
        "start": bugs.end - selected_bugs.end + 1,
        "end": bugs.end,
        "found": bugs.found.tolist(),
        "fixed": fixed_days,
        "closed": bugs.closed.astype(int).tolist(),
        "postponed": bugs.postponed.astype(int).tolist(),
        "texts": {name: texts.tolist() for name, texts in bugs.texts.items()},
        "scale": {"names": list(bugs.scale.names), "serious": list(bugs.scale.serious)},
        "release_dates": {name: str(day) for name, day in bugs.release_dates.items()},
        "labels": {
            field: {"kinds": list(map(list, labels.kinds)), "codes": labels.codes.tolist()}
            for field, labels in bugs.labels.items()
        },
        "excluded": list(map(_encode_excluded_row, selected_bugs.excluded)),
        "guessed": list(map(_encode_inferred_row, selected_bugs.guessed)),
    }


def _encode_excluded_row(row: Excluded) -> schema.StoredExcludedRow:
    """Return the stored form of the excluded `row`."""
    return {
        "id": row.id,
        "severity": row.severity,
        "column": row.column,
        "value": row.value,
        "title": row.title,
        "address": row.address,
    }


def _encode_inferred_row(row: Guessed) -> schema.StoredInferredRow:
    """Return the stored form of the inferred `row`."""
    return {
        **_encode_excluded_row(row),
        "place": row.place,
        "found": row.found,
        "has_id": row.has_id,
        "serious": row.serious,
        "postponed": row.postponed,
        "filing": {field: list(names) for field, names in row.filing.items()},
        "status": row.status,
        "levels": list(row.levels),
        "deferred": row.deferred,
        "other_work": row.is_other_work,
    }


def _encode_increment_set(increment_set: IncrementSet) -> schema.StoredIncrementSet:
    """Return the stored form of `increment_set`."""
    return {
        "name": increment_set.name,
        "notes": list(increment_set.notes),
        "increments": list(map(_encode_increment, increment_set.increments)),
        "tables": {kind: _encode_source(table) for kind, table in increment_set.tables.items()},
        "base": _encode_increment_set(increment_set.base) if increment_set.base else None,
    }


def _encode_increment(increment: Increment) -> schema.StoredIncrement:
    """Return the stored form of `increment`, with non-finite metrics as None."""
    metrics = {
        name: value if math.isfinite(value) else None for name, value in increment.metrics.items()
    }
    return {"name": increment.name, "faults": list(increment.faults), "metrics": metrics}
