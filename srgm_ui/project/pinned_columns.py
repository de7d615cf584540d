"""The columns that an earlier export was read with, and how a fresh export differs from them."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from srgm.reading import Reading
from srgm.reading.lexicon.column_roles import RELEASE_ROLES, ColumnRole, infer_column_role
from srgm.reading.lexicon.matching import normalize_text
from srgm_ui.formatting.text import format_list

# These determine which rows are bugs, which are open, their severity and the releases that they
# block.
_REQUIRED_ROLES = (
    *(
        ColumnRole.TYPE,
        ColumnRole.LABELS,
        ColumnRole.RESOLUTION,
        ColumnRole.STATUS,
        ColumnRole.FIXED,
    ),
    *(ColumnRole.SEVERITY, ColumnRole.PRIORITY, *RELEASE_ROLES),
)
_REQUIRED_COLUMN_OPTIONS = ("fixed", "status", "severity", "release", "target")


# The reader's options that a project pins, and what each column holds.
PINNED_OPTIONS = {
    "time_column": "date of creation",
    "fixed_column": "fix date",
    "status_column": "status",
    "severity_column": "severity",
    "release_column": "release",
    "target_column": "planned release",
    "component_column": "component",
}
_CONFLICT_WARNING = re.compile(
    r"Which column [^“]*“([^”]*)”[^“]*“([^”]*)”\. Choose one \((\w+)\)\."
)


class ColumnConflict(NamedTuple):
    """A fresh export offers the column `offered` for `option`, where the project has `pinned`."""

    option: str
    pinned: str
    offered: str

    @classmethod
    def from_warning(cls, warning: str) -> ColumnConflict | None:
        """Return the conflict that `warning` describes, if any. A project stores only the text."""
        if not (match := _CONFLICT_WARNING.fullmatch(warning)) or match[3] not in PINNED_OPTIONS:
            return None
        return cls(match[3], match[1], match[2])

    @property
    def subject(self) -> str:
        return PINNED_OPTIONS[self.option]

    @property
    def warning(self) -> str:
        return (
            f"Which column holds the {self.subject}? The project uses "
            f"“{self.pinned}”, and so that was read, but this export also offers “{self.offered}”. "
            f"Choose one ({self.option})."
        )


class ExpectedColumns(NamedTuple):
    """An earlier export's columns: those that its results rested on, and all of them.

    `pinned` has the column that it used for each of the reader's options.
    """

    required: tuple[str, ...] = ()
    present: tuple[str, ...] = ()
    pinned: Mapping[str, str] = frozendict()

    def update_from(self, reading: Reading) -> ExpectedColumns:
        """Return the columns to expect in the export after `reading`.

        A missing one stays required.
        """
        if reading.bugs is None:
            return ExpectedColumns()
        resolved_options: Any = reading.settled
        option_columns = {
            resolved_options.get(f"{option}_column") for option in _REQUIRED_COLUMN_OPTIONS
        }
        option_columns.update(resolved_options.get("keep", ()), resolved_options.get("drop", ()))
        used_columns = [
            name
            for name in reading.roles
            if name in option_columns or infer_column_role(name) in _REQUIRED_ROLES
        ]
        lost = self.list_missing(reading)
        pinned = {
            option: resolved_options[option]
            for option in PINNED_OPTIONS
            if resolved_options.get(option)
        }
        return ExpectedColumns((*lost, *used_columns), reading.columns, frozendict(pinned))

    def list_missing(self, reading: Reading) -> list[str]:
        """Return the required columns that `reading` lacks.

        A new column with the same role is a substitute, as "issuetype" is for "Issue Type".
        """
        nonempty_columns = [
            name for name in reading.columns if reading.unused_columns.get(name) != "empty"
        ]
        column_keys = set(map(normalize_text, nonempty_columns))
        new_roles = {
            infer_column_role(name) for name in nonempty_columns if name not in self.present
        } - {None}
        return [
            name
            for name in self.required
            if normalize_text(name) not in column_keys and infer_column_role(name) not in new_roles
        ]

    def find_conflicts(self, reading: Reading, options: Mapping[str, Any]) -> list[ColumnConflict]:
        """Return each pinned column that `reading` has but replaced, unless `options` chose so."""
        filled = {
            normalize_text(n): n
            for n in reading.columns
            if reading.unused_columns.get(n) != "empty"
        }
        return [
            ColumnConflict(option, filled[normalize_text(name)], str(offered))
            for option, name in self.pinned.items()
            if options.get(option) is None and normalize_text(name) in filled
            if (offered := reading.settled.get(option))
            and normalize_text(str(offered)) != normalize_text(name)
        ]

    def read_pinned(self, read: Callable[..., Reading], options: Mapping[str, Any]) -> Reading:
        """Return `read(**options)` with the pinned columns, and a warning for each difference."""
        reading = read(**options)
        if conflicts := self.find_conflicts(reading, options):
            reading = read(**{**options, **{one.option: one.pinned for one in conflicts}})
        return _prepend_warnings(
            self.add_missing_warning(reading), [one.warning for one in conflicts]
        )

    def add_missing_warning(self, reading: Reading) -> Reading:
        """Return `reading`, with a warning if it lacks a required column."""
        if not (missing_columns := self.list_missing(reading)):
            return reading
        warning = (
            f"This export has no {format_list([f'“{name}”' for name in missing_columns])}, which "
            f"the project's "
            "earlier export had and its counts relied on. Export again with the same columns."
        )
        return _prepend_warnings(reading, [warning])


def _prepend_warnings(reading: Reading, added: list[str]) -> Reading:
    if not added:
        return reading
    warnings = (*added, *reading.timed.warnings)
    return replace(
        reading,
        data=reading.data.with_metadata(warnings=warnings),
        timed=reading.timed.with_metadata(warnings=warnings),
        bugs=reading.bugs and reading.bugs.with_metadata(warnings=warnings),
    )
