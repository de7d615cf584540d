"""Reports how each status, resolution, type and severity value was interpreted.

This module classifies nothing: each value's meaning is derived from the classification of its rows.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from difflib import get_close_matches

import numpy as np

from srgm.reading.builders.plan import BuildPlan
from srgm.reading.classification.classifier import RowClassification
from srgm.reading.classification.filters import MAX_DISTINCT_VALUES
from srgm.reading.classification.issue_states import DecisionSource
from srgm.reading.classification.issue_types import find_bug_marker_column, mask_unmarked_rows
from srgm.reading.diagnostics import (
    DataWarning,
    Diagnostic,
    ValueMeaning,
    format_quoted_list,
    quote_text,
)
from srgm.reading.formats.grid import Mask
from srgm.reading.lexicon.column_roles import ColumnRole
from srgm.reading.lexicon.field_values import infer_issue_state, is_blank_value
from srgm.reading.lexicon.matching import contains_term, is_term
from srgm.reading.table import Table
from srgm.tracker.bugs.severities import Scale, compute_severity_weight, has_known_rank

_MAX_OPEN_SHARE, _MAX_TOTAL_SHARE = 0.03, 0.25  # Warning thresholds for uncertain rows
_MAX_UNMARKED_ROWS = 4
_MAX_CATEGORIES = 12  # A column with more values than this is free text.
_MEANINGS_HINT = "under “Your tracker's words” (meanings)"
_RISK_TEXT_BY_FIELD = {
    "status": "Those with a fix date or a resolution count as closed, and the others as open",
    "resolution": "Duplicates and invalid reports may have been counted, or open bugs as closed",
    "type": "Other work may have been counted as failures, or bugs left out",
    "severity": "Those bugs do not count as serious",
}


@dataclass(frozen=True)
class _ValueInterpretation:
    """The `meaning` that was assigned to `value`, which occurs in the rows of `row_mask`."""

    value: str
    row_mask: Mask
    meaning: str
    source: DecisionSource

    def to_diagnostic(self, column: str, field: str, is_uncertain: bool) -> ValueMeaning:
        """Return the `ValueMeaning` that reports this value of `column`."""
        has_warning = is_uncertain and self.source is DecisionSource.INFERRED
        count = int(self.row_mask.sum())
        return ValueMeaning(
            column, field, self.value, count, self.meaning, self.source.description, has_warning
        )


def report_value_meanings(plan: BuildPlan, scale: Scale) -> Iterator[Diagnostic]:
    """Yield a `ValueMeaning` for each value, and a warning wherever an inferred meaning affects
    the counts.
    """
    classification, schema = plan.classification, plan.schema
    field_by_column = dict.fromkeys(schema.find_columns(ColumnRole.TYPE), "type")
    field_by_column |= dict.fromkeys(schema.find_columns(ColumnRole.RESOLUTION), "resolution")
    field_by_column |= {
        plan.column_map[field]: field
        for field in ("status", "severity")
        if field in plan.column_map
    }
    warned_mask = np.zeros(len(classification.table), bool)
    for column, field in field_by_column.items():
        interpretations = list(_interpret_column_values(classification, column, field, scale))
        inferred = [
            interpretation
            for interpretation in interpretations
            if interpretation.source is DecisionSource.INFERRED
        ]
        unknown_mask = np.any(
            [np.zeros_like(warned_mask), *(interpretation.row_mask for interpretation in inferred)],
            axis=0,
        )
        is_uncertain = _is_uncertainty_significant(
            classification, field, unknown_mask, len(interpretations)
        )
        yield from (
            interpretation.to_diagnostic(column, field, is_uncertain)
            for interpretation in interpretations
        )
        if is_uncertain:
            warned_mask |= unknown_mask & classification.mask_excluded_by(column)
            yield DataWarning(
                f"{unknown_mask.sum():,} of {len(classification.table):,} rows have a value of "
                f"{quote_text(column)} "
                f"that is not known: "
                f"{format_quoted_list([interpretation.value for interpretation in inferred])}. "
                f"{_RISK_TEXT_BY_FIELD[field]}. Say what each means {_MEANINGS_HINT}."
            )
    yield from _report_unmarked_rows(plan)
    yield from _warn_of_inferred_exclusions(classification, warned_mask)
    yield from _warn_of_unused_severity(plan)
    yield from _report_misspelled_meanings(schema.table)


def _interpret_column_values(
    classification: RowClassification, column: str, field: str, scale: Scale
) -> Iterator[_ValueInterpretation]:
    """Yield the interpretation of each non-blank value of `column`, unless there are too many."""
    table, levels = classification.table, classification.severities.levels
    row_values = table.get_values(column)
    values = (
        dict.fromkeys([*scale.names, *levels])
        if field == "severity"
        else row_values.list_distinct()
    )
    if len(values) > MAX_DISTINCT_VALUES:
        return
    # Marking a status as serious does not determine whether it is open.
    user_meanings = {
        value: meaning
        for value, meaning in table.get_user_meanings(column).items()
        if field == "severity" or not meaning.endswith("serious")
    }
    user_ranked_values = {*map(str.casefold, table.get_user_severity_order(column))}
    for value in (value for value in values if not is_blank_value(value)):
        row_mask = levels == value if field == "severity" else row_values.match_rows(value.__eq__)
        meaning, source = _INTERPRETER_BY_FIELD[field](classification, column, value, row_mask)
        if value.casefold() in user_meanings.keys() | user_ranked_values:
            meaning, source = (
                user_meanings.get(value.casefold(), meaning),
                DecisionSource.USER_MEANING,
            )
        yield _ValueInterpretation(value, row_mask, meaning, source)


def _interpret_type(
    classification: RowClassification, column: str, value: str, row_mask: Mask
) -> tuple[str, DecisionSource]:
    """Return whether the type `value` was treated as a bug, and the source of that decision."""
    meaning = "not a bug" if classification.mask_excluded_by(column)[row_mask].all() else "bug"
    return meaning, DecisionSource(int(classification.type_sources[column][row_mask].max()))


def _interpret_status(
    classification: RowClassification, column: str, value: str, row_mask: Mask
) -> tuple[str, DecisionSource]:
    """Return the state that was assigned to the status `value`, and its source."""
    source = DecisionSource(
        max(int(classification.states.sources[row_mask].max()), DecisionSource.TRACKER_FLAG)
    )
    return _summarize_state(classification, infer_issue_state(value, column), row_mask), source


def _interpret_resolution(
    classification: RowClassification, column: str, value: str, row_mask: Mask
) -> tuple[str, DecisionSource]:
    """Return the state that was assigned to the resolution `value`, and its source."""
    lexicon_state = infer_issue_state(value)
    fallback_source = (
        DecisionSource.USER_FILTER
        if classification.user_filters.affects_column(column)
        else DecisionSource.INFERRED
    )
    return _summarize_state(
        classification, lexicon_state, row_mask
    ), DecisionSource.LEXICON if lexicon_state else fallback_source


def _summarize_state(
    classification: RowClassification, lexicon_state: str | None, row_mask: Mask
) -> str:
    """Return the state of the rows in `row_mask`.

    `lexicon_state` is their value's default meaning.
    """
    counted_mask = row_mask & classification.counted_mask
    if lexicon_state == "not a bug" and not counted_mask.any():
        return lexicon_state
    open_mask = classification.states.open_mask[counted_mask if counted_mask.any() else row_mask]
    if open_mask.all():
        return "postponed" if lexicon_state == "postponed" else "open"
    return "open or closed" if open_mask.any() else "closed"


def _interpret_severity(
    classification: RowClassification, column: str, value: str, row_mask: Mask
) -> tuple[str, DecisionSource]:
    """Return whether the severity `value` was treated as serious, and the source of that
    decision.
    """
    counted_mask = row_mask & classification.counted_mask
    if is_term(value, "enhancement") and not counted_mask.any():
        return "not a bug", DecisionSource.LEXICON
    is_serious = classification.severities.serious_mask[
        counted_mask if counted_mask.any() else row_mask
    ].any()
    source = DecisionSource.LEXICON if has_known_rank(value) else DecisionSource.INFERRED
    return "serious" if is_serious else "not serious", source


_INTERPRETER_BY_FIELD = {
    "type": _interpret_type,
    "status": _interpret_status,
    "resolution": _interpret_resolution,
    "severity": _interpret_severity,
}


def _is_uncertainty_significant(
    classification: RowClassification, field: str, unknown_mask: Mask, value_count: int
) -> bool:
    """Return whether other meanings for the rows in `unknown_mask` could change the counts much."""
    counted_mask, open_mask, serious_mask = (
        classification.counted_mask,
        classification.possibly_open_mask,
        classification.severities.serious_mask,
    )
    max_count, baseline_mask = _MAX_TOTAL_SHARE * counted_mask.sum(), open_mask & counted_mask
    inferred_mask = (
        unknown_mask & counted_mask & (classification.states.sources == DecisionSource.INFERRED)
    )
    if field == "resolution":  # With a fix date, any resolution means closed.
        affected_mask = (
            inferred_mask & open_mask if "fixed" in classification.column_map else inferred_mask
        )
        is_categorical = value_count <= min(_MAX_CATEGORIES, len(counted_mask) / 3)
        always_warn = (
            is_categorical and (unknown_mask & counted_mask & ~open_mask).sum() > max_count
        )
    elif field == "status":
        affected_mask, always_warn = inferred_mask, (inferred_mask & ~open_mask).any()
    elif field == "type":
        affected_mask, always_warn = unknown_mask & open_mask, unknown_mask.sum() > max_count
    else:
        affected_mask, always_warn, baseline_mask = (
            unknown_mask & open_mask & counted_mask,
            False,
            baseline_mask & serious_mask,
        )
    return bool(
        always_warn
        or affected_mask.sum() > _MAX_OPEN_SHARE * baseline_mask.sum()
        or (affected_mask & serious_mask).any()
    )


def _report_unmarked_rows(plan: BuildPlan) -> Iterator[Diagnostic]:
    """Yield diagnostics on the unmarked rows of a project that marks its bugs, as the value ""."""
    classification = plan.classification
    if not (column := find_bug_marker_column(classification.table, plan.schema)):
        return
    row_mask = mask_unmarked_rows(classification.table, plan.schema, column)
    # A label for other work also marks a row.
    if plan.schema.roles[column] is ColumnRole.LABELS:
        row_mask &= classification.counted_mask | (
            classification.exclusion_sources == DecisionSource.USER_MEANING
        )
    if not row_mask.any():
        return
    interpretation = _ValueInterpretation(
        "", row_mask, *_interpret_type(classification, column, "", row_mask)
    )
    unmarked_count, total_count = (
        (row_mask & classification.counted_mask).sum(),
        classification.counted_mask.sum(),
    )
    is_inferred = interpretation.source is DecisionSource.INFERRED
    is_uncertain = is_inferred and unmarked_count > max(
        _MAX_TOTAL_SHARE * total_count, _MAX_UNMARKED_ROWS
    )
    yield interpretation.to_diagnostic(column, "type", bool(is_uncertain))
    if is_inferred and unmarked_count:
        yield (
            f"Only some rows are marked as bugs in {quote_text(column)}, and unmarked ones were "
            "counted too. Filter on that column to count only those."
        )
    if is_uncertain:
        yield DataWarning(
            f"The project marks its bugs in {quote_text(column)}, yet {unmarked_count:,} of the "
            f"{total_count:,} "
            "rows that were counted have no such mark, and may be other work. Filter on that "
            f"column, or say what an unmarked row is {_MEANINGS_HINT}."
        )


def _warn_of_inferred_exclusions(
    classification: RowClassification, warned_mask: Mask
) -> Iterator[DataWarning]:
    """Yield a warning on serious open rows excluded by inference, except those in `warned_mask`."""
    excluded_mask = (
        classification.possibly_open_mask
        & classification.severities.serious_mask
        & (classification.exclusion_sources == DecisionSource.INFERRED)
        & ~warned_mask
    )
    for index in np.unique(classification.exclusion_indices[excluded_mask]).tolist():
        column, row_mask = (
            classification.filter_results[index].filter.column,
            excluded_mask & (classification.exclusion_indices == index),
        )
        values = [
            value
            for value in classification.table.select_rows(row_mask).get_distinct_cells(column)
            if value
        ]
        yield DataWarning(
            f"Serious open rows that were left out on a guess, since {quote_text(column)} is "
            f"{format_quoted_list(values) or 'blank'}: {row_mask.sum():,}. Filter on that column, "
            f"or say whether "
            f"they are bugs {_MEANINGS_HINT}."
        )


def _warn_of_unused_severity(plan: BuildPlan) -> Iterator[DataWarning]:
    """Yield a warning for each unrecognized column whose values look like severities.

    If Jira's JSON lacks `names`, a custom field can be recognized only by its values.
    """
    table, severity_column = plan.table, plan.column_map.get("severity", "")
    if table.options.severity_column is None and not contains_term(severity_column, "severity"):
        for column in (
            column for column in plan.unknown_columns if column not in plan.schema.numeric_columns
        ):
            levels = sorted(set(table.sample_cells(column)))
            # A digit alone does not indicate a severity: Jira's Rank, such as "0|i0002j:", has
            # digits too.
            tokens = {re.sub(r"\d", "", level).strip(" -").lower() for level in levels}
            tokens -= {"s", "sev"}
            has_few_levels = 1 < len(levels) < 9 and all(token.count(" ") < 3 for token in tokens)
            if (
                has_few_levels
                and all(map(has_known_rank, tokens))
                and max(map(compute_severity_weight, levels)) >= 0.5
            ):
                yield DataWarning(
                    f"Column {quote_text(column)} was not used, but holds "
                    f"{format_quoted_list(levels)}. Choose which "
                    "column is the severity (severity_column)."
                )


def _report_misspelled_meanings(table: Table) -> Iterator[Diagnostic]:
    """Yield diagnostics on the columns and values in the `meanings` option that `table` lacks.

    A later export may lack a column or a value, so only a close match is reported as a misspelling.
    """
    columns_by_title = {name.title(): name for name in table.columns}
    for name, user_meanings in (table.options.meanings or {}).items():
        if not (column := table.find_column(name)):
            message = f"There is no column {quote_text(name)}, so its meanings were not used."
            close_matches = get_close_matches(name.title(), columns_by_title, 1, 0.7)
            yield (
                DataWarning(f"{message} Is {quote_text(columns_by_title[close_matches[0]])} meant?")
                if close_matches
                else message
            )
            continue
        column_values = {
            value.casefold(): value for value in table.get_values(column).list_distinct()[:2000]
        }
        unassigned_values = column_values.keys() - table.get_user_meanings(column).keys()
        for value in (value for value in user_meanings if value.casefold() not in column_values):
            for match in get_close_matches(value.casefold(), unassigned_values, 1, 0.8):
                suggestion = column_values[match]
                yield (
                    f"No row has {quote_text(value)} in {quote_text(column)}. Is "
                    f"{quote_text(suggestion)} meant?"
                )
