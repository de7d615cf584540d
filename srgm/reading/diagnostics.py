"""Diagnostics that the reader's stages emit alongside their results.

A step that emits diagnostics is a generator: it yields them and returns its value, and its caller
takes both with `value = yield from step()`. No step can therefore read or modify another's
diagnostics, and a trial read is undone by discarding them.
"""

from collections import defaultdict
from collections.abc import Generator, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from srgm_core.errors import DataError

MAX_REPORTED_LINES = 5


@dataclass(frozen=True)
class ColumnUsage:
    """The role of a column or, if `is_used` is false, the reason why it is not used."""

    column: str
    role: str
    is_used: bool = True


@dataclass(frozen=True)
class DataWarning:
    """A problem that may invalidate every result.

    An option value that leads to a warning with `is_implausible` is never offered as a choice.
    """

    message: str
    is_implausible: bool = False


@dataclass(frozen=True)
class ExcludedRows:
    """Rows excluded from the data for one `reason`, with their first few line numbers."""

    reason: str
    count: int
    lines: tuple[int, ...]


@dataclass(frozen=True)
class ValueMeaning:
    """The interpretation of a status, resolution, type or severity that occurs on `count` rows.

    A value with `is_uncertain` has a warning.
    """

    column: str
    field: str
    value: str
    count: int
    meaning: str
    reason: str
    is_uncertain: bool = False


@dataclass(frozen=True)
class SheetNames:
    """The sheet names of a workbook."""

    names: tuple[str, ...]


# A str is an informational note. A dict maps options to their resolved values. A DataError is a
# non-fatal error, after which reading continued.
Diagnostic = (
    str
    | Mapping[str, object]
    | ColumnUsage
    | DataWarning
    | ExcludedRows
    | ValueMeaning
    | SheetNames
    | DataError
)
type WithDiagnostics[T] = Generator[Diagnostic, None, T]


@dataclass(frozen=True)
class Diagnostics:
    """All diagnostics emitted while reading one source."""

    items: tuple[Diagnostic, ...]

    def filter_by_type[T](self, item_type: type[T]) -> tuple[T, ...]:
        """Return the diagnostics that are instances of `item_type`."""
        return tuple(item for item in self.items if isinstance(item, item_type))

    @property
    def resolved_options(self) -> dict[str, object]:
        """The given or inferred value of each option that was applied."""
        return {
            name: value for values in self.filter_by_type(dict) for name, value in values.items()
        }

    @property
    def column_roles(self) -> dict[str, str]:
        """The role of each used column."""
        return {
            usage.column: usage.role for usage in self.filter_by_type(ColumnUsage) if usage.is_used
        }

    @property
    def unused_columns(self) -> dict[str, str]:
        """The reason why each unused column is not used."""
        return {
            usage.column: usage.role
            for usage in self.filter_by_type(ColumnUsage)
            if not usage.is_used
        }

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(warning.message for warning in self.filter_by_type(DataWarning)))

    @property
    def sheet_names(self) -> tuple[str, ...]:
        return tuple(name for sheets in self.filter_by_type(SheetNames) for name in sheets.names)

    def format_notes(self, row_label: str) -> tuple[str, ...]:
        """Return the notes to show to the user.

        `row_label` is the file's term for a row, such as "line".
        """
        notes = [
            f"Column{'s' if len(names) > 1 else ''} {format_quoted_list(names)}: {role}."
            for role, names in _group_columns_by_role(self.column_roles).items()
        ]
        for reason, names in _group_columns_by_role(self.unused_columns).items():
            notes.append(f"Not used: {format_quoted_list(names)} ({reason}).")
        for excluded in self.filter_by_type(ExcludedRows):
            plural = "s" if excluded.count > 1 else ""
            suffix = " and more" if excluded.count > len(excluded.lines) else ""
            location = f"{row_label}{plural} {', '.join(map(str, excluded.lines))}{suffix}"
            notes.append(
                f"Left out {excluded.count:,} row{plural}: {excluded.reason} ({location})."
            )
        return (*notes, *dict.fromkeys(self.filter_by_type(str)))


def _group_columns_by_role(roles: dict[str, str]) -> dict[str, list[str]]:
    """Invert `roles` into a mapping from each role to its column names."""
    names = defaultdict(list)
    for name, role in roles.items():
        names[role].append(name)
    return names


def collect_diagnostics[T](step: WithDiagnostics[T]) -> tuple[T, Diagnostics]:
    """Run the generator `step` to completion, and return its value and its diagnostics."""
    items = []
    while True:
        try:
            items.append(next(step))
        except StopIteration as stop:
            return stop.value, Diagnostics(tuple(items))


def catch_data_error[T](step: WithDiagnostics[T]) -> WithDiagnostics[T | DataError]:
    """Run `step`, forwarding its diagnostics, and return its value or the DataError that
    it raises.
    """
    try:
        return (yield from step)
    except DataError as error:
        return error


def report_excluded_rows(reason: str, lines: ArrayLike) -> WithDiagnostics[None]:
    """Yield an `ExcludedRows` diagnostic for the line numbers in `lines`, unless there are none."""
    if len(line_numbers := np.sort(np.asarray(lines))):
        yield ExcludedRows(
            reason, len(line_numbers), tuple(line_numbers[:MAX_REPORTED_LINES].tolist())
        )


def quote_text(text: str) -> str:
    """Return `text` in double quotes, truncated to fit in a message."""
    collapsed = " ".join(text[:200].split())
    return f'"{collapsed}"' if len(collapsed) <= 60 else f'"{collapsed[:57]}..."'


def format_quoted_list(texts: Sequence[str], max_items: int = 8) -> str:
    """Return up to `max_items` of `texts`, quoted and comma-separated, and the count of
    the rest.
    """
    suffix = f" and {len(texts) - max_items:,} more" if len(texts) > max_items else ""
    return ", ".join(map(quote_text, texts[:max_items])) + suffix


def build_choice_error(
    question: str, argument: str, choices: Mapping[Any, str] | Iterable[str]
) -> DataError:
    """Return a DataError that asks `question`, which passing `argument` resolves.

    `choices` holds the possible values of `argument`, with or without labels.
    """
    labels = dict(choices) if isinstance(choices, Mapping) else {name: name for name in choices}
    values = [
        (quote_text(value) if isinstance(value, str) else repr(value))
        + ("" if label == value else f" ({label[:1].lower()}{label[1:]})")
        for value, label in islice(labels.items(), 20)
    ]
    hint = f"Pass {argument} as {' or '.join(values)}." if labels else f"Pass {argument}."
    return DataError(question, argument, list(labels.items()), hint=hint)


@contextmanager
def add_table_context(table_name: str) -> Iterator[None]:
    """Prefix a DataError's question with `table_name`, and its argument with that table's
    options.
    """
    try:
        yield
    except DataError as error:
        argument = error.argument and f"{table_name}_options.{error.argument}"
        question = f"In the {table_name} table: {error.question}"
        raise DataError(question, argument, error.choices, hint=error.hint) from None
