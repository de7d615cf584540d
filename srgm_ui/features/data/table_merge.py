"""A three-way merge of tables, which carries unsaved corrections over to another reading."""

from difflib import SequenceMatcher
from typing import Any, NamedTuple

import pandas as pd

type Row = tuple[Any, ...]


class MergeResult(NamedTuple):
    """The merged `table`, and the number of corrected rows that could not be carried over."""

    table: pd.DataFrame
    conflict_count: int


def merge_corrections(
    original: pd.DataFrame, edited: pd.DataFrame, current: pd.DataFrame
) -> MergeResult:
    """Return `current` with the changes that turned `original` into `edited`.

    Rows are matched by their values, so the headers may differ, and `current` may have gained or
    lost rows. A change to a row that `current` lacks is a conflict, and is dropped.
    """
    original_rows, edited_rows, rows = map(_list_rows, (original, edited, current))
    if rows == original_rows:
        return MergeResult(_build_table(edited_rows, current), 0)
    blocks = SequenceMatcher(None, original_rows, rows).get_matching_blocks()
    new_indices = {old + step: new + step for old, new, size in blocks for step in range(size)}
    changes = SequenceMatcher(None, original_rows, edited_rows).get_opcodes()
    replacements: dict[int, list[Row]] = {}  # By the index in `current`.
    conflict_count, appended = 0, []
    for kind, start, stop, edited_start, edited_stop in changes:
        if kind == "equal":
            continue
        new_rows = edited_rows[edited_start:edited_stop]
        for offset, index in enumerate(range(start, stop)):
            if index in new_indices:
                replacements[new_indices[index]] = new_rows[offset : offset + 1]
            else:
                conflict_count += 1
        appended += new_rows[stop - start :]  # The grid adds rows only at its end.
    if len(current.columns) != len(edited.columns):
        conflict_count, appended = conflict_count + len(appended), []
    merged = [new for index, row in enumerate(rows) for new in replacements.get(index, [row])]
    return MergeResult(_build_table(merged + appended, current), conflict_count)


def _list_rows(table: pd.DataFrame) -> list[Row]:
    """Return the rows of `table` as tuples."""
    return list(table.itertuples(index=False, name=None))


def _build_table(rows: list[Row], template: pd.DataFrame) -> pd.DataFrame:
    """Return `rows` under the headers of `template`, numbered from 1."""
    if not rows:
        return template.iloc[:0]
    index = pd.RangeIndex(1, len(rows) + 1, name=template.index.name)
    return pd.DataFrame(rows, index, template.columns)
