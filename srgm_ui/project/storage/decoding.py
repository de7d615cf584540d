"""Builds a project from its validated stored form, which `schema` declares."""

import base64
import math
import zlib
from collections.abc import Sequence
from datetime import date
from typing import Any

import numpy as np

from srgm import Bugs, Calendar, FailureCounts, FailureTimes, Increment
from srgm.reading import MAX_FILE_BYTES
from srgm.tracker.bugs.excluded import Excluded, Guessed
from srgm.tracker.bugs.severities import Scale
from srgm_core.data import FailureData
from srgm_core.data.execution_plan import ExecutionPlan
from srgm_ui.project.model import Project
from srgm_ui.project.pinned_columns import PINNED_OPTIONS, ExpectedColumns
from srgm_ui.project.samples import SAMPLES, read_sample_bytes
from srgm_ui.project.source import IncrementSet, Source
from srgm_ui.project.storage.validation import DamagedFileError, attribute_errors_to
lazy from srgm_ui.project.storage import schema


def decode_project(stored: schema.StoredProject) -> Project:
    """Return the project in `stored`, or raise DamagedFileError if its fields conflict."""
    source = _decode_source(stored["source"], "source")
    with attribute_errors_to("data"):
        data = _decode_data(stored["data"])
    bugs = increments = None
    if stored["bugs"] is not None:
        if stored["bugs"]["calendar"] is None:
            raise DamagedFileError.from_field("bugs.calendar", "Bugs need dates.")
        if not (isinstance(data, FailureCounts) and data.calendar):
            raise DamagedFileError.from_field("data", "Bugs need counts with dates.")
        with attribute_errors_to("bugs"):
            bugs = _decode_bugs(stored["bugs"])
    if stored["increments"] is not None:
        increments = _decode_increment_set(stored["increments"], "increments")
    with attribute_errors_to("settings"):  # The scope can only be validated against the data.
        return Project(source, stored["settings"], data, increments, bugs)


def decode_columns(stored: schema.StoredColumns) -> ExpectedColumns:
    """Return the columns in `stored`, without the pins of unknown options."""
    pinned = {option: name for option, name in stored["pinned"].items() if option in PINNED_OPTIONS}
    return ExpectedColumns(tuple(stored["required"]), tuple(stored["present"]), frozendict(pinned))


def _decode_source(stored: schema.StoredSource, field_path: str) -> Source:
    """Return the source `stored` at `field_path`. It is a sample only if its content matches."""
    content = _decompress_content(stored["content"], f"{field_path}.content")
    sample, effort = stored["sample"], stored["effort"]
    is_sample = sample in SAMPLES and read_sample_bytes(sample) == content
    return Source(
        stored["name"],
        content,
        stored["options"],
        sample if is_sample else None,
        _decompress_content(effort, f"{field_path}.effort") if effort else None,
        decode_columns(stored["earlier_columns"]),
        stored["passed_end"],
    )


def _decompress_content(text: str, field_path: str) -> bytes:
    """Return the file that `text` encodes, or raise DamagedFileError for `field_path`."""
    decompressor = zlib.decompressobj()
    try:
        content = decompressor.decompress(base64.b64decode(text, validate=True), MAX_FILE_BYTES + 1)
    except ValueError, zlib.error:
        raise DamagedFileError.from_field(
            field_path, "The stored file is not zlib data in Base64."
        ) from None
    if not decompressor.eof:
        raise DamagedFileError.from_field(field_path, "The stored file is cut short or too large.")
    return content


def _decode_calendar(stored: schema.StoredCalendar) -> Calendar:
    """Return the calendar in `stored`."""
    holidays = tuple(map(date.fromisoformat, stored.get("holidays", ())))
    return Calendar(date.fromisoformat(stored["start"]), stored["step"], holidays)


def _decode_plan(stored: schema.StoredPlan) -> ExecutionPlan:
    """Return the plan in `stored`."""
    with attribute_errors_to("data.plan"):
        return ExecutionPlan(stored["ends"], stored["amounts"], stored["effort_name"])


def _decode_metadata(stored: schema.StoredMetadata) -> dict[str, Any]:
    """Return the calendar, notes and warnings in `stored` as keyword arguments."""
    return {
        "calendar": _decode_calendar(stored["calendar"]) if stored["calendar"] else None,
        "notes": stored["notes"],
        "warnings": stored["warnings"],
    }


def _decode_data(stored: schema.StoredCounts | schema.StoredTimes) -> FailureData:
    """Return the failure counts or failure times in `stored`."""
    metadata = {"unit": stored["unit"], **_decode_metadata(stored)}
    data: FailureData
    if stored["kind"] == "counts":
        data = FailureCounts(
            stored["ends"],
            stored["counts"],
            effort=stored["effort"],
            fix_counts=stored.get("fix_counts"),
            open_at_start=stored.get("open_at_start", 0),
            plan=_decode_plan(stored["plan"]) if "plan" in stored else None,
            **metadata,
        )
    else:
        data = FailureTimes(
            stored["times"],
            stored["ends"],
            systems=stored["systems"],
            start=stored["starts"],
            **metadata,
        )
    return data.with_metadata(history=stored["history"], earlier=stored["earlier"])


def _decode_bugs(stored: schema.StoredBugs) -> Bugs:
    """Return the bugs in `stored`, selected from their start day."""
    columns: dict[str, Any] = {
        field: _decode_labels(labels, f"bugs.labels.{field}")
        for field, labels in stored["labels"].items()
    }
    columns |= stored["texts"]
    scale, fixed_days = stored["scale"], stored["fixed"]
    bugs = Bugs(
        stored["found"],
        # As an array, with NaN for None, the days are not searched for dates.
        None if fixed_days is None else np.array(fixed_days, dtype=float),
        stored["end"],
        closed=stored["closed"],
        postponed=stored["postponed"],
        scale=Scale(tuple(scale["names"]), tuple(scale["serious"])) if scale else None,
        release_dates=stored["release_dates"],
        **columns,
        **_decode_metadata(stored),
    )
    _check_indices([row["place"] for row in stored["guessed"]], len(bugs), "bugs.guessed[{}].place")
    bugs = bugs.with_metadata(
        excluded=list(map(_decode_excluded_row, stored["excluded"])),
        guessed=list(map(_decode_inferred_row, stored["guessed"])),
    )
    return bugs if stored["start"] == 1 else bugs.select(start=stored["start"])


def _check_indices(indices: Sequence[int | None], length: int, path_template: str) -> None:
    """Raise DamagedFileError, at `path_template`, if any of `indices` is `length` or more."""
    for position, index in enumerate(indices):
        if index is not None and index >= length:
            raise DamagedFileError.from_field(
                path_template.format(position), f"Input should be less than {length}, not {index}."
            )


def _decode_labels(stored: schema.StoredLabels, field_path: str) -> list[tuple[str, ...]]:
    """Return each bug's names from the labels `stored` at `field_path`."""
    kinds = list(map(tuple, stored["kinds"]))
    _check_indices(stored["codes"], len(kinds), f"{field_path}.codes[{{}}]")
    return [kinds[code] for code in stored["codes"]]


def _decode_excluded_row(stored: schema.StoredExcludedRow) -> Excluded:
    """Return the excluded row in `stored`."""
    return Excluded(*_get_row_texts(stored))


def _get_row_texts(stored: schema.StoredExcludedRow) -> tuple[str, str, str, str, str, str]:
    """Return the positional arguments of `Excluded` from `stored`."""
    return (
        stored["id"],
        stored["severity"],
        stored["column"],
        stored["value"],
        stored["title"],
        stored["address"],
    )


def _decode_inferred_row(stored: schema.StoredInferredRow) -> Guessed:
    """Return the inferred row in `stored`."""
    return Guessed(
        *_get_row_texts(stored),
        place=stored["place"],
        found=stored["found"],
        has_id=stored["has_id"],
        serious=stored["serious"],
        postponed=stored["postponed"],
        filing={field: tuple(names) for field, names in stored["filing"].items()},
        status=stored["status"],
        levels=tuple(stored["levels"]),
        deferred=stored["deferred"],
        is_other_work=stored["other_work"],
    )


def _decode_increment_set(stored: schema.StoredIncrementSet, field_path: str) -> IncrementSet:
    """Return the increment set `stored` at `field_path`."""
    tables: dict[str, Source] = {
        kind: _decode_source(stored["tables"][kind], f"{field_path}.tables.{kind}")
        for kind in ("fault", "metric")
        if kind in stored["tables"]
    }
    base = stored["base"]
    return IncrementSet(
        stored["name"],
        tuple(map(_decode_increment, stored["increments"])),
        tuple(stored["notes"]),
        tables,
        _decode_increment_set({**base, "base": None}, f"{field_path}.base") if base else None,
    )


def _decode_increment(stored: schema.StoredIncrement) -> Increment:
    """Return the increment in `stored`, with NaN for a missing metric."""
    metrics = {
        name: math.nan if value is None else value for name, value in stored["metrics"].items()
    }
    return Increment(stored["name"], tuple(stored["faults"]), metrics)
