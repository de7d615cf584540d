"""Splits a table that holds several data sets: stacked, side by side, or named in a column."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from itertools import chain, groupby, pairwise

from srgm.reading.diagnostics import WithDiagnostics, build_choice_error, quote_text
from srgm.reading.formats.grid import Grid
from srgm.reading.lexicon.column_roles import RELEASE_ROLES, ColumnRole, infer_column_role
from srgm.reading.lexicon.matching import is_term, normalize_text
from srgm.reading.options import Options

NumberedRow = tuple[int, list[str]]  # a line number and the row's cells
MAX_PASTED_ROWS, _MAX_DATA_SETS, _MAX_PASTED_COLUMNS = 5000, 40, 100
_SHORT_TABLE_ROWS = 200
COMBINED_DATA_SET = "All, added together"
_PLAIN_NUMBER = re.compile(r"-?\d+(?:[.,]\d+)?(?:[eE][-+]?\d{1,2})?")
_NAME_SUFFIX = r"(?: ?(?:name|id|no))?"
_DATA_SET_HEADER = re.compile(
    rf"(?:data ?sets?|ds|datensatz|数据集|データセット|데이터 ?셋){_NAME_SUFFIX}"
)
_PROJECT_HEADER = re.compile(
    r"(?:set|series|project|product|program|projekt|projet|proyecto"
    rf"|项目|プロジェクト|프로젝트){_NAME_SUFFIX}"
)
_COUNT_ROLES = {ColumnRole.COUNT, ColumnRole.CUMULATIVE}
_TIME_ROLES = {ColumnRole.PERIOD, ColumnRole.TIME}
_DATE_FRAGMENT = re.compile(r"\d[-/. ]\w+[-/., ]+\d|\d[年년:]")


def get_pasted_rows(grid: Grid) -> list[NumberedRow]:
    """Return the rows of `grid` if it is small enough to have been pasted, and otherwise []."""
    if not 2 < len(grid) <= MAX_PASTED_ROWS or grid.row_widths.max() > _MAX_PASTED_COLUMNS:
        return []
    middle_row = grid.get_row(len(grid) // 2)
    if len(grid) > _SHORT_TABLE_ROWS and 2 * sum(map(is_plain_number, middle_row)) < sum(
        map(bool, middle_row)
    ):
        return []  # a long, mostly textual table is an export, which must be read fast
    cells = grid.cells.tolist()
    row_extents = zip(
        grid.line_numbers.tolist(), grid.row_offsets.tolist(), grid.row_widths.tolist(), strict=True
    )
    return [(line, cells[start : start + width]) for line, start, width in row_extents]


def rebuild_grid(grid: Grid, rows: Sequence[NumberedRow]) -> Grid:
    """Return a grid of `rows` with the separator, header flag and spreadsheet metadata of
    `grid`.
    """
    new_grid = Grid.from_rows(rows, grid.separator, grid.has_header, grid.row_label)
    return replace(new_grid, epoch=grid.epoch, hidden_rows=grid.hidden_rows)


def get_cell(row: NumberedRow, index: int) -> str:
    """Return the cell of `row` at `index`, or "" if the row is shorter."""
    return "".join(row[1][index : index + 1])


def is_plain_number(cell: str) -> bool:
    """Return whether `cell` is a number without digit grouping or a unit."""
    return bool(_PLAIN_NUMBER.fullmatch(cell))


def _is_numeric_row(cells: Sequence[str]) -> bool:
    """Return whether `cells` has at least one number and no other non-blank cell."""
    return any(cells) and all(map(is_plain_number, filter(None, cells)))


def select_data_set(data_sets: Mapping[str, Grid], options: Options) -> WithDiagnostics[Grid]:
    """Return the only one of `data_sets` or the one that `options` names; otherwise raise a
    DataError.
    """
    if len(data_sets) == 1:
        return next(iter(data_sets.values()))
    names_by_key = {normalize_text(name): name for name in data_sets}
    name = (
        options.data_set
        if options.data_set in data_sets
        else names_by_key.get(normalize_text(options.data_set or ""))
    )
    if not name:
        missing_text = (
            f"There is no data set {quote_text(options.data_set)}. " if options.data_set else ""
        )
        count = len(data_sets) - (COMBINED_DATA_SET in data_sets)
        raise build_choice_error(
            f"{missing_text}The file holds {count} data sets. Which one?",
            "data_set",
            list(data_sets),
        )
    yield {"data_set": name}
    yield f"The file holds several data sets. This is {quote_text(name)}."
    return data_sets[name]


def extract_data_set(grid: Grid, options: Options) -> WithDiagnostics[Grid]:
    """Return the selected data set if `grid` holds several, and otherwise `grid`."""
    rows = get_pasted_rows(grid)
    if not rows:
        return grid
    detected = _split_stacked_sets(rows) or _split_side_by_side_sets(rows)
    has_user_grouping = options.keep or options.drop or options.system_column
    if not detected and not has_user_grouping:
        detected = _split_by_name_column(rows) or _split_by_restarting_periods(rows)
        if detected:
            detected.append((COMBINED_DATA_SET, rows))
    if not 1 < len(detected) <= _MAX_DATA_SETS:
        return grid
    data_sets: dict[str, Grid] = {}
    for number, (name, set_rows) in enumerate(detected, 1):
        name = name.strip("#*=:_- ")[:80]
        data_sets[name if name and name not in data_sets else f"Data set {number}"] = rebuild_grid(
            grid, set_rows
        )
    return (yield from select_data_set(data_sets, options))


def _restarts_in_each_block(first_columns: Sequence[Sequence[str]]) -> bool:
    """Return whether each of `first_columns` ascends and restarts, instead of continuing the
    previous one.
    """
    sequences = [
        [float(cell.replace(",", ".")) for cell in cells if cell] for cells in first_columns
    ]
    if len(sequences) < 2 or any(
        len(sequence) < 3 or sequence != sorted(sequence) for sequence in sequences
    ):
        return False
    return all(current[0] < previous[-2] for previous, current in pairwise(sequences))


def _split_stacked_sets(rows: Sequence[NumberedRow]) -> list[tuple[str, Sequence[NumberedRow]]]:
    """Return the title and rows of each data set if several are stacked vertically in `rows`."""
    if not re.search(r"[^\W\d]", "".join(chain.from_iterable(cells for _, cells in rows[3:]))):
        return []  # no second heading; this is much faster than the per-cell test below
    runs = [
        (is_data, list(run)) for is_data, run in groupby(rows, lambda row: _is_numeric_row(row[1]))
    ]
    pairs = pairwise([(False, []), *runs])
    blocks = [(heading_rows, body) for (_, heading_rows), (is_data, body) in pairs if is_data]
    if not _restarts_in_each_block(
        [[next(filter(None, row[1])) for row in body] for _, body in blocks]
    ):
        return []
    data_sets: list[tuple[str, Sequence[NumberedRow]]] = []
    header: list[NumberedRow] = []
    for heading_rows, body in blocks:
        text_rows = [row for row in heading_rows if re.search(r"\w", "".join(row[1]))]
        width = sum(map(bool, body[0][1]))
        if text_rows and sum(map(bool, text_rows[-1][1])) >= width and (width > 1 or text_rows[1:]):
            header = [text_rows.pop()]  # a block without a header reuses the previous one
        title = " ".join(filter(None, text_rows[-1][1])) if text_rows else ""
        data_sets.append((title, [*header, *body]))
    return data_sets


def _split_side_by_side_sets(
    rows: Sequence[NumberedRow],
) -> list[tuple[str, Sequence[NumberedRow]]]:
    """Return the title and rows of each data set if several stand side by side in `rows`."""
    first_data_index = next(
        (index for index, (_, cells) in enumerate(rows) if _is_numeric_row(cells)), 0
    )
    heading_rows = [row for row in rows[:first_data_index] if re.search(r"\w", "".join(row[1]))]
    if not heading_rows:
        return []
    header = heading_rows[-1][1]
    first_name = next(filter(None, header))
    starts = [index for index, name in enumerate(header) if name == first_name]
    if len(starts) < 2 or not all(_is_numeric_row(cells) for _, cells in rows[first_data_index:]):
        return []
    spans = [slice(*bounds) for bounds in pairwise([*starts, None])]
    first_columns = [[get_cell(row, start) for row in rows[first_data_index:]] for start in starts]
    if any(len(header[span]) < 2 for span in spans) or not _restarts_in_each_block(first_columns):
        return []
    titles = heading_rows[-2][1] if heading_rows[1:] else []
    return [
        (
            " ".join(filter(None, titles[span])) if sum(map(bool, titles)) > 1 else "",
            [
                (line, cells[span])
                for line, cells in (heading_rows[-1], *rows[first_data_index:])
                if any(cells[span])
            ],
        )
        for span in spans
    ]


def _split_by_name_column(rows: Sequence[NumberedRow]) -> list[tuple[str, Sequence[NumberedRow]]]:
    """Return the name and rows of each data set if a column of `rows` holds data set or project
    names.
    """
    for header_index, (_, header) in enumerate(rows[:5]):
        for column_index, name in enumerate(map(normalize_text, header[:10])):
            body = rows[header_index + 1 :]
            if _DATA_SET_HEADER.fullmatch(name) or (
                _PROJECT_HEADER.fullmatch(name) and _is_measurement_table(body)
            ):
                return _group_rows_by_name(rows[header_index], body, column_index)
    return []


def _split_by_restarting_periods(
    rows: Sequence[NumberedRow],
) -> list[tuple[str, Sequence[NumberedRow]]]:
    """Return the name and rows of each data set if the periods restart with a column's values.

    Counts by component or severity may be added, so those are data sets only if each may be a
    running total. The same week of two releases is never the same period.
    """
    for header_index, header in enumerate(rows[:5]):
        roles = [infer_column_role(name) for name in header[1][:10]]
        body = rows[header_index + 1 :]
        if not _COUNT_ROLES & {*roles} or not _is_measurement_table(body):
            continue
        for column_index, role in enumerate(roles):
            if role not in (*RELEASE_ROLES, ColumnRole.COMPONENT, None):
                continue
            data_sets = _group_rows_by_name(header, body, column_index)
            if _has_restarting_column(data_sets, _TIME_ROLES) and (
                role in RELEASE_ROLES or _has_restarting_column(data_sets, _COUNT_ROLES)
            ):
                return data_sets
    return []


def _has_restarting_column(
    data_sets: Sequence[tuple[str, Sequence[NumberedRow]]], roles: Collection[ColumnRole]
) -> bool:
    """Return whether a column with one of `roles` ascends and restarts in each of `data_sets`."""
    header = data_sets[0][1][0][1] if data_sets else []
    for column_index, name in enumerate(header):
        if infer_column_role(name) in roles:
            blocks = [[get_cell(row, column_index) for row in rows[1:]] for _, rows in data_sets]
            if all(map(_is_numeric_row, blocks)) and _restarts_in_each_block(blocks):
                return True
    return False


def _is_measurement_table(body: Sequence[NumberedRow]) -> bool:
    """Return whether `body` is mostly numbers and has no dates, unlike a tracker's export with a
    project column.
    """
    cells = [cell for _, row in body[:50] for cell in row if cell]
    return 2 * sum(map(is_plain_number, cells)) >= len(cells) and not any(
        map(_DATE_FRAGMENT.search, cells)
    )


def _group_rows_by_name(
    header: NumberedRow, body: Sequence[NumberedRow], column_index: int
) -> list[tuple[str, Sequence[NumberedRow]]]:
    """Group `body` by the column at `column_index`, which is removed, and prepend `header` to each
    group.

    Return [] unless at least two groups have three or more data rows.
    """

    def drop_name_column(row: NumberedRow) -> NumberedRow:
        return row[0], row[1][:column_index] + row[1][column_index + 1 :]

    groups: dict[str, list[NumberedRow]] = {}
    name = ""
    for row in body:
        if re.search(r"\d", "".join(drop_name_column(row)[1])):
            # the name may appear only on the group's first row
            name = get_cell(row, column_index) or name
            groups.setdefault(name, [drop_name_column(header)]).append(drop_name_column(row))
    data_sets = {name: rows for name, rows in groups.items() if not is_term(name, "total")}
    is_long_enough = sum(len(rows) > 3 for rows in data_sets.values()) > 1
    return list(data_sets.items()) if is_long_enough else []
