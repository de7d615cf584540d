"""Waivers: open rows that the user leaves out, for as long as three of their fields stay the same.

The setting `left_out` has the names, and `waivers` each one's fields. A name without fields, as in
an old link, holds only for the export of its own project.
"""

from collections.abc import Mapping

from srgm.tracker.bugs.inferred_exclusions import build_stable_names, restore_all_inferred
from srgm_ui.project.model import Project
from srgm_ui.project.source import compute_digest

WaiverFields = Mapping[str, str]
_MAX_FIELD_LENGTH = 500


def get_current_fields(project: Project) -> Mapping[str, WaiverFields]:
    """Return the status, severity and planned release of each row not certainly closed, by name."""
    return project.analysis.get_or_compute("waiver fields", lambda: _read_fields(project))


def _read_fields(project: Project) -> dict[str, WaiverFields]:
    if project.all_bugs is None:
        return {}
    bugs, rows = restore_all_inferred(project.all_bugs.unfiltered)
    severities, targets = bugs.severity or ("",) * len(bugs), bugs.target or ((),) * len(bugs)
    values: dict[str, dict[str, set[str]]] = {}
    for index, name in enumerate(build_stable_names(bugs)):
        if not bugs.closed[index]:
            row = rows.get(index)
            # Rows that share a name share a waiver, which a change in any of them ends.
            fields = values.setdefault(name, {"status": set(), "severity": set(), "planned": set()})
            fields["status"].add(row.status if row else "")
            fields["severity"].update([severities[index], *(row.levels if row else ())])
            fields["planned"].update(targets[index])
    return {
        name: {
            field: ", ".join(sorted(texts - {""}))[:_MAX_FIELD_LENGTH]
            for field, texts in fields.items()
        }
        for name, fields in values.items()
    }


def list_waived(project: Project) -> set[str]:
    """Return the names whose waivers have not lapsed."""
    if not (names := project.get_setting("left_out")):
        return set()
    stored, current = project.get_setting("waivers"), get_current_fields(project)
    return {name for name in current.keys() & names if stored.get(name) in (None, current[name])}


def describe_lapse(project: Project, name: str) -> str:
    """Return which fields have changed since `name` was waived, or "" if none has."""
    if not (stored := project.get_setting("waivers").get(name)):
        return ""
    labels = {"status": "status", "severity": "severity", "planned": "planned release"}
    return " and ".join(
        f"its {labels[field]} was {stored.get(field) or 'blank'}"
        for field, value in get_current_fields(project).get(name, {}).items()
        if stored.get(field) != value
    )


def fill_waiver_fields(project: Project) -> Project:
    """Return `project` with fields for each name in `left_out`, from its own export if missing.

    A name that has no fields and is no open row of the export is dropped.
    """
    if not (names := project.get_setting("left_out")):
        return project.without_settings(["waivers"])
    known = {**get_current_fields(project), **project.get_setting("waivers")}
    waivers = {name: known[name] for name in names if name in known}
    return project.with_settings(left_out=list(waivers), waivers=waivers)


def format_waiver(project: Project, name: str) -> str:
    """Return `name` with a checksum of its fields, as in "A-7@3fa9c2", for `--leave-out`."""
    return f"{name}@{compute_digest(get_current_fields(project).get(name))[:6]}"


def parse_waiver(project: Project, argument: str) -> str | None:
    """Return the name in a `--leave-out` argument, or None if its checksum is out of date."""
    name, separator, _ = argument.rpartition("@")
    if not separator or argument in get_current_fields(project):
        return argument
    return name if format_waiver(project, name) == argument else None
