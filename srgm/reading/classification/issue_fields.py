"""Selects and reads a tracker's fields: state, fix date, ID, title, severity, release,
component.
"""

import re

import numpy as np

from srgm.reading.classification.issue_states import build_severity_scale, get_seriousness_overrides
from srgm.reading.formats.grid import CellArray, Mask
from srgm.reading.lexicon.column_roles import (
    RELEASE_ROLES,
    ColumnRole,
    infer_column_role,
    simplify_column_name,
)
from srgm.reading.lexicon.field_values import (
    are_test_results,
    infer_issue_state,
    is_blank_value,
    parse_label,
)
from srgm.reading.lexicon.matching import contains_term, is_term
from srgm.reading.schema.column_roles import TableSchema
from srgm.reading.table import ColumnValues, Table
from srgm.tracker.bugs.severities import compute_severity_weight, has_known_rank

# The column roles that can supply each field, in order of preference.
METADATA_ROLES = {
    "severity": (ColumnRole.SEVERITY, ColumnRole.PRIORITY),
    "release": RELEASE_ROLES,
    "target": (ColumnRole.MILESTONE,),
    "component": (ColumnRole.COMPONENT,),
}
_ISSUE_KEY_PATTERN = re.compile(r"[^\W\d_][\w-]*-\d+|[A-Z][A-Z\d-]+")
_WEB_URL_PATTERN = re.compile(r"(?i)https?://(?!api\.|\S*/(_apis|api/v\d|rest/api|rest/bug)/)")


def select_bug_columns(table: Table, schema: TableSchema) -> dict[str, str]:
    """Return the column of each available bug field, except the report date."""
    return (
        select_text_columns(schema)
        | select_state_columns(table, schema)
        | select_issue_field_columns(table, schema)
    )


def select_state_columns(
    table: Table, schema: TableSchema, report_date_column: str = ""
) -> dict[str, str]:
    """Return the columns that give whether and when a bug was closed, keyed by field.

    `report_date_column` is never inferred to be the fix date.
    """
    fix_date_columns = [
        n
        for n in schema.find_columns(ColumnRole.FIXED)
        if n in schema.date_columns or not table.sample_cells(n)
    ]
    flag_columns = [
        column for column in schema.find_columns(ColumnRole.FIXED) if column not in fix_date_columns
    ]
    column_map = _select_status_columns(table, schema, flag_columns)
    fix_date_column = schema.resolve_column_option("fixed_column")
    if fix_date_column is None:
        fix_date_column = _select_best_column(
            table, [column for column in fix_date_columns if column != report_date_column], "fixed"
        )
    if fix_date_column:
        column_map["fixed"] = fix_date_column
    if "flag" in column_map and table.options.fixed_column != "":
        for column in schema.date_columns:
            if simplify_column_name(column).startswith("statuscategorychange"):
                column_map["moved" if "fixed" in column_map else "fixed"] = column
    return column_map


def select_issue_field_columns(table: Table, schema: TableSchema) -> dict[str, str]:
    """Return the columns of the severity, release, target and component, keyed by field."""
    column_map = {
        field: column
        for field in METADATA_ROLES
        if (column := select_issue_field_column(table, schema, field))
    }
    # Open bugs may have a target, and closed ones a fix version.
    if table.options.target_column is None:
        target_columns = table.get_repeated_columns(column_map.get("target", ""))
        alternatives = (
            n
            for n in find_field_columns(schema, "target")
            if n not in target_columns and table.sample_cells(n)
        )
        if second_target := next(alternatives, None):
            column_map["second target"] = second_target
    return column_map


def select_issue_field_column(table: Table, schema: TableSchema, field: str) -> str | None:
    """Return the dedicated column of `field`, or else the label column, or None.

    For "target", a sprint column is the last fallback.
    """
    if (user_column := schema.resolve_column_option(f"{field}_column")) is not None:
        return user_column
    label_columns = schema.find_columns(ColumnRole.LABELS)[:1]
    column = _select_best_column(table, [*find_field_columns(schema, field), *label_columns], field)
    if column is None and field == "target":
        return _select_best_column(table, _find_sprint_columns(schema), field)
    return column


def find_field_columns(schema: TableSchema, field: str) -> list[str]:
    sprints = _find_sprint_columns(schema) if field == "target" else []
    return [
        n for role in METADATA_ROLES[field] for n in schema.find_columns(role) if n not in sprints
    ]


def _find_sprint_columns(schema: TableSchema) -> list[str]:
    """Return the sprint columns that do not hold dates."""
    return [
        column
        for column in schema.roles
        if _is_sprint_header(column) and column not in schema.date_columns
    ]


def _is_sprint_header(header: str) -> bool:
    """Return whether `header` names a sprint, ignoring a trailing "path"."""
    return is_term(simplify_column_name(header).removesuffix("path"), "sprint")


def select_text_columns(schema: TableSchema) -> dict[str, str]:
    """Return the columns of the user-facing identifier, the title and the URL, keyed by field."""
    get_sample = schema.table.sample_cells
    id_columns = [
        column for column in schema.roles if infer_column_role(column) is ColumnRole.INDEX
    ]
    id_columns.sort(
        key=lambda column: (
            simplify_column_name(column) not in ("iid", "number"),
            not contains_term(column, "key"),
        )
    )
    id_columns.sort(
        key=lambda column: not all(map(_ISSUE_KEY_PATTERN.fullmatch, get_sample(column)))
    )
    descriptive_columns = schema.find_columns(ColumnRole.DESCRIPTIVE)
    # Jira's XML has both a summary and a title, and its title repeats the key.
    title_columns = sorted(
        (n for n in descriptive_columns if contains_term(n, "title")), key=lambda n: n == "title"
    )
    url_columns = sorted((n for n in schema.roles if is_term(n, "address")), key=len, reverse=True)
    candidates_by_field = {
        "id": id_columns,
        "title": title_columns
        + [
            column
            for column in descriptive_columns
            if simplify_column_name(column) == "description"
        ],
        "address": [
            column for column in url_columns if any(map(_WEB_URL_PATTERN.match, get_sample(column)))
        ],
    }
    return {
        field: nonempty[0]
        for field, candidates in candidates_by_field.items()
        if (nonempty := [*filter(get_sample, candidates)])
    }


def _select_status_columns(
    table: Table, schema: TableSchema, flag_columns: list[str]
) -> dict[str, str]:
    """Return the "status" column and, unless the user chose another status, the tracker's
    "flag".
    """
    values_by_column = {
        column: [*filter(None, table.get_distinct_cells(column, 200))]
        for column in (*schema.find_columns(ColumnRole.STATUS), *flag_columns)
        if table.sample_cells(column)
    }
    values_by_column = {
        column: values
        for column, values in values_by_column.items()
        if not are_test_results(values, True)
    }
    recognized = [
        n
        for n in values_by_column
        if table.get_user_meanings(n)
        or any(infer_issue_state(value, n) for value in values_by_column[n])
    ]
    builtin_flags = [
        column for column in recognized if _is_builtin_state_flag(column, values_by_column[column])
    ]
    candidates = [
        n
        for n in (*recognized, *_find_custom_status_columns(schema, values_by_column, flag_columns))
        if n not in builtin_flags
    ]
    default_column = next(iter(candidates + builtin_flags), "")
    user_column = schema.resolve_column_option("status_column")
    status_column = default_column if user_column is None else user_column
    column_map = {"status": status_column} if status_column else {}
    if builtin_flags and status_column == default_column != builtin_flags[0]:
        column_map["flag"] = builtin_flags[0]
    return column_map


def _find_custom_status_columns(
    schema: TableSchema, values_by_column: dict[str, list[str]], flag_columns: list[str]
) -> list[str]:
    """Return the status columns that may hold only a team's custom values.

    A value such as "Error" indicates a log rather than a tracker, and gives no columns.
    """
    candidates = [
        n
        for n in values_by_column
        if n not in (*flag_columns, *schema.numeric_columns) and len(values_by_column[n]) < 30
    ]
    has_failed_value = any(
        is_term(value, "failed") for column in candidates for value in values_by_column[column]
    )
    return candidates if schema.has_issue_fields and not has_failed_value else []


def _is_builtin_state_flag(column: str, values: list[str]) -> bool:
    """Return whether `column` has fixed values, like Jira's "Status Category" or GitHub's
    "state".
    """
    is_binary = {*map(str.lower, values)} <= {"open", "opened", "closed"}
    return is_term(simplify_column_name(column), "flag") or (
        simplify_column_name(column) == "state" and is_binary
    )


def _select_best_column(table: Table, candidates: list[str], field: str) -> str | None:
    """Return the one of `candidates` that best supplies `field`, by order and fill count,
    or None.
    """
    # In Dutch, "impact" is the severity. In other languages it often is not.
    candidates = sorted(
        candidates,
        key=lambda n: "impact" in n.lower() and not all(map(has_known_rank, table.sample_cells(n))),
    )
    sample_table = table.select_rows(np.arange(0, len(table), max(1, len(table) // 2000)))
    fill_counts = {
        column: int(extract_field_values(sample_table, column, field).match_rows(bool).sum())
        for column in candidates[:50]
    }
    if field == "fixed":
        return max(fill_counts, key=fill_counts.__getitem__, default=None)
    return _find_first_well_filled(fill_counts)


def _find_first_well_filled[T](fill_counts: dict[T, int]) -> T | None:
    """Return the first key of `fill_counts` with at least a fifth of the largest count, or None."""
    return next(
        (
            candidate
            for candidate in fill_counts
            if 5 * fill_counts[candidate] >= max(*fill_counts.values(), 1)
        ),
        None,
    )


def extract_field_values(
    table: Table, column: str, field: str, bug_mask: Mask | None = None
) -> ColumnValues:
    """Return each row's values of `field` in `column`. A label such as "area/ui" supplies one.

    If the table also has other work, `bug_mask` selects the rows that show which labels are in use.
    """
    values = table.get_values(column)
    if field not in METADATA_ROLES:
        return values
    value_map = {value: "" if is_blank_value(value) else value for value in values.list_distinct()}
    if infer_column_role(column) is ColumnRole.LABELS:
        bug_values = (
            values
            if bug_mask is None
            else ColumnValues(values.codes[bug_mask], values.combinations)
        )
        value_map = _map_labels_to_field(table, column, field, bug_values, value_map)
    groups = [
        tuple(filter(None, map(value_map.__getitem__, group))) for group in values.combinations
    ]
    if field == "severity":
        scale = build_severity_scale(table, column, {*value_map.values()})
        groups = [
            tuple(sorted(scale.resolve_names(group), key=scale.names.index)[:1]) for group in groups
        ]
    return ColumnValues(values.codes, groups)


def extract_severities(table: Table, column: str, bug_mask: Mask | None = None) -> CellArray:
    """Return each row's highest severity in `column`, or a blank."""
    levels = extract_field_values(table, column, "severity", bug_mask)
    return np.array(["".join(group) for group in levels.combinations], object)[levels.codes]


def _map_labels_to_field(
    table: Table, column: str, field: str, bug_values: ColumnValues, full_labels: dict[str, str]
) -> dict[str, str]:
    """Return the value that each label supplies for `field`.

    In a column that the user chose and that has no label scheme, `full_labels` is used unchanged.
    """
    parsed_labels = {label: parse_label(label) for label in full_labels}
    schemes = {
        role: {n for n in parsed_labels if parsed_labels[n][0] is role}
        for role in METADATA_ROLES[field]
    }
    fill_counts = {
        role: int(bug_values.match_rows(schemes[role].__contains__).sum()) for role in schemes
    }
    active_role = _find_first_well_filled(fill_counts)
    value_map = full_labels
    if active_role or not getattr(table.options, f"{field}_column"):
        value_map = {
            n: value if active_role and role is active_role else ""
            for n, (role, value) in parsed_labels.items()
        }
    return (
        value_map | _map_serious_labels(table, column, parsed_labels, value_map)
        if field == "severity"
        else value_map
    )


def _map_serious_labels(
    table: Table,
    column: str,
    parsed_labels: dict[str, tuple[ColumnRole | None, str]],
    value_map: dict[str, str],
) -> dict[str, str]:
    """Return the severity of labels such as "release-blocker", which apply in any label scheme."""
    overrides, serious_labels = get_seriousness_overrides(table, column), {}
    for label, (role, value) in parsed_labels.items():
        if is_term(label, "stopper") or (
            role is ColumnRole.SEVERITY and compute_severity_weight(value) >= 0.5
        ):
            serious_labels[label] = value
        elif label.casefold() in overrides:
            serious_labels[label] = value_map[label] or label
    return serious_labels
