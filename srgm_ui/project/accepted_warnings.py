"""The warnings about a file that the user has accepted, so that the release gate may pass."""

import re
from collections.abc import Iterable

from srgm_ui.project.model import Project
from srgm_ui.project.source import compute_digest

_QUOTED_OR_NUMBER = re.compile(r'("[^"]*"|“[^”]*”)|\d[\d,.]*')


def get_warning_id(warning: str) -> str:
    """Return an identifier of `warning` that ignores its counts, which change with each export.

    >>> get_warning_id('3 rows have "P5".') == get_warning_id('1,200 rows have "P5".')
    True
    >>> get_warning_id('3 rows have "P5".') == get_warning_id('3 rows have "P0".')
    False
    """
    return compute_digest(_QUOTED_OR_NUMBER.sub(r"\1", warning))[:8]


def list_unaccepted(project: Project) -> list[str]:
    """Return the warnings of `project` that keep the gate from passing."""
    accepted = project.get_setting("accepted_warnings")
    return [text for text in project.data.warnings if get_warning_id(text) not in accepted]


def accept_warnings(project: Project, warning_ids: Iterable[str]) -> Project:
    """Return `project` with `warning_ids` added to its accepted warnings."""
    accepted = {*project.get_setting("accepted_warnings"), *warning_ids}
    return project.with_settings(accepted_warnings=sorted(accepted)) if accepted else project
