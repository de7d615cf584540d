"""What a project applies to a fresh export, and the file that holds only that.

The file has `format` and `version` as a project file does, and `gate`, which `StoredGate` declares.
It has no title and no other cell.
"""

import json
from collections.abc import Mapping
from datetime import date
from typing import Any, NamedTuple

from srgm import DataError
from srgm_ui.project.as_of_date import WHAT_IF_SETTINGS
from srgm_ui.project.model import Project
from srgm_ui.project.pinned_columns import ExpectedColumns
from srgm_ui.project.settings import SettingScope, list_setting_names
from srgm_ui.project.source import Source
from srgm_ui.project.storage import project_file
from srgm_ui.project.storage.decoding import decode_columns
from srgm_ui.project.storage.encoding import encode_columns
from srgm_ui.project.storage.validation import DamagedFileError, validate_document
from srgm_ui.project.updates.carry_over import get_carry_over_settings
from srgm_ui.project.updates.export_identity import ExportIdentity
from srgm_ui.project.updates.export_matching import filter_carry_over_options
from srgm_ui.project.waivers import fill_waiver_fields
lazy from srgm_ui.project.storage.schema import StoredGate, StoredGateFile, StoredIdentity

_MAX_IDENTITY_ENTRIES = 200


class GateSettings(NamedTuple):
    """`name` is the earlier export's. `identity` is None if that was no list of bugs."""

    name: str
    settings: Mapping[str, Any]
    options: Mapping[str, Any]
    columns: ExpectedColumns
    identity: ExportIdentity | None

    @classmethod
    def from_project(cls, project: Project) -> GateSettings:
        """Return the settings, options and columns of `project` that hold for its next export."""
        source, bugs = project.source, project.all_bugs
        return cls(
            source.name,
            get_carry_over_settings(fill_waiver_fields(project)),
            filter_carry_over_options(source.options),
            source.with_expected_columns(source).expected_columns,
            None if bugs is None else ExportIdentity.from_bugs(bugs),
        )

    def validate_export(self, source: Source) -> None:
        """Raise DataError if `source` has no bug in common with the earlier export."""
        bugs = source.reading.bugs
        if self.identity is None or (
            bugs is not None and self.identity.shares_bugs_with(ExportIdentity.from_bugs(bugs))
        ):
            return
        raise DataError(
            f"{source.name} seems to be another product's export: it has no bug in common with "
            f"the project's {self.name}. Give the right export, or leave out --project and give "
            "the criteria as flags."
        )


def save_gate_settings(project: Project) -> bytes:
    """Return the file with the scope, criteria and answers of `project`, but not its export."""
    gate = GateSettings.from_project(project)
    names = set(list_setting_names(SettingScope.SELECTION, SettingScope.RELEASE)).difference(
        WHAT_IF_SETTINGS
    )
    fields: StoredGate = {
        "name": gate.name,
        "settings": {name: gate.settings[name] for name in sorted(names & gate.settings.keys())},
        "options": dict(gate.options),
        "columns": encode_columns(gate.columns),
        "identity": None if gate.identity is None else _encode_identity(gate.identity),
    }
    document = {
        "format": project_file.PROJECT_FORMAT,
        "version": project_file.PROJECT_VERSION,
        "gate": fields,
    }
    return f"{json.dumps(document, indent=2, allow_nan=False)}\n".encode()


def is_gate_settings(content: bytes) -> bool:
    """Return whether the project file `content` holds only gate settings."""
    return "gate" in project_file.parse_document(content)


def load_gate_settings(content: bytes) -> GateSettings:
    """Return the settings in `content`, which is a file of gate settings or a whole project."""
    document = project_file.parse_document(content)
    if "gate" in document:
        return _decode_gate(validate_document(StoredGateFile, document)["gate"])
    return GateSettings.from_project(project_file.build_project(document))


def _decode_gate(stored: StoredGate) -> GateSettings:
    """Return the gate settings in `stored`, or raise DamagedFileError if a waiver is missing."""
    settings, identity = stored["settings"], stored["identity"]
    if unbound := set(settings.get("left_out", ())).difference(settings.get("waivers", ())):
        raise DamagedFileError.from_field(
            "gate.settings", f"{min(unbound)!r:.40} is in left_out, but has no entry in waivers."
        )
    return GateSettings(
        stored["name"],
        settings,
        stored["options"],
        decode_columns(stored["columns"]),
        None if identity is None else _decode_identity(identity),
    )


def _encode_identity(identity: ExportIdentity) -> StoredIdentity:
    """Return the newest entries of `identity` in stored form."""
    ids = list(identity.days_by_id.items())[-_MAX_IDENTITY_ENTRIES:]
    counts = list(identity.counts_by_day.items())[-_MAX_IDENTITY_ENTRIES:]
    return {
        "ids": {name: day.isoformat() for name, day in ids},
        "counts": {day.isoformat(): count for day, count in counts},
    }


def _decode_identity(stored: StoredIdentity) -> ExportIdentity:
    """Return the identity in `stored`."""
    return ExportIdentity(
        {name: date.fromisoformat(day) for name, day in stored["ids"].items()},
        {date.fromisoformat(day): count for day, count in stored["counts"].items()},
    )
