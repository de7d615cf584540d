"""Seeded variations of an export with one open Blocker, which must never pass without an exemption.

`SRGM_GATE_CASES` sets the number of cases for each format and kind of project.
"""

import os
import random
from functools import cache

import pytest

from srgm.reading.lexicon.matching import TERM_CATEGORIES
from srgm_ui.project.storage import project_file
from srgm_ui.project.updates.gate_settings import save_gate_settings
from tests.support.gate_checks import (
    OLD_DATE,
    RECENT_DATE,
    build_frame,
    build_project,
    run_check,
    to_csv,
    to_workbook,
)

CASE_COUNT = int(os.environ.get("SRGM_GATE_CASES", 30))
UNUSUAL_VALUES = [
    "",
    "",
    "Gremlin",
    "Failed QA",
    "#N/A",
    "#REF!",
    "#DIV/0!",
    "-",
    "Total",
    "# note",
]
KINDS_BY_COLUMN = {
    "Type": {"bug", "task", "enhancement", "generic", "symptom", "blank"},
    "Status": {"open", "postponed", "closed", "rejected", "reason", "blank"},
    "Resolution": {"open", "postponed", "closed", "rejected", "reason", "blank"},
    "Labels": {"bug", "task", "enhancement", "postponed", "rejected", "closed", "rank"},
    "Severity": {"rank", "enhancement", "blank"},
    "Summary": {"total", "closed"},
}
COMMON_VALUES = {
    "Key": ["X-1", "A-1"],
    "Type": ["Bug", "Story", "Pull request"],
    "Status": ["Open", "Reopened", "Failed QA"],
    "Resolution": ["Fixed", "Later", "Duplicate"],
    "Labels": ["deferred", "duplicate", "enhancement"],
    "Severity": ["Minor"],
    "Summary": ["Data loss"],
    "Component": ["Core", "Web"],
    "Created": [OLD_DATE, RECENT_DATE, RECENT_DATE, "2099-01-01"],
    "Resolved": ["", "2026-06-22", "2026-01-01"],
    "Fix Version": ["", "1.0", "2.0", "3.0", "Backlog", "2.0, 3.0"],
    "Target Version": ["", "2.0", "3.0"],
}
COLUMN_ALIASES = {
    "Priority": ["Prio", "Custom field (Priority)", "Importance", "Tags"],
    "Status": ["State", "Workflow step"],
    "Resolution": ["State reason", "Outcome text"],
    "Type": ["Issue Type", "Flavour"],
    "Labels": ["Keywords", "Stickers"],
    "Resolved": ["Closed at", "Updated"],
    "Fix Version": ["Milestone", "Affects Version"],
}
CLOSED_OR_DEFERRED = {"closed", "rejected", "postponed"}


@cache
def list_lexicon_terms(column):
    """Return the lexicon's terms, in every language, of the kinds that `column` may hold."""
    return sorted(
        term
        for term, kinds in TERM_CATEGORIES.items()
        if kinds & KINDS_BY_COLUMN.get(column, set())
    )


@cache
def build_saved_file(save):
    return save and save(build_project(build_frame()))


def generate_case(generator):
    """Return an export with one varied Blocker row, and the cells that the row still has."""
    row = {}
    for column, common in COMMON_VALUES.items():
        pools = [common, common, common, list_lexicon_terms(column) or common, UNUSUAL_VALUES]
        # Any other text in a date column is invalid input, which exercises little code.
        if column in ("Created", "Resolved"):
            pools += [common] * 15
        row[column] = generator.choice(generator.choice(pools))
    frame = build_frame(row)
    frame.loc[:59, "Severity"] = ["Blocker", *["Minor"] * 59]
    removed = [name for name in ("Severity", "Target Version") if generator.random() < 0.6]
    removed += [name for name in row if name != "Created" and generator.random() < 0.06]
    names = {
        old: generator.choice(new)
        for old, new in COLUMN_ALIASES.items()
        if generator.random() < 0.1
    }
    frame = frame.drop(columns=removed).rename(columns=names)
    return frame, {column: value for column, value in row.items() if column not in removed}


def is_exempt(row, flags):
    """Return whether `row` has a closed or deferred status, a later release, or is out of scope."""
    if "Status" in row:
        status = row["Status"].casefold().replace(" ", "")
        if TERM_CATEGORIES.get(status, set()) & CLOSED_OR_DEFERRED:
            return True
    elif row.get("Resolved", "").startswith("2026"):
        return True
    planned = {row.get(column, "") for column in ("Fix Version", "Target Version")}
    return bool(
        (planned & {"3.0", "Backlog"} and not planned & {"1.0", "2.0", "2.0, 3.0"})
        or ("--since" in flags and row["Created"] == OLD_DATE)
        or ("--component" in flags and row.get("Component") != "Core")
    )


@pytest.mark.parametrize("save", [None, project_file.serialize_project, save_gate_settings])
@pytest.mark.parametrize("encode", [to_csv, to_workbook])
def test_check_never_passes_open_blocker_without_exemption(encode, save):
    generator = random.Random(f"{encode.__name__} {save and save.__name__}")
    verdicts = []
    for _ in range(CASE_COUNT):
        frame, row = generate_case(generator)
        flags = generator.choice([(), (), (), ("--since", "2026-04-04"), ("--component", "Core")])
        result = run_check(encode(frame), *flags, saved=build_saved_file(save))
        # A warning must not be all that stops the pass, since a team may have accepted it.
        is_safe = result["exit_code"] == 2 or (
            min(result["chance"], result["chance_without_guesses"]) < result["confidence"]
        )
        assert is_safe or is_exempt(row, flags), (
            row,
            list(frame.columns),
            flags,
            result["verdict"],
        )
        verdicts.append(result.get("verdict"))
    assert verdicts.count("UNSURE") + verdicts.count("FAIL") > CASE_COUNT / 3
