"""Summaries and tables as plain values, which a page, the report or a CSV file can render."""

import csv
import io
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any, NamedTuple

import jinja2

from srgm_ui.formatting.text import format_number


class Metric(NamedTuple):
    """A labeled value that is shown beside the headline of a summary."""

    label: str
    value: str
    note: str = ""


@dataclass(frozen=True)
class Summary:
    """The headline of a result, with its detail text, metrics and warnings.

    `is_uncertain` renders the summary in the warning style.
    """

    headline: str
    detail: str = ""
    metrics: Sequence[Metric] = ()
    warnings: Sequence[str] = ()
    is_uncertain: bool = False


class Cell(NamedTuple):
    """A table cell: display text, the full value for export, and an optional swatch, tone or link.

    An interval has `bounds` instead of `value`, and is exported as two columns. Each item of
    `fields` is exported as an extra column, with its key as the header.
    """

    text: str
    value: object = None
    swatch: str = ""
    tone: str = ""
    link: str = ""
    bounds: tuple[object, object] | None = None
    fields: Mapping[str, float] | None = None


def build_interval_cell(low: float, high: float, text: str = "") -> Cell:
    """Return a cell that shows `text`, or else a range such as "0.87 to 0.969".

    An infinite bound is exported as a blank.
    """
    return Cell(
        text or f"{format_number(low)} to {format_number(high)}", bounds=(float(low), float(high))
    )


def _to_cell(item: object) -> Cell:
    """Convert a number, None or text to a `Cell`. A `Cell` is returned unchanged."""
    if isinstance(item, Cell):
        return item
    if item is None or isinstance(item, int | float):
        return Cell(format_number(item, 4), math.nan if item is None else item)
    return Cell(str(item))


@dataclass(frozen=True)
class Table:
    """A result table whose rows hold one number, string or `Cell` per column."""

    name: str
    columns: Sequence[str]
    rows: Sequence[Sequence[object]] = field(repr=False)
    note: str = ""

    @property
    def cells(self) -> list[list[Cell]]:
        return [[_to_cell(item) for item in row] for row in self.rows]

    @property
    def numeric_flags(self) -> list[bool]:
        """For each column, whether any of its cells holds a number."""
        columns = zip(*self.cells, strict=True)
        return [any(isinstance(cell.value, int | float) for cell in column) for column in columns]

    def to_csv(self) -> bytes:
        """Return the table as CSV, with the byte-order mark that Excel needs to detect UTF-8."""
        cells, columns = self.cells, []
        for index, header in enumerate(self.columns):
            columns += _export_column(header, [row[index] for row in cells])
        columns += _export_fields(cells)
        buffer = io.StringIO()
        csv.writer(buffer).writerows(zip(*columns, strict=True))
        return buffer.getvalue().encode("utf-8-sig", "replace")


def _export_column(header: str, cells: Sequence[Cell]) -> list[list[object]]:
    """Return `cells` as one CSV column under `header`, or as two if they hold intervals."""
    if not any(cell.bounds for cell in cells):
        return [[_escape_formula(header), *map(_export_cell, cells)]]
    bounds = [cell.bounds or (None, None) for cell in cells]
    return [
        [
            _escape_formula(f"{header}, {side}"),
            *(_export_cell(_to_cell(pair[index])) for pair in bounds),
        ]
        for index, side in enumerate(("low", "high"))
    ]


def _export_fields(rows: Sequence[Sequence[Cell]]) -> list[list[object]]:
    """Return a column for each header in the `fields` of `rows`, blank where a row lacks it."""
    fields = [dict(item for cell in row for item in (cell.fields or {}).items()) for row in rows]
    return [
        [
            _escape_formula(header),
            *(_export_cell(_to_cell(values.get(header))) for values in fields),
        ]
        for header in dict.fromkeys(header for values in fields for header in values)
    ]


def _export_cell(cell: Cell) -> object:
    """Return the CSV value of `cell`. A non-finite number becomes an empty string."""
    if isinstance(cell.value, int | float):
        return cell.value if math.isfinite(cell.value) else ""
    return _escape_formula(cell.value if isinstance(cell.value, str) else cell.text)


def _escape_formula(text: str) -> str:
    """Prefix `text` with an apostrophe if a spreadsheet would run it as a formula."""
    is_formula = text.startswith(("\t", "\r", "\n")) or text.lstrip().startswith(
        tuple("=+-@＝＋－＠")
    )
    return "'" + text if is_formula else text


@cache
def get_template_environment() -> jinja2.Environment:
    """Return the shared Jinja environment, with autoescaping enabled."""
    loader = jinja2.PackageLoader("srgm_ui.presentation", "static")
    return jinja2.Environment(
        loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True, auto_reload=False
    )


def render_macro(macro: str, *arguments: Any) -> str:
    """Return the HTML of `macro` in parts.html called with `arguments`, with all text escaped."""
    return str(
        getattr(get_template_environment().get_template("parts.html").module, macro)(*arguments)
    )
