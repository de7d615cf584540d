"""Converts a pandas DataFrame or Series to a grid."""

from datetime import timedelta
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from srgm.reading.formats.decoding import replace_lone_surrogates
from srgm.reading.formats.grid import Grid, StoredNumber
from srgm.reading.limits import validate_table_size


def read_dataframe(source: pd.DataFrame | pd.Series, timezone: str | None) -> Grid:
    """Return the cells of `source` as text.

    An informative index, such as dates, becomes a column.
    """
    validate_table_size(len(source), source.shape[-1] if source.ndim > 1 else 1)
    index, frame = source.index, pd.DataFrame(source)
    names = [_format_column_label(label) for label in frame.columns]
    columns = [frame.iloc[:, position] for position in range(len(names))]
    has_date_index = (
        isinstance(index, pd.DatetimeIndex | pd.PeriodIndex) or index.inferred_type == "date"
    )
    if has_date_index and names == [""]:
        names = ["count"]
    # An index of plain row numbers carries no information, and has gaps once rows are filtered.
    for level in reversed(range(index.nlevels)):
        values = index.get_level_values(level)
        name = _format_column_label(values.name) or ("date" if has_date_index else "")
        is_informative = (name not in names) if name else (values.dtype.kind not in "iu")
        if is_informative:
            # resample("W") labels each week with its last day.
            is_weekly = isinstance(index, pd.DatetimeIndex) and index.freqstr == "W-SUN"
            names.insert(0, f"{name} (week ending)" if is_weekly else name)
            columns.insert(0, pd.Series(values))
    rows = enumerate(zip(*(_format_column(column, timezone) for column in columns), strict=True), 1)
    return Grid.from_rows(chain([(0, names)], rows), has_header=True, row_label="row")


def _format_column_label(label: object) -> str:
    """Return `label` as a column name. The default labels 0, 1, 2 become empty strings."""
    if isinstance(label, tuple):
        return " ".join(filter(None, map(_format_column_label, label)))
    return "" if label is None or isinstance(label, int | np.integer) else _format_value(label)


def _format_column(column: pd.Series, timezone: str | None) -> list[str]:
    """Return `column` as text. Timestamps that are all at midnight are formatted as plain dates."""
    if isinstance(column.dtype, pd.PeriodDtype):
        column = column.dt.start_time
    if column.dtype.kind != "M":
        return [_format_value(value) for value in column.tolist()]
    # Unless `timezone` is given, days are those of the column's own time zone.
    use_utc = bool(timezone and column.dt.tz)
    timestamps = (column.dt.tz_convert(None) if use_utc else column.dt.tz_localize(None)).to_numpy()
    has_time = (
        use_utc or (timestamps != timestamps.astype("datetime64[D]"))[~np.isnat(timestamps)].any()
    )
    formatted = np.datetime_as_string(
        timestamps, "s" if has_time else "D", "UTC" if use_utc else "naive"
    )
    return ["" if cell == "NaT" else cell for cell in formatted.tolist()]


def _format_value(value: Any) -> str:
    """Return `value` as cell text: 3.0 as "3", NaN as "", and a list as comma-separated items."""
    if isinstance(value, str):
        return replace_lone_surrogates(value).strip()
    if isinstance(value, list | tuple | set | np.ndarray):
        return ", ".join(
            filter(
                None,
                map(_format_value, np.ravel(value) if isinstance(value, np.ndarray) else value),
            )
        )
    if isinstance(value, dict):
        return _format_value(value.get("name", value.get("title")))
    if pd.isna(value) is True:
        return ""
    if isinstance(value, float | np.floating):
        number = float(value)
        return (
            str(int(number)) if number.is_integer() and abs(number) < 1e15 else StoredNumber(number)
        )
    if isinstance(value, timedelta):
        return f"PT{value.total_seconds():f}S"
    return str(value)
