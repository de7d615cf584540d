"""A project as one versioned JSON file.

The data is stored as it was read, beside the file that it came from, so a project opens with the
same numbers even if a later reader would take that file differently.

`schema` declares the stored form, `encoding` and `decoding` convert to and from it, and `migration`
completes the projects of earlier versions.
"""

import json
from collections.abc import Mapping
from typing import Any

from srgm import DataError
from srgm_ui.project.model import Project
from srgm_ui.project.storage.decoding import decode_project
from srgm_ui.project.storage.encoding import encode_body
from srgm_ui.project.storage.migration import migrate_project
from srgm_ui.project.storage.validation import validate_document
lazy from srgm_ui.project.storage.schema import StoredProject

PROJECT_FORMAT, PROJECT_VERSION = "srgm-workbench-project", 6
MAX_PROJECT_MB = 150


def is_project_file(content: bytes) -> bool:
    """Return whether `content` is a JSON object with the format name as a value, at any
    position.
    """
    starts_as_object = content[:64].lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"{")
    return starts_as_object and f'"{PROJECT_FORMAT}"'.encode() in content


def serialize_project(project: Project) -> bytes:
    """Return `project` as the bytes of a project file."""
    return _dump_json({**_encode_head(project), **encode_body(project)}).encode()


def serialize_project_head(project: Project) -> str:
    """Return the format, version and settings as JSON: the small part that changes at
    every step.
    """
    return _dump_json(_encode_head(project))


def serialize_project_body(project: Project) -> str:
    """Return the fields that `serialize_project_head` omits, as JSON."""
    return _dump_json(encode_body(project))


def compute_body_key(project: Project) -> str:
    """Return a key that is equal for equal bodies, and cheap enough for every slider update."""
    increments = project.increments.digest if project.increments else ""
    return f"{PROJECT_VERSION}-{project.dataset.digest}{increments}"


def _dump_json(fields: Mapping[str, Any]) -> str:
    """Return `fields` as compact, strict JSON."""
    return json.dumps(fields, allow_nan=False, separators=(",", ":"))


def _encode_head(project: Project) -> dict[str, Any]:
    """Return the format, version and settings fields of `project`."""
    return {
        "format": PROJECT_FORMAT,
        "version": PROJECT_VERSION,
        "settings": dict(project.settings),
    }


def parse_document(content: bytes) -> dict[str, Any]:
    """Return the JSON object in `content`. Raise DataError for another format or version."""
    if len(content) > MAX_PROJECT_MB << 20:
        raise DataError(f"A project file may have at most {MAX_PROJECT_MB} MB.")
    try:
        document = json.loads(content)
    except (ValueError, RecursionError) as error:
        position_text = (
            f" at character {error.pos + 1:,}" if isinstance(error, json.JSONDecodeError) else ""
        )
        raise DataError(
            f"The project file is damaged or cut short: its JSON breaks{position_text}."
        ) from None
    if not isinstance(document, dict) or document.get("format") != PROJECT_FORMAT:
        raise DataError("This is not an SRGM Workbench project file.")
    version = document.get("version")
    if type(version) is not int or version < 1:
        raise DataError("The project file is damaged: it has no valid version number.")
    if version > PROJECT_VERSION:
        raise DataError(
            f"This project file has version {version}, from a newer SRGM Workbench. This one reads "
            f"up to version {PROJECT_VERSION}: upgrade it to open the file."
        )
    return document


def deserialize_project(content: bytes) -> Project:
    """Return the project in `content`, migrated to the current version.

    Raises DataError if the file is too large, damaged or from a newer version.
    """
    return build_project(parse_document(content))


def build_project(document: dict[str, Any]) -> Project:
    """Return the project in `document`, as `parse_document` returns it."""
    if "gate" in document:
        raise DataError(
            "This file has only the gate's settings, and no data. Use it with an export, as in: "
            "srgm check EXPORT --project THIS_FILE"
        )
    version = document["version"]
    if version == 1:  # It stores no bugs.
        document = document | {"bugs": None}
    return migrate_project(decode_project(validate_document(StoredProject, document)), version)
